"""The Newick grammar: a kernel from bytes to postorder arrays, with no recursion and no guess."""

import math
from typing import NamedTuple

from phylo_core import limits
from phylo_core.model.forest import NONE
from phylo_core.model.inner_labels import FIRST_INNER
from phylo_core.reading.text.tokens import (
    BLANK,
    CLOSE,
    CLOSE_BRACE,
    COLON,
    COMMA,
    DOUBLE_QUOTE,
    ENDS_LABEL,
    EQUALS,
    IN_PLAIN_WORD,
    MINUS,
    OPEN,
    OPEN_BRACE,
    OPEN_COMMENT,
    PLUS,
    QUOTE,
    SEMICOLON,
    UNCLOSED,
    letters,
    number,
    quoted_end,
    skip_filler,
    skip_marks,
)
from phylo_core.runtime.kernels import Array, entry, inlined_kernel, lean_kernel

from .label_table import FULL, TableArrays, intern
from .outcomes import (
    AFTER_QUOTE,
    AFTER_TREE,
    BAD_LENGTH,
    CUT_OFF,
    DONE,
    INSIDE_TREE,
    LABELS_FULL,
    LONG_LABEL,
    NODES_FULL,
    OPEN_QUOTE,
    STACK_FULL,
    UNNAMED_TIP,
)
from .tree_end import tree_end

TREES, NODES, FIRST_NODE, RESUME = range(4)  # entries of `progress`
BEGIN, END, END_NODE = range(3)  # columns of `trees`
# How a branch was written: with no colon, with a length, one of digits alone, or with more fields.
BARE, LENGTH, WHOLE_LENGTH, FIELDS = range(4)
_LONGEST_LABEL = limits.LABEL_BYTES
_TREE, _NAN, _NA = (int.from_bytes(word, "big") for word in (b"tree", b"nan", b"na"))


class Scanned(NamedTuple):
    """By node."""

    parent: Array
    label: Array
    length: Array
    position: Array  # in the text: of a tip's label, or just after an inner node's )
    form: Array  # of the branch


@entry(lambda text, final, progress, *_: 0.5 * (len(text) - int(progress[RESUME])))
@lean_kernel
def scan_trees(
    text: Array,
    final: bool,
    progress: Array,
    trees: Array,
    out: Scanned,
    stack: Array,
    table: TableArrays,
) -> tuple[int, int]:
    """Parse the tree at progress[RESUME], and those that follow it in the usual way.

    Returns an outcome and its position. Only whole trees count as progress. Positions and forms
    are kept from progress[FIRST_NODE] on.
    """
    at = progress[RESUME]
    while progress[TREES] < len(trees):
        first, in_batch = progress[NODES], progress[NODES] - progress[FIRST_NODE]
        room = Scanned(
            out.parent[first:], out.label[first:], out.length[first:],
            out.position[in_batch:], out.form[in_batch:],
        )  # fmt: skip
        outcome, end, size = _scan_tree(text, at, final, room, stack, table)
        if outcome != DONE:
            return outcome, end
        row = progress[TREES]
        trees[row, BEGIN], trees[row, END], trees[row, END_NODE] = at, end, first + size
        progress[TREES], progress[NODES], progress[RESUME] = row + 1, first + size, end
        at = next_tree(text, end) if text[end - 1] == SEMICOLON else NONE
        if at == NONE:
            break
        progress[RESUME] = at
    return DONE, at


@lean_kernel
def next_tree(text: Array, at: int) -> int:
    """The ( of the next tree, if at most `tree name =` and comments come before it; else NONE."""
    size = len(text)
    on_one_line = at + 1 < size and text[at] == BLANK and text[at + 1] >= BLANK
    at = skip_filler(text, at, size)
    if on_one_line and at + 1 < size and text[at] == OPEN and text[at + 1] != OPEN:
        return NONE  # it may open a remark, which is for the format to judge
    if at + 5 < size and text[at + 4] == BLANK and letters(text, at, 4) == _TREE:
        at += 5
        while at < size and IN_PLAIN_WORD[text[at]]:
            at += 1
        at = skip_filler(text, at, size)
        if at == size or text[at] != EQUALS:
            return NONE
        at = skip_filler(text, at + 1, size)
    return at if at < size and text[at] == OPEN else NONE


@lean_kernel
def _scan_tree(
    text: Array, at: int, final: bool, out: Scanned, stack: Array, table: TableArrays
) -> tuple[int, int, int]:
    """Returns the outcome, where the tree ends or the trouble is, and the number of nodes."""
    size, room = len(text), min(len(out.parent), len(out.position))
    # The stack holds finished nodes that await their parent, and NONE for each open bracket.
    node = top = depth = 0
    tip = True
    while True:
        if top == len(stack) or node == room:
            return NODES_FULL if node == room else STACK_FULL, at, 0
        after_bracket = at
        if at < size and (text[at] <= BLANK or text[at] == OPEN_COMMENT):
            at = skip_filler(text, at, size)
        if (depth > 0 or tip) and (at == size or text[at] == OPEN_COMMENT):
            return CUT_OFF, at, 0
        if tip and text[at] == OPEN:
            stack[top] = NONE
            top, depth, at = top + 1, depth + 1, at + 1
            continue
        out.position[node] = at if tip else after_bracket
        outcome, at, out.label[node] = _label(text, at, size, tip, depth == 0, table)
        if outcome == DONE:
            outcome, at, out.length[node], out.form[node] = _branch(text, at, size, depth == 0)
        if outcome != DONE:
            return outcome, at, 0
        if depth == 0:
            out.parent[node] = NONE
            if at < size:
                return AFTER_TREE, at, 0
            return DONE, at + (at < len(text) and text[at] == SEMICOLON), node + 1
        if at == size or text[at] == OPEN_COMMENT:
            return CUT_OFF, at, 0
        if text[at] != COMMA and text[at] != CLOSE:
            return INSIDE_TREE, at, 0
        tip, stack[top] = text[at] == COMMA, node
        at, top, node = at + 1, top + 1, node + 1
        if not tip:
            top, depth = top - 1, depth - 1
            while stack[top] != NONE:
                out.parent[stack[top]] = node
                top -= 1
            if depth == 0:
                outcome, size = tree_end(text, at, final)
                if outcome != DONE:
                    return outcome, size, 0


@inlined_kernel
def _label(
    text: Array, at: int, size: int, tip: bool, root: bool, table: TableArrays
) -> tuple[int, int, int]:
    """Returns an outcome, the position after the label and any marks, and the label's code."""
    # Knowing that an index is not negative saves the compiler a test at every byte.
    start = end = at = max(at, 0)
    quoted = at < size and (text[at] == QUOTE or text[at] == DOUBLE_QUOTE)
    if quoted:
        at = end = quoted_end(text, at, size)
        if end == UNCLOSED:
            return OPEN_QUOTE, start, NONE
    else:
        while at < size and not ENDS_LABEL[text[at]]:
            at += 1
        end = at
        while end > start and text[end - 1] <= BLANK:
            end -= 1
    if end - start > _LONGEST_LABEL:
        return LONG_LABEL, start, NONE
    if at == size and not root:
        # Half a name must not enter the table.
        return CUT_OFF, at, NONE
    code = NONE
    if end > start:
        code = intern(text, start, end, tip, table)
        if code == FULL:
            return LABELS_FULL, start, NONE
        code = code if tip else FIRST_INNER - code
    elif tip:
        return UNNAMED_TIP if ENDS_LABEL[text[at]] and text[at] else INSIDE_TREE, at, NONE
    if at < size and text[at] != COLON and text[at] != COMMA and text[at] != CLOSE:
        at = skip_marks(text, at, size)
        if quoted and at < size and not ENDS_LABEL[text[at]]:
            return AFTER_QUOTE, start, NONE
    return DONE, at, code


@inlined_kernel
def _branch(text: Array, at: int, size: int, root: bool) -> tuple[int, int, float, int]:
    """Returns an outcome, the position after the branch, its length and its form."""
    if at == size or text[at] != COLON:
        return DONE, at, math.nan, BARE
    at += 1
    if at < size and (text[at] <= BLANK or text[at] == OPEN_COMMENT):
        at = skip_filler(text, at, size)
    start, length, whole = at, math.nan, False
    if at < size and not ENDS_LABEL[text[at]]:
        length, at, whole = number(text, max(at, 0), size)
        readable = not math.isnan(length)
        if not readable:
            length, at, readable = _other_length(text, start, size)
        if not readable and (at < size or root):
            return BAD_LENGTH, start, length, BARE
    if at < size and (text[at] == COMMA or text[at] == CLOSE):
        return DONE, at, length, WHOLE_LENGTH if whole else LENGTH
    outcome, at, form = _after_length(text, start, at, size)
    return outcome, at, length, form


@lean_kernel
def _other_length(text: Array, at: int, size: int) -> tuple[float, int, bool]:
    """SIMMAP's {state,length:state,length}, or NaN or NA for none. Also says if it is either."""
    if text[at] != OPEN_BRACE:
        first = end = at + (text[at] == MINUS or text[at] == PLUS)
        while end < size and text[end] > BLANK and not ENDS_LABEL[text[end]]:
            end += 1
        word = letters(text, first, min(end - first, 4))
        return math.nan, end, word == _NAN or word == _NA
    total = 0.0
    while at < size and (text[at] == OPEN_BRACE or text[at] == COLON):
        at += 1
        while at < size and not ENDS_LABEL[text[at]]:
            at += 1
        if at == size or text[at] != COMMA:
            return math.nan, at, False
        at = skip_filler(text, at + 1, size)
        if at < size:
            segment, at, _ = number(text, at, size)
            total, at = total + segment, skip_filler(text, at, size)
    closed = at < size and text[at] == CLOSE_BRACE and not math.isnan(total)
    return total, at + closed, closed


@lean_kernel
def _after_length(text: Array, start: int, at: int, size: int) -> tuple[int, int, int]:
    """Step over marks, and over Rich Newick's `:support:probability`."""
    glued = at < size and text[at] > BLANK and text[at - 1] > BLANK
    end, form = skip_marks(text, at, size), LENGTH
    if glued and end == at and not ENDS_LABEL[text[at]]:
        return BAD_LENGTH, start, form
    for _ in range(2):
        if end < size and text[end] == COLON:
            end, form = skip_filler(text, end + 1, size), FIELDS
            while end < size and text[end] > BLANK and not ENDS_LABEL[text[end]]:
                end += 1
            end = skip_filler(text, end, size)
    return DONE, end, form
