"""How often each run of a sampler has each split."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from phylo_core.errors import DataError
from phylo_core.model.clades import Clades
from phylo_core.model.forest import nodes_of
from phylo_core.model.split_index import index_splits
from phylo_core.preparing.preparation import Prepared
from phylo_core.runtime.kernels import Array

from .weights import ROUNDING

LEAST_FREQUENCY = 0.1


class SplitFrequencies(NamedTuple):
    """Of the non-trivial splits that reach `LEAST_FREQUENCY` in some run."""

    prepared: Prepared
    frequencies: Array  # a row a run
    nodes: Array  # of the forest: one that has the split

    @classmethod
    def of(cls, prepared: Prepared, run_of: Array) -> SplitFrequencies:
        """Runs are numbered from 0, and each is a stretch of the trees."""
        trees, forest = prepared.trees, prepared.forest
        index = index_splits(forest, prepared.options.rooted)

        def in_run(run: int) -> Array:
            weights = trees.weights * (run_of == run)
            if not weights.any():
                raise DataError(
                    f"{trees.file(int((run_of == run).argmax())).name}: every tree has weight 0. "
                    "Correct the weights, or use --no-weights."
                )
            frequencies: Array = index.weighted(forest, weights) / weights.sum()
            return frequencies

        runs, wanted = range(run_of.max() + 1), np.zeros(len(index.holders), bool)
        for run in runs:
            wanted |= in_run(run) >= LEAST_FREQUENCY - ROUNDING
        wanted[: len(trees.names)] = False
        return cls(prepared, np.array([in_run(run)[wanted] for run in runs]), index.nodes()[wanted])

    def deviations(self) -> Array:
        deviations: Array = self.frequencies.std(axis=0, ddof=1)
        return deviations

    def taxa(self, split: int) -> list[str]:
        forest, node = self.prepared.forest, self.nodes[split]
        tree = int(np.searchsorted(forest.start, node, "right")) - 1
        side = Clades.of(nodes_of(forest, tree)).side(
            node - forest.start[tree], self.prepared.options.rooted
        )
        return [self.prepared.trees.names[taxon] for taxon in side.tolist()]
