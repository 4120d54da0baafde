"""Trees in the course of being edited."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator

import numpy as np

from phylo_core.errors import TooFewTaxaError
from phylo_core.model import shaping
from phylo_core.model.forest import NONE, Forest
from phylo_core.model.inner_labels import FIRST_INNER, InnerLabel
from phylo_core.model.names import counted
from phylo_core.model.supports import clade_name, written_support
from phylo_core.model.topologies import clade_identities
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

    @contextlib.contextmanager
    def names_set_aside(self) -> Iterator[None]:
        """A support belongs to a branch, but a name to a clade, which rerooting may break up."""
        labels = [self.trees.inner[at] for at in range(len(self.trees.inner))]
        named = np.array([bool(clade_name(label)) for label in labels] + [False])
        if not named.any():
            yield
            return
        code, taxa = self.forest.taxon, len(self.trees.names)
        nodes = np.flatnonzero(named[np.maximum(FIRST_INNER - code, -1)])
        names = dict(
            zip(
                clade_identities(self.forest, taxa)[nodes].tolist(),
                code[nodes].tolist(),
                strict=True,
            )
        )
        nameless = [InnerLabel(written_support(one)) if clade_name(one) else one for one in labels]
        self.trees = self.trees._replace(inner=nameless + labels)
        yield
        code, identities = self.forest.taxon.copy(), clade_identities(self.forest, taxa)
        for node in np.flatnonzero(np.isin(identities, list(names)) & (code < 0)).tolist():
            code[node] = names[identities[node]] - len(labels)
        self.trees = self.trees.with_forest(taxon=code)

    def where(self, trees: Array) -> str:
        others = f" (and {counted(len(trees) - 1, 'more tree')})" * (len(trees) > 1)
        return self.trees.where(int(trees[0])) + others

    def finished(self) -> TreeSet:
        if not self._reshaped:
            return self.trees
        length = self.forest.length.copy()
        length[self.forest.start[1:] - 1] = np.nan
        return self.trees.with_forest(length=length)
