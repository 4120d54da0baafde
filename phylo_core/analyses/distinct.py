"""A set of trees with each topology once, and the distances within it as they stream past."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeVar

import numpy as np

from phylo_core.comparing.block_solver import NA, Tile
from phylo_core.comparing.comparison import plan_prepared
from phylo_core.comparing.engine import Band, Resources, running
from phylo_core.comparing.pairing import Pairing
from phylo_core.metrics import find
from phylo_core.model.topologies import topologies
from phylo_core.preparing.preparation import Prepared
from phylo_core.runtime.kernels import Array
from phylo_core.runtime.policy import policy

Result = TypeVar("Result")


class Distinct(NamedTuple):
    """Where the distance uses branch lengths, every tree is distinct."""

    prepared: Prepared
    firsts: Array  # of each distinct tree, its first copy in the whole set
    which: Array  # of each tree of the whole set, its distinct one
    topologies: int

    @classmethod
    def of(cls, prepared: Prepared) -> Distinct:
        trees, options = prepared.trees, prepared.options
        firsts, which = topologies(trees.forest, len(trees.names), options.rooted)
        if find(options.metric).needs_lengths(options) or len(firsts) == trees.size:
            return cls(prepared, np.arange(trees.size), np.arange(trees.size), len(firsts))
        return cls(prepared._replace(trees=trees.select(firsts)), firsts, which, len(firsts))

    @property
    def size(self) -> int:
        return len(self.firsts)

    @property
    def one_way(self) -> bool:
        return bool(find(self.prepared.options.metric).reverse)

    def each_pair(self, work: Callable[[Band], Result], resources: Resources) -> Iterator[Result]:
        """`work` on bands of reals that hold each pair once, with 0 elsewhere and NaN for NA.

        A one-way distance has each pair twice, once for each direction.
        """
        trees = range(self.size)
        comparison = plan_prepared(self.prepared, Pairing("all", trees, trees))

        def on_band(band: Band) -> Result:
            values, height = band.values.astype(np.float64), len(band.rows)
            if values.min() == NA:
                values[values == NA] = np.nan
            square = values[:, band.rows.start - band.columns.start :][:, :height]
            square[np.eye(height, dtype=bool) if self.one_way else np.tri(height, dtype=bool)] = 0
            with policy.repeating(comparison.pairs / values.size):
                return work(band._replace(values=values))

        resources.listener.begin("Comparing")
        with running(comparison, resources) as engine:
            yield from engine.map(on_band, engine.bands(Tile(trees, trees, not self.one_way)))

    def against(self, some: Array, resources: Resources) -> Iterator[Band]:
        """All distinct trees (rows) against some of them."""
        trees, size = self.prepared.trees, self.size
        both = self.prepared._replace(trees=trees.select(np.append(np.arange(size), some)))
        pairing = Pairing("cross", range(size), range(size, size + len(some)))
        with running(plan_prepared(both, pairing), resources) as engine:
            for band in engine.bands(Tile(pairing.first, pairing.second)):
                values = np.where(band.values == NA, np.nan, band.values)
                if self.one_way:
                    back = engine.bands(Tile(band.rows, pairing.second, turned=True))
                    values = (values + np.concatenate([part.values for part in back])) / 2
                yield band._replace(values=values)
