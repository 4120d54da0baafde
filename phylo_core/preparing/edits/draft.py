"""Trees in the course of being edited."""

from __future__ import annotations

import numpy as np

from phylo_core.errors import TooFewTaxaError
from phylo_core.model import shaping
from phylo_core.model.forest import NONE, Forest
from phylo_core.model.names import counted
from phylo_core.model.tree_set import TreeSet
from phylo_core.runtime.kernels import Array
from phylo_core.runtime.listener import Listener


class Draft:
    def __init__(self, trees: TreeSet, supports: Array, rooted: bool, listener: Listener) -> None:
        """Takes trees whose labels are ranked by these supports."""
        self.trees, self.supports, self.rooted, self.listener = trees, supports, rooted, listener
        self.done: list[str] = []
        self._reshaped = False

    @property
    def forest(self) -> Forest:
        return self.trees.forest

    def reshape(self, forest: Forest) -> None:
        self.trees, self._reshaped = self.trees._replace(forest=forest), True

    def tidy(self, keep_root: bool = True) -> None:
        self.reshape(shaping.tidy(self.forest, np.arange(len(self.trees.names)), keep_root))

    def remove(self, nodes: Array, edit: str) -> None:
        """Take away the taxa on the marked nodes."""
        self.trees = self.trees.with_forest(
            taxon=np.where(nodes, np.int32(NONE), self.forest.taxon)
        )
        if len(bare := np.flatnonzero(self.forest.taxa_per_tree() == 0)):
            raise TooFewTaxaError(
                f"{self.where(bare)}: {edit} leaves no taxon. Keep more, or leave such trees out."
            )
        self.tidy()

    def where(self, trees: Array) -> str:
        others = f" (and {counted(len(trees) - 1, 'more tree')})" * (len(trees) > 1)
        return self.trees.where(int(trees[0])) + others

    def finished(self) -> TreeSet:
        if not self._reshaped:
            return self.trees
        length = self.forest.length.copy()
        length[self.forest.start[1:] - 1] = np.nan
        return self.trees.with_forest(length=length)
