"""A whole comparison as one array in memory."""

from __future__ import annotations

import numpy as np

from .comparison import Band, Comparison, mirror
from .errors import DataError
from .kernels import Array
from .reports.tables import array_type, for_array


def full_matrix(comparison: Comparison) -> Array:
    shape = len(comparison.first), len(comparison.second)
    try:
        matrix: Array = np.empty(shape, array_type(comparison))
    except MemoryError:
        raise DataError(
            f"a {shape[0]:,} x {shape[1]:,} matrix does not fit in memory. "
            "Thin the trees, or use `treedist compare`, which writes it a block at a time."
        ) from None

    def store(band: Band) -> None:
        matrix[band.rows.start : band.rows.stop] = for_array(comparison, band.values)

    with comparison:
        if comparison.mirrors:
            for band in comparison.upper_bands():
                mirror(matrix, band.rows, for_array(comparison, band.values))
        else:
            list(comparison.map(store, comparison.bands()))
    return matrix
