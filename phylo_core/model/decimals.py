"""Scaling by powers of ten with twice the precision of a float.

Reading and printing decimals both need it to round as C's `strtod` and `printf` do.
"""

import numpy as np

from phylo_core.runtime.kernels import lean_kernel

LAST_EXACT_POWER = 22
POWERS_OF_TEN = np.array([float(10**power) for power in range(LAST_EXACT_POWER + 1)])
# Multiplying by this lets a float be cut into two halves of 26 bits (Dekker 1971).
_SPLITTER = 2.0**27 + 1


@lean_kernel
def _product_error(a: float, b: float) -> float:
    """What rounding took from a * b. The halves' products are exact."""
    spread_a = a * _SPLITTER
    high_a = spread_a - (spread_a - a)
    low_a = a - high_a
    spread_b = b * _SPLITTER
    high_b = spread_b - (spread_b - b)
    low_b = b - high_b
    return ((high_a * high_b - a * b) + high_a * low_b + low_a * high_b) + low_a * low_b


@lean_kernel
def scale(high: float, low: float, exponent: int) -> tuple[float, float]:
    """(high + low) * 10**exponent, as the nearest float and what is left over."""
    while exponent != 0:
        step = min(abs(exponent), LAST_EXACT_POWER)
        power = POWERS_OF_TEN[step]
        if exponent > 0:
            rough = high * power
            rest = _product_error(high, power) + low * power
            exponent -= step
        else:
            rough = high / power
            rest = ((high - rough * power) - _product_error(rough, power) + low) / power
            exponent += step
        high = rough + rest
        low = rest - (high - rough)
    return high, low
