"""A running summary of the distances that stream past."""

from __future__ import annotations

import math
from itertools import islice

import numpy as np

from phylo_core.model.names import counted
from phylo_core.runtime.kernels import Array

from .block_solver import NA, Distances, Tile
from .comparison import Comparison

FEW = 12
_MOST_UNSOLVED = 20


class Tally:
    def __init__(self) -> None:
        self.pairs = self.undefined = 0
        self.least: float = math.inf
        self.greatest: float = -math.inf
        self.few: list[tuple[int, int, float]] = []  # complete while there are at most FEW pairs
        self._total = 0.0
        self._unsolved: dict[tuple[int, int], tuple[int, int]] = {}
        self._shared: list[int] = []

    @property
    def mean(self) -> float:
        return self._total / (self.pairs - self.undefined)

    def add(
        self, left: Array, right: Array, distances: Distances, wanted: Array | None = None
    ) -> None:
        """Count a block's distances, or the `wanted` ones. The trees broadcast."""
        self._unsolved |= {(a, b): (lower, upper) for a, b, lower, upper in distances.unsolved}
        where = ... if wanted is None else wanted
        values = distances.values[where]
        if not values.size:
            return
        self.pairs += values.size
        if self.pairs <= FEW:
            firsts, seconds = (
                np.broadcast_to(t, distances.values.shape)[where] for t in (left, right)
            )
            columns = (array.ravel().tolist() for array in (firsts, seconds, values))
            self.few += zip(*columns, strict=True)
        if distances.shared is not None:
            extremes = [
                *self._shared,
                int(distances.shared[where].min()),
                int(distances.shared[where].max()),
            ]
            self._shared = [min(extremes), max(extremes)]
        if values.min() == NA:
            self.undefined += int(np.count_nonzero(values == NA))
            values = values[values != NA]
        if values.size:
            self.least = min(self.least, values.min().item())
            self.greatest = max(self.greatest, values.max().item())
            self._total += float(values.sum(dtype=np.float64))

    def add_tile(self, comparison: Comparison, tile: Tile, distances: Distances) -> None:
        rows, columns = tile.trees()
        left, right = (columns, rows) if tile.turned else (rows, columns)
        wanted = None
        if comparison.pairing.kind == "all":
            wanted = columns != rows if comparison.metric.reverse else columns > rows
        self.add(left, right, distances, wanted)

    def pruning_note(self) -> str | None:
        if not self._shared:
            return None
        span = " to ".join(f"{count:,}" for count in sorted(set(self._shared)))
        return f"each pair was pruned to the {span} taxa that it shares."

    def warnings(self, comparison: Comparison) -> list[str]:
        name, where = comparison.metric.name, comparison.trees.where
        warnings = [
            f"{where(a)} and {where(b)}: the {name} distance is NA, since the search ran past its "
            f"budget of work. It lies from {lower:,} to {upper:,} moves."
            for (a, b), (lower, upper) in islice(self._unsolved.items(), _MOST_UNSOLVED)
        ]
        if (more := len(self._unsolved) - _MOST_UNSOLVED) > 0:
            warnings.append(f"the same holds for {counted(more, 'more pair')}; try --metric mast.")
        if self._shared and (small := self.undefined - len(self._unsolved)):
            warnings.append(
                f"too few shared taxa (fewer than {comparison.options.least_taxa}) in "
                f"{counted(small, 'pair')}; the distance is NA there."
            )
        return warnings
