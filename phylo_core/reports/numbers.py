"""Kernels that print numbers exactly as C's printf does, far faster than Python can."""

import math

import numpy as np

from phylo_core.model.decimals import POWERS_OF_TEN, scale
from phylo_core.runtime.kernels import Array, lean_kernel

GENERAL, SCIENTIFIC = range(2)  # %g and %e
WIDEST = 24
_ZERO, _POINT, _E, _PLUS, _MINUS = b"0.e+-"
_WHOLE_POWERS = np.array([10**power for power in range(19)])


@lean_kernel
def digit_count(value: int) -> int:
    count = 1
    while count < 19 and value >= _WHOLE_POWERS[count]:
        count += 1
    return count


@lean_kernel
def put_digits(out: Array, at: int, value: int, count: int) -> int:
    """The last `count` digits of a value, with leading zeros. Like all here, returns the end."""
    for place in range(at + count - 1, at - 1, -1):
        rest = value // 10
        out[place] = _ZERO + (value - 10 * rest)
        value = rest
    return at + count


@lean_kernel
def put_real(out: Array, at: int, value: float, style: int, digits: int) -> int:
    """A finite value from 0 up, to so many significant digits."""
    mantissa, exponent = _rounded(value, digits) if value else (0, 0)
    plain = style == GENERAL and -4 <= exponent < digits
    whole = exponent + 1 if plain else 1
    while style == GENERAL and digits > max(whole, 1) and mantissa % 10 == 0:
        mantissa, digits = mantissa // 10, digits - 1
    if whole < 1:
        # Leading zeros stand in for the missing whole part.
        digits, whole = digits + 1 - whole, 1
    end = put_digits(out, at + 1, mantissa, digits)
    for place in range(at, at + whole):
        out[place] = out[place + 1]
    out[at + whole] = _POINT
    if digits == whole:
        end -= 1
    if plain:
        return end
    out[end], out[end + 1] = _E, _MINUS if exponent < 0 else _PLUS
    return put_digits(out, end + 2, abs(exponent), 2 if abs(exponent) < 100 else 3)


@lean_kernel
def _rounded(value: float, digits: int) -> tuple[int, int]:
    """The leading digits, rounded half to even, and the power of ten of the first."""
    exponent = math.floor(math.log10(value))
    high, low = scale(value, 0.0, digits - 1 - exponent)
    if not POWERS_OF_TEN[digits - 1] <= high < POWERS_OF_TEN[digits]:
        exponent += 1 if high >= POWERS_OF_TEN[digits] else -1
        high, low = scale(value, 0.0, digits - 1 - exponent)
    mantissa = int(high)
    past_half = (high - mantissa - 0.5) + low
    if past_half > 0 or (past_half == 0 and mantissa & 1):
        mantissa += 1
    if mantissa == _WHOLE_POWERS[digits]:
        return mantissa // 10, exponent + 1
    return mantissa, exponent
