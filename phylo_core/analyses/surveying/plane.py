"""A map of trees: their first two principal coordinates (Gower 1966)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from phylo_core.runtime.arrays import RealArray

# An eigenvalue below this share of the largest is 0 but for rounding.
_LEAST_EIGENVALUE = 1e-12
_TIE_DECIMALS = 9


class Plane(NamedTuple):
    """It is made from some trees, and any other can then be placed on it."""

    shares: RealArray  # (2,) of the variance; of its positive part, as tree space is not Euclidean
    centre: RealArray  # (trees,) what the mean of the trees would have in `place`
    axes: RealArray  # (trees, 2)

    @classmethod
    def of(cls, distances: RealArray, weights: RealArray) -> Plane:
        from scipy.linalg import eigh

        weights = weights / weights.sum()
        roots = np.sqrt(weights)
        products = -0.5 * distances**2
        centre = products @ weights
        products -= centre[:, None] + centre - centre @ weights
        values, vectors = eigh(products * roots * roots[:, None], check_finite=False, driver="evd")
        values = np.where(values > _LEAST_EIGENVALUE * abs(values[-1]), values, 0)

        # The largest come last. A single tree has only one, so an empty axis goes before them.
        variances = np.append(0, values)[[-1, -2]]
        axes = np.column_stack([roots, vectors])[:, [-1, -2]]
        # An eigenvector's sign is arbitrary; fixing it makes the picture repeatable.
        furthest = np.abs(axes).round(_TIE_DECIMALS).argmax(axis=0)
        axes = axes * np.sign(axes[furthest, [0, 1]])
        scale = np.divide(1, np.sqrt(variances), out=np.zeros(2), where=variances > 0)
        return cls(variances / (values.sum() or 1), centre, axes * roots[:, None] * scale)

    def place(self, distances: RealArray) -> RealArray:
        """A point for each row of distances to the trees that made the plane."""
        points: RealArray = (-0.5 * distances**2 - self.centre) @ self.axes
        return points
