"""A running summary of the distances that stream past."""

from __future__ import annotations

import math

import numpy as np

from .calculator import NA, Distances
from .kernels import Array
from .names import counted

FEW = 12


class Tally:
    def __init__(self) -> None:
        self.pairs = self.undefined = 0
        self.least: float = math.inf
        self.greatest: float = -math.inf
        self.few: list[tuple[int, int, float]] = []  # complete while there are at most FEW pairs
        self._total = 0.0
        self._shared: list[int] = []

    @property
    def mean(self) -> float:
        return self._total / (self.pairs - self.undefined)

    def add(self, left: Array, right: Array, found: Distances, wanted: Array | None = None) -> None:
        """Count a block's distances, or the `wanted` ones. The tree numbers broadcast."""
        where = ... if wanted is None else wanted
        values = found.values[where]
        if not values.size:
            return
        self.pairs += values.size
        if self.pairs <= FEW:
            firsts, seconds = (np.broadcast_to(t, found.values.shape)[where] for t in (left, right))
            columns = (array.ravel().tolist() for array in (firsts, seconds, values))
            self.few += zip(*columns, strict=True)
        if found.shared is not None:
            extremes = [
                *self._shared,
                int(found.shared[where].min()),
                int(found.shared[where].max()),
            ]
            self._shared = [min(extremes), max(extremes)]
        if values.min() == NA:
            self.undefined += int(np.count_nonzero(values == NA))
            values = values[values != NA]
        if values.size:
            self.least = min(self.least, values.min().item())
            self.greatest = max(self.greatest, values.max().item())
            self._total += float(values.sum(dtype=np.float64))

    def pruning_note(self) -> str | None:
        if not self._shared:
            return None
        span = " to ".join(f"{count:,}" for count in sorted(set(self._shared)))
        return f"each pair was pruned to the {span} taxa that it shares."

    def warnings(self, least_taxa: int) -> list[str]:
        if not (self.undefined and self._shared):
            return []
        return [
            f"too few shared taxa (fewer than {least_taxa}) in {counted(self.undefined, 'pair')}; "
            "the distance is NA there."
        ]
