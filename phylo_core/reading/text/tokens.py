"""Kernels that step over one piece of Newick text: blanks, a comment, a label or a number.

Each takes the `text`, the position `at` which the piece begins, and the `size` at which to stop.
"""

import math

import numpy as np

from phylo_core import limits
from phylo_core.model.decimals import LAST_EXACT_POWER, POWERS_OF_TEN, scale
from phylo_core.runtime.arrays import ByteArray, Mask
from phylo_core.runtime.kernels import inlined_kernel, lean_kernel

TAB, LINE_END, BLANK = b"\t\n "
OPEN, CLOSE, COMMA, COLON, SEMICOLON = b"(),:;"
OPEN_COMMENT, CLOSE_COMMENT, AMPERSAND, EQUALS, OPEN_BRACE, CLOSE_BRACE = b"[]&={}"
QUOTE, DOUBLE_QUOTE, BACKSLASH = b"'\"\\"
ZERO, NINE, POINT, PLUS, MINUS, LETTER_E = b"09.+-e"
LESS_THAN, GREATER_THAN = b"<>"
ESCAPE = 0x1B  # begins a terminal's colour code, which must not pass for a blank
LOWER_CASE = 0x20  # the bit that makes an ASCII letter a small one
UNCLOSED = -1

_LARGEST_LENGTH = limits.BRANCH_LENGTH
_FULL_MANTISSA = 10**17  # has more digits than a float keeps; one more still fits into 64 bits
_EXACT_MANTISSA = 1 << 53  # a float holds every whole number below this
_LONGEST_REST_OF_NAME = 200
_LARGEST_POWER = 1 << 40  # so that a long row of digits cannot overflow
_VANISHING_EXPONENT = -350  # below it, any mantissa gives less than the smallest float
_LARGEST_EXPONENT = round(math.log10(_LARGEST_LENGTH))


def _byte_mask(members: bytes) -> Mask:
    mask = np.zeros(256, np.bool_)
    mask[list(members)] = True
    return mask


ENDS_LABEL = _byte_mask(b"(),:;[]\0")
IN_PLAIN_WORD = _byte_mask(b"._" + bytes(byte for byte in range(128) if chr(byte).isalnum()))
_STARTS_MARK = _byte_mask(b"#$@{<")
_IN_NUMBER = _byte_mask(b"0123456789.eE+-")


@lean_kernel
def comment_end(text: ByteArray, at: int, size: int) -> int:
    """The position after the comment that opens at `at`, or UNCLOSED."""
    is_annotation = at + 1 < size and text[at + 1] == AMPERSAND
    depth = 0
    while at < size:
        byte = text[at]
        at += 1
        if byte == OPEN_COMMENT:
            depth += 1
        elif byte == CLOSE_COMMENT:
            depth -= 1
            if depth == 0:
                return at
        elif byte == DOUBLE_QUOTE and is_annotation and _separates_values(text[at - 2]):
            # A quoted value may hold brackets; a quote that no value's end answers is a letter.
            end = at
            while end < size and text[end] != DOUBLE_QUOTE and text[end] != LINE_END:
                end += 1
            if end + 1 < size and text[end] == DOUBLE_QUOTE and _ends_value(text[end + 1]):
                at = end + 1
    return UNCLOSED


@lean_kernel
def _separates_values(byte: int) -> bool:
    return byte == EQUALS or byte == COMMA or byte == OPEN_BRACE


@lean_kernel
def _ends_value(byte: int) -> bool:
    return byte == COMMA or byte == CLOSE_COMMENT or byte == CLOSE_BRACE or byte == COLON


@lean_kernel
def skip_filler(text: ByteArray, at: int, size: int) -> int:
    """The position after any blanks and comments, or that of a [ that is never closed."""
    while at < size:
        if text[at] == OPEN_COMMENT:
            end = comment_end(text, at, size)
            if end == UNCLOSED:
                break
            at = end
        elif 0 < text[at] <= BLANK and text[at] != ESCAPE:
            at += 1
        else:
            break
    return at


@lean_kernel
def skip_marks(text: ByteArray, at: int, size: int) -> int:
    """The position after any filler and branch marks.

    Those are PAML's #1, $1 and @0.5, HyPhy's {a} and Mesquite's <a=1>.
    """
    at = skip_filler(text, at, size)
    while at < size and _STARTS_MARK[text[at]]:
        end = at + 1
        if text[at] == OPEN_BRACE or text[at] == LESS_THAN:
            closer = CLOSE_BRACE if text[at] == OPEN_BRACE else GREATER_THAN
            while end < size and text[end] != closer and not ENDS_LABEL[text[end]]:
                end += 1
            if end < size and text[end] != closer:
                break
            end = min(end + 1, size)
        else:
            end = skip_filler(text, end, size)
            while end < size and _IN_NUMBER[text[end]]:
                end += 1
        at = skip_filler(text, end, size)
    return at


@lean_kernel
def quoted_end(text: ByteArray, at: int, size: int) -> int:
    """The position after the label whose quote opens at `at`, or UNCLOSED."""
    quote = text[at]
    at += 1
    while at < size:
        if text[at] == BACKSLASH and quote == QUOTE and _is_escaped_quote(text, at + 1, size):
            at += 1
        elif text[at] == quote:
            if at + 1 == size or text[at + 1] != quote:
                return at + 1
            at += 1
        elif text[at] == LINE_END and text[at - 1] == SEMICOLON:
            break
        at += 1
    return UNCLOSED


@lean_kernel
def _is_escaped_quote(text: ByteArray, at: int, size: int) -> bool:
    """The guess "backslash quote": whether the backslash before `at` escapes a quote.

    It does where the standard's reading could not end a name.
    """
    quotes = 0
    while at < size and text[at] == QUOTE:
        quotes += 1
        at += 1
    while at < size and text[at] <= BLANK:
        at += 1
    name_ends = at == size or _STARTS_MARK[text[at]] or (ENDS_LABEL[text[at]] and text[at] != OPEN)
    if quotes == 1:
        return not name_ends or _ends_in_a_code(text, at, size)
    return quotes == 2 and bool(name_ends)


@lean_kernel
def _ends_in_a_code(text: ByteArray, at: int, size: int) -> bool:
    """Whether the next plain quote closes a name like Glottolog's 'Name [abcd1234]-l-'."""
    for place in range(at, min(at + _LONGEST_REST_OF_NAME, size)):
        if text[place] == SEMICOLON or text[place] == LINE_END:
            break
        if text[place] == QUOTE and text[place - 1] != BACKSLASH:
            follows_code = text[place - 1] == CLOSE_COMMENT or text[place - 1] == MINUS
            return bool(follows_code and (place + 1 == size or ENDS_LABEL[text[place + 1]]))
    return False


@lean_kernel
def packed_letters(text: ByteArray, at: int, count: int) -> int:
    """A few letters in lower case, as one number."""
    packed = 0
    for place in range(at, at + count):
        packed = packed << 8 | text[place] | LOWER_CASE
    return packed


@inlined_kernel
def number(text: ByteArray, at: int, size: int) -> tuple[float, int, bool]:
    """A decimal (NaN if none or too large), its end, and whether it was digits alone.

    A bare line break inside it vanishes, as in PHYLIP: some programs wrap anywhere.
    """
    negative = text[at] == MINUS
    if negative or text[at] == PLUS:
        at += 1
    mantissa = 0
    exponent = 0
    digits = 0
    in_fraction = False
    while at < size:
        digit = text[at] - ZERO
        if 0 <= digit <= 9:
            digits += 1
            if mantissa < _FULL_MANTISSA:
                mantissa = 10 * mantissa + digit
                if in_fraction:
                    exponent -= 1
            elif not in_fraction:
                exponent += 1
        elif text[at] == POINT and not in_fraction:
            in_fraction = True
        elif text[at] != LINE_END or text[at - 1] == LINE_END:
            break
        at += 1
    whole = not in_fraction
    if digits and at < size and text[at] | LOWER_CASE == LETTER_E:
        power, at, digits = _exponent(text, at + 1, size)
        exponent += power
        whole = False
    if digits == 0:
        return math.nan, at, whole
    value = _value(mantissa, exponent)
    return -value if negative else value, at, whole


@lean_kernel
def _exponent(text: ByteArray, at: int, size: int) -> tuple[int, int, int]:
    """The power of ten after an E, its end, and how many digits it has."""
    power = 0
    sign = 0
    digits = 0
    while at < size:
        if ZERO <= text[at] <= NINE:
            power = min(10 * power + (text[at] - ZERO), _LARGEST_POWER)
            digits += 1
        elif (text[at] == MINUS or text[at] == PLUS) and sign == 0 and digits == 0:
            sign = -1 if text[at] == MINUS else 1
        elif text[at] != LINE_END or text[at - 1] == LINE_END:
            break
        at += 1
    return -power if sign < 0 else power, at, digits


@inlined_kernel
def _value(mantissa: int, exponent: int) -> float:
    """The float nearest to mantissa * 10**exponent; NaN if that is too large for a length."""
    if mantissa < _EXACT_MANTISSA and -LAST_EXACT_POWER <= exponent <= 0:
        return float(mantissa / POWERS_OF_TEN[-exponent])
    if mantissa == 0 or exponent < _VANISHING_EXPONENT:
        return 0.0
    if exponent > _LARGEST_EXPONENT:
        return math.nan
    high = float(mantissa)
    high, low = scale(high, float(mantissa - int(high)), exponent)
    return high + low if high <= _LARGEST_LENGTH else math.nan
