"""Sums of squares in which tiny values do not underflow."""

from __future__ import annotations

import math
from typing import TypeAlias

from phylo_core.runtime.kernels import lean_kernel

# Below this a square would come near to losing digits, so it is taken in other units.
TINY = 1e-100
# A power of two, and so exact. It lifts 1e-324 to 1e-143, and TINY to 1e81: both can be squared.
_MAGNIFIED = 2.0**600

# The sum of the squares of ordinary values, and that of the tiny ones once they are magnified.
Squares: TypeAlias = tuple[float, float]
NO_SQUARES: Squares = (0.0, 0.0)


@lean_kernel
def add_square(squares: Squares, value: float) -> Squares:
    """The sums, with the square of one more value."""
    ordinary, tiny = squares
    if abs(value) > TINY:
        return ordinary + value * value, tiny
    return ordinary, tiny + (value * _MAGNIFIED) ** 2


@lean_kernel
def root_of(squares: Squares) -> float:
    """The square root of the whole sum."""
    ordinary, tiny = squares
    return math.hypot(math.sqrt(ordinary), math.sqrt(tiny) / _MAGNIFIED)
