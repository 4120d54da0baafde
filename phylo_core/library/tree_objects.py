"""The library's two kinds of value: a tree, and the trees of a file."""

from __future__ import annotations

import operator
from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import overload

import numpy as np

from phylo_core.errors import UsageError
from phylo_core.model.forest import nodes_of
from phylo_core.model.newick_text import newick
from phylo_core.model.tree_set import TreeSet, pool


class Tree:
    """One tree as it was written. Get it by indexing `Trees`; it never changes."""

    def __init__(self, trees: TreeSet, index: int) -> None:
        self._set, self._index = trees, index

    @property
    def number(self) -> int:
        """Its place in its file, from 1, whatever was skipped as burn-in."""
        return int(self._set.numbers[self._index])

    @property
    def taxa(self) -> tuple[str, ...]:
        """The names of its tips, in the order written."""
        taxa = nodes_of(self._set.forest, self._index)[1].tolist()
        return tuple(self._set.names[taxon] for taxon in taxa if taxon >= 0)

    def newick(self) -> str:
        """The tree as Newick, with its lengths and inner labels but no annotations."""
        nodes = nodes_of(self._set.forest, self._index)
        codes = nodes[1].tolist()
        return newick(nodes, lambda node: self._set.label(codes[node]))

    def __eq__(self, other: object) -> bool:
        """Whether both are the same tree of one reading. Compare shapes with `distance`."""
        if not isinstance(other, Tree):
            return NotImplemented
        return self._set.names is other._set.names and self.number == other.number

    def __hash__(self) -> int:
        return hash((id(self._set.names), self.number))

    def __repr__(self) -> str:
        return f"<Tree {self.number} of {self._set.file(self._index).name}: {len(self.taxa)} taxa>"


class Trees(Sequence[Tree]):
    """A sequence of trees from `read_trees` or `parse_trees`. A slice is `Trees` again."""

    def __init__(self, trees: TreeSet) -> None:
        self._set = trees

    @property
    def taxa(self) -> tuple[str, ...]:
        """The names of all tips, in the order in which they first appear."""
        return tuple(self._set.taxa_in_order())

    def __len__(self) -> int:
        return self._set.forest.trees

    @overload
    def __getitem__(self, index: int) -> Tree: ...
    @overload
    def __getitem__(self, index: slice) -> Trees: ...
    def __getitem__(self, index: int | slice) -> Tree | Trees:
        if isinstance(index, slice):
            return Trees(self._set.select(np.arange(len(self))[index]))
        if not -len(self) <= operator.index(index) < len(self):
            raise IndexError(f"there is no tree at index {index} among {len(self)}")
        return Tree(self._set, int(index) % len(self))

    def __repr__(self) -> str:
        return f"<Trees: {len(self)} from {self._set.source}>"


def tree_set_of(trees: Tree | Iterable[Tree]) -> TreeSet:
    """The trees that a caller gave, in order, as the set that the insides work on."""
    if isinstance(trees, Trees) and len(trees):
        return trees._set
    if isinstance(trees, str):
        raise UsageError("expected trees, not text. Use parse_trees; give a metric as metric=.")
    listed = list(trees) if isinstance(trees, Iterable) else [trees]
    if not listed or not all(isinstance(tree, Tree) for tree in listed):
        raise UsageError("expected one or more trees from read_trees or parse_trees.")
    runs = (list(run) for _, run in groupby(listed, lambda tree: id(tree._set)))
    return pool([run[0]._set.select([tree._index for tree in run]) for run in runs])


def single_tree(tree: Tree) -> TreeSet:
    if not isinstance(tree, Tree):
        raise UsageError("expected a single tree, such as read_trees(path)[0].")
    return tree_set_of(tree)
