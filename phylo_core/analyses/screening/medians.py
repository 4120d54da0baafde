"""The median of each row of a table that has gaps."""

from __future__ import annotations

import numpy as np

from phylo_core.analyses.weights import ROUNDING
from phylo_core.runtime.arrays import IntArray, RealArray


def row_medians(table: RealArray, weights: RealArray | None = None) -> RealArray:
    """For each row, the median of what is not NaN; NaN if all is.

    With a weight for each column, a value of weight k counts as k copies of it.
    """
    table = np.ascontiguousarray(table)
    if weights is None or weights.min() == weights.max():
        ordered = np.sort(table, axis=1)  # NaN goes last
        known = np.count_nonzero(~np.isnan(ordered), axis=1)
        lower = np.maximum(known - 1, 0) // 2
        upper = known // 2
    else:
        order = np.argsort(table, axis=1)
        ordered = np.take_along_axis(table, order, axis=1)
        so_far = np.cumsum(np.where(np.isnan(ordered), 0, weights[order]), axis=1)
        half = so_far[:, -1:] / 2
        # Where the weight up to a value is just half, the median lies between it and the next.
        lower = np.argmax(so_far >= half * (1 - ROUNDING), axis=1)
        upper = np.argmax(so_far > half * (1 + ROUNDING), axis=1)
    return (_picked(ordered, lower) + _picked(ordered, upper)) / 2


def median(values: RealArray, weights: RealArray | None = None) -> float:
    """The same for one row."""
    return float(row_medians(values.reshape(1, -1), weights)[0])


def _picked(table: RealArray, columns: IntArray) -> RealArray:
    picked: RealArray = table[np.arange(len(table)), columns]
    return picked
