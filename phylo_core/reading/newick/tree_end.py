"""Where a tree's text ends: the guesses "forgotten semicolon" and "spreadsheet cell"."""

from phylo_core.model.forest import NONE
from phylo_core.reading.text.tokens import (
    BLANK,
    CLOSE,
    CLOSE_BRACE,
    COLON,
    COMMA,
    DOUBLE_QUOTE,
    ENDS_LABEL,
    LINE_END,
    OPEN,
    OPEN_BRACE,
    OPEN_COMMENT,
    QUOTE,
    SEMICOLON,
    TAB,
    UNCLOSED,
    comment_end,
    packed_letters,
    quoted_end,
)
from phylo_core.runtime.arrays import ByteArray
from phylo_core.runtime.kernels import lean_kernel

from .outcomes import AFTER_TREE, CUT_OFF, DONE, OPEN_QUOTE

_END = int.from_bytes(b"end", "big")  # NEXUS's END, as `packed_letters` gives it


@lean_kernel
def tree_end(text: ByteArray, at: int, final: bool) -> tuple[int, int]:
    """An outcome, and where the root's label and length end, given the position after its ).

    That is at the `;`, or where one was plainly forgotten: at the first line end or tab, unless no
    more than one word lies between that and a `;`.
    """
    size = len(text)
    start = at
    first_break = NONE
    word = NONE  # where the first one after the break begins
    while at < size:
        byte = text[at]
        if byte == SEMICOLON:
            ends_block = word != NONE and word + 3 <= at and packed_letters(text, word, 3) == _END
            return DONE, first_break if ends_block else at
        if byte == OPEN_COMMENT:
            end = comment_end(text, at, size)
            if end == UNCLOSED:
                return (DONE, first_break) if final and first_break != NONE else (CUT_OFF, at)
            at = end
            continue
        if byte == OPEN_BRACE and text[at - 1] == COLON:
            # SIMMAP's commas stand between braces.
            while at + 1 < size and text[at] != CLOSE_BRACE and text[at + 1] != SEMICOLON:
                at += 1
        elif byte == LINE_END or byte == TAB or byte == 0:
            if first_break == NONE:
                first_break = at
        elif byte == OPEN or ((byte == COMMA or byte == CLOSE) and word != NONE):
            return (AFTER_TREE, at) if first_break == NONE else (DONE, first_break)
        elif byte == COMMA or byte == CLOSE:
            return AFTER_TREE, at
        elif byte > BLANK:
            begins_word = at == start or text[at - 1] <= BLANK or ENDS_LABEL[text[at - 1]]
            if byte == DOUBLE_QUOTE and first_break == NONE and (at == start or not begins_word):
                # The end of a spreadsheet's quoted cell.
                if at + 1 == size and not final:
                    return CUT_OFF, size
                if at + 1 == size or text[at + 1] == LINE_END or text[at + 1] == COMMA:
                    return DONE, at
            if first_break != NONE:
                if word != NONE and text[at - 1] <= BLANK:
                    return DONE, first_break
                if word == NONE:
                    word = at
            if begins_word and (byte == QUOTE or byte == DOUBLE_QUOTE):
                end = quoted_end(text, at, size)
                if end == UNCLOSED:
                    ended_before = final and first_break != NONE
                    return (DONE, first_break) if ended_before else (OPEN_QUOTE, at)
                at = end - 1
        at += 1
    if not final:
        return CUT_OFF, size
    return DONE, size if first_break == NONE else first_break
