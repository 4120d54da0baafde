"""The Newick parser: a kernel from bytes to postorder arrays, with no recursion."""

import math

from phylo_core import limits
from phylo_core.model.forest import NONE
from phylo_core.model.inner_labels import FIRST_INNER
from phylo_core.runtime.kernels import Array, entry, lean_kernel

from .label_table import FULL, KIND, NUMERIC, intern
from .tokens import (
    BLANK,
    CLOSE,
    COLON,
    COMMA,
    DOUBLE_QUOTE,
    ENDS_LABEL,
    EQUALS,
    IN_PLAIN_WORD,
    LINE_END,
    LOWER_CASE,
    OPEN,
    OPEN_COMMENT,
    QUOTE,
    SEMICOLON,
    TAB,
    UNCLOSED,
    ZERO,
    comment_end,
    number,
    quoted_end,
    skip_filler,
    skip_marks,
)

# How a scan ends. Each comes with a position in the text.
(
    DONE,
    NODES_FULL,
    STACK_FULL,
    LABELS_FULL,
    CUT_OFF,
    OPEN_QUOTE,
    UNNAMED_TIP,
    LONG_LABEL,
    BAD_LENGTH,
    DECIMAL_COMMA,
    AFTER_QUOTE,
    INSIDE_TREE,
    AFTER_TREE,
) = range(13)
# Entries of `progress`.
TREES, NODES, FIRST_NODE, RESUME = range(4)
# What whole number stands before a comma.
_NOTHING, _LENGTH, _SUPPORT, _ZERO_SUPPORT = range(4)
_LONGEST_LABEL = limits.LABEL_BYTES
_END, _TREE = int.from_bytes(b"end", "big"), int.from_bytes(b"tree", "big")


def _steps_ahead(text: Array, progress: Array) -> float:
    return 0.5 * (len(text) - int(progress[RESUME]))


@entry(lambda text, final, progress, *_: _steps_ahead(text, progress))
@lean_kernel
def scan_trees(
    text: Array,
    final: bool,
    progress: Array,
    trees: Array,
    parent: Array,
    label: Array,
    length: Array,
    position: Array,
    stack: Array,
    slots: Array,
    entries: Array,
    pool: Array,
) -> tuple[int, int]:
    """Parse the tree at progress[RESUME], and those that follow it in the usual way.

    Adds a row (position, end node) to `trees` for each, and notes in `position` where each node
    from progress[FIRST_NODE] on stands in the text. Only whole trees count as progress.
    """
    at = progress[RESUME]
    while progress[TREES] < len(trees):
        first = progress[NODES]
        outcome, end, size = _scan_tree(
            text, at, final, parent[first:], label[first:], length[first:],
            position[first - progress[FIRST_NODE] :], stack, slots, entries, pool,
        )  # fmt: skip
        if outcome != DONE:
            return outcome, end
        trees[progress[TREES], 0], trees[progress[TREES], 1] = at, first + size
        progress[TREES] += 1
        progress[NODES] += size
        progress[RESUME] = end
        at = next_tree(text, end) if text[end - 1] == SEMICOLON else NONE
        if at == NONE:
            break
        progress[RESUME] = at
    return DONE, at


@lean_kernel
def next_tree(text: Array, at: int) -> int:
    """The ( of the next tree, if at most `tree name =` and comments come before it; else NONE."""
    size = len(text)
    at = skip_filler(text, at, size)
    if at + 5 < size and text[at + 4] == BLANK and _letters(text, at, 4) == _TREE:
        at += 5
        while at < size and IN_PLAIN_WORD[text[at]]:
            at += 1
        at = skip_filler(text, at, size)
        if at == size or text[at] != EQUALS:
            return NONE
        at = skip_filler(text, at + 1, size)
    return at if at < size and text[at] == OPEN else NONE


@lean_kernel
def _letters(text: Array, at: int, count: int) -> int:
    """A few letters in lower case, as one number."""
    letters = 0
    for place in range(at, at + count):
        letters = letters << 8 | text[place] | LOWER_CASE
    return letters


@lean_kernel
def _scan_tree(
    text: Array,
    at: int,
    final: bool,
    parent: Array,
    label: Array,
    length: Array,
    position: Array,
    stack: Array,
    slots: Array,
    entries: Array,
    pool: Array,
) -> tuple[int, int, int]:
    """Returns the outcome, where the tree or the trouble is, and the number of nodes."""
    size, room = len(text), min(len(parent), len(position))
    # The stack holds finished nodes that await their parent, and NONE for each open bracket.
    node = top = depth = 0
    tip = True
    # With decimal commas, 0,25 reads as a whole length or support and then a tip called 25.
    lengths = numeric_tips = suspects = after_lengths = evidence = first_suspect = 0
    whole_before = _NOTHING
    while True:
        if at < size and (text[at] <= BLANK or text[at] == OPEN_COMMENT):
            at = skip_filler(text, at, size)
        if top == len(stack):
            return STACK_FULL, at, 0
        if depth > 0 or tip:
            if at == size or text[at] == OPEN_COMMENT:
                return CUT_OFF, at, 0
            if tip and text[at] == OPEN:
                stack[top] = NONE
                top, depth, at, whole_before = top + 1, depth + 1, at + 1, _NOTHING
                continue
        if node == room:
            return NODES_FULL, at, 0

        # Knowing that an index is not negative saves the compiler a test at every byte.
        start = end = position[node] = at = max(at, 0)
        quoted = at < size and (text[at] == QUOTE or text[at] == DOUBLE_QUOTE)
        if quoted:
            at = end = quoted_end(text, at, size)
            if end == UNCLOSED:
                return OPEN_QUOTE, start, 0
        else:
            while at < size and not ENDS_LABEL[text[at]]:
                at += 1
            end = at
            while end > start and text[end - 1] <= BLANK:
                end -= 1
        if end - start > _LONGEST_LABEL:
            return LONG_LABEL, start, 0
        if at == size and depth > 0:
            # Half a name must not enter the table.
            return CUT_OFF, at, 0
        label[node] = NONE
        suspect, whole = _NOTHING, _NOTHING
        if end > start:
            found = intern(text, start, end, tip, slots, entries, pool)
            if found == FULL:
                return LABELS_FULL, start, 0
            label[node] = found if tip else FIRST_INNER - found
            if entries[found + 1, KIND] & NUMERIC and tip:
                numeric_tips += 1
                suspect = whole_before if text[start - 1] == COMMA else _NOTHING
            elif entries[found + 1, KIND] & NUMERIC:
                whole = _ZERO_SUPPORT if text[start] == ZERO else _SUPPORT
        elif tip:
            return UNNAMED_TIP if ENDS_LABEL[text[at]] and text[at] else INSIDE_TREE, at, 0

        if at < size and text[at] != COLON and text[at] != COMMA and text[at] != CLOSE:
            at = skip_marks(text, at, size)
            if quoted and at < size and not ENDS_LABEL[text[at]]:
                return AFTER_QUOTE, start, 0
        length[node] = math.nan
        if at < size and text[at] == COLON:
            # A length of its own clears a number after a length, and damns one after a support.
            suspect = _NOTHING if suspect == _LENGTH or suspect == _NOTHING else _ZERO_SUPPORT
            at += 1
            if at < size and (text[at] <= BLANK or text[at] == OPEN_COMMENT):
                at = skip_filler(text, at, size)
            if at < size and not ENDS_LABEL[text[at]]:
                start = at
                length[node], at, digits_only = number(text, max(at, 0), size)
                lengths, whole = lengths + 1, _LENGTH if digits_only else _NOTHING
                glued = at < size and text[at] > BLANK and text[at - 1] > BLANK
                end = at
                if at < size and text[at] != COMMA and text[at] != CLOSE:
                    at = skip_marks(text, at, size)
                    whole = _NOTHING
                junk = glued and at == end and not ENDS_LABEL[text[at]]
                if (junk or math.isnan(length[node])) and (at < size or depth == 0):
                    return BAD_LENGTH, start, 0
        whole_before = whole
        if suspect != _NOTHING:
            first_suspect = first_suspect if suspects else position[node]
            suspects, after_lengths = suspects + 1, after_lengths + (suspect == _LENGTH)
            evidence += 1 if suspect == _SUPPORT else 2

        if depth == 0:
            parent[node] = NONE
            if at < size:
                return AFTER_TREE, at, 0
            # Either no other taxon is a number, or most lengths are followed by one.
            if (evidence > 1 and suspects == numeric_tips) or 2 * after_lengths > max(lengths, 2):
                return DECIMAL_COMMA, first_suspect - 1, 0
            return DONE, at + (at < len(text) and text[at] == SEMICOLON), node + 1
        if at == size or text[at] == OPEN_COMMENT:
            return CUT_OFF, at, 0
        if text[at] != COMMA and text[at] != CLOSE:
            return INSIDE_TREE, at, 0
        tip = text[at] == COMMA
        at += 1
        stack[top] = node
        top, node = top + 1, node + 1
        if not tip:
            top, depth = top - 1, depth - 1
            while stack[top] != NONE:
                parent[stack[top]] = node
                top -= 1
            if depth == 0:
                outcome, size = _tree_end(text, at, final)
                if outcome != DONE:
                    return outcome, size, 0


@lean_kernel
def _tree_end(text: Array, at: int, final: bool) -> tuple[int, int]:
    """Where the root's label and length end: at the `;`, or where one was plainly forgotten.

    That is the first line end or tab, unless no more than one word lies between it and a `;`.
    """
    size, start = len(text), at
    first_break = word = NONE
    while at < size:
        byte = text[at]
        if byte == SEMICOLON:
            is_end = word != NONE and word + 3 <= at and _letters(text, word, 3) == _END
            return DONE, first_break if is_end else at
        if byte == OPEN_COMMENT:
            end = comment_end(text, at, size)
            if end == UNCLOSED:
                return (DONE, first_break) if final and first_break != NONE else (CUT_OFF, at)
            at = end
            continue
        if byte == LINE_END or byte == TAB or byte == 0:
            first_break = at if first_break == NONE else first_break
        elif byte == OPEN or ((byte == COMMA or byte == CLOSE) and word != NONE):
            return (AFTER_TREE, at) if first_break == NONE else (DONE, first_break)
        elif byte == COMMA or byte == CLOSE:
            return AFTER_TREE, at
        elif byte > BLANK:
            fresh = at == start or text[at - 1] <= BLANK or ENDS_LABEL[text[at - 1]]
            if byte == DOUBLE_QUOTE and first_break == NONE and (at == start or not fresh):
                # The end of a spreadsheet's quoted cell.
                if at + 1 == size and not final:
                    return CUT_OFF, size
                if at + 1 == size or text[at + 1] == LINE_END or text[at + 1] == COMMA:
                    return DONE, at
            if first_break != NONE:
                if word != NONE and text[at - 1] <= BLANK:
                    return DONE, first_break
                word = at if word == NONE else word
            if fresh and (byte == QUOTE or byte == DOUBLE_QUOTE):
                end = quoted_end(text, at, size)
                if end == UNCLOSED:
                    plain = final and first_break != NONE
                    return (DONE, first_break) if plain else (OPEN_QUOTE, at)
                at = end - 1
        at += 1
    if not final:
        return CUT_OFF, size
    return DONE, size if first_break == NONE else first_break
