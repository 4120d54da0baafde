"""The library's two kinds of value: a tree, and the trees of a file."""

from __future__ import annotations

import operator
from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import overload

import numpy as np

from .errors import UsageError
from .forest import NONE, nodes_of
from .reports.newick import newick
from .sample import FIRST_INNER, Sample


class Tree:
    """One tree as it was written. Get it by indexing `Trees`; it never changes."""

    def __init__(self, sample: Sample, index: int) -> None:
        self._sample, self._index = sample, index

    @property
    def number(self) -> int:
        """Its place in its file, from 1, whatever was skipped as burn-in."""
        return int(self._sample.numbers[self._index])

    @property
    def taxa(self) -> tuple[str, ...]:
        """The names of its tips, in the order written."""
        taxa = nodes_of(self._sample.forest, self._index)[1].tolist()
        return tuple(self._sample.names[taxon] for taxon in taxa if taxon >= 0)

    def newick(self) -> str:
        """The tree as Newick, with its lengths and inner labels but no annotations."""
        sample = self._sample
        nodes = nodes_of(sample.forest, self._index)
        taxa = nodes[1].tolist()

        def label_of(node: int) -> str:
            taxon = taxa[node]
            if taxon == NONE:
                return ""
            return sample.names[taxon] if taxon >= 0 else sample.inner_name(FIRST_INNER - taxon)

        return newick(nodes, label_of)

    def __eq__(self, other: object) -> bool:
        """Whether both are the same tree of one reading. Compare shapes with `distance`."""
        if not isinstance(other, Tree):
            return NotImplemented
        return self._sample.names is other._sample.names and self.number == other.number

    def __hash__(self) -> int:
        return hash((id(self._sample.names), self.number))

    def __repr__(self) -> str:
        return f"<Tree {self.number} of {self._sample.file}: {len(self.taxa)} taxa>"


class Trees(Sequence[Tree]):
    """A sequence of trees from `read_trees` or `parse_trees`. A slice is `Trees` again."""

    def __init__(self, sample: Sample) -> None:
        self._sample = sample

    @property
    def taxa(self) -> tuple[str, ...]:
        """The names of all tips, in the order in which they first appear."""
        return tuple(self._sample.taxa_in_order())

    def __len__(self) -> int:
        return self._sample.forest.trees

    @overload
    def __getitem__(self, index: int) -> Tree: ...
    @overload
    def __getitem__(self, index: slice) -> Trees: ...
    def __getitem__(self, index: int | slice) -> Tree | Trees:
        if isinstance(index, slice):
            return Trees(self._sample.select(np.arange(len(self))[index]))
        if not -len(self) <= operator.index(index) < len(self):
            raise IndexError(f"there is no tree at index {index} among {len(self)}")
        return Tree(self._sample, int(index) % len(self))

    def __repr__(self) -> str:
        return f"<Trees: {len(self)} from {self._sample.file}>"


def samples_of(trees: Tree | Iterable[Tree]) -> list[Sample]:
    """The trees that a caller gave, in order, as the samples that the insides work on."""
    if isinstance(trees, Trees) and len(trees):
        return [trees._sample]
    if isinstance(trees, str):
        raise UsageError("expected trees, not text. Use parse_trees; give a metric as metric=.")
    listed = list(trees) if isinstance(trees, Iterable) else [trees]
    if not listed or not all(isinstance(tree, Tree) for tree in listed):
        raise UsageError("expected one or more trees from read_trees or parse_trees.")
    runs = (list(run) for _, run in groupby(listed, lambda tree: id(tree._sample)))
    return [run[0]._sample.select(np.array([tree._index for tree in run])) for run in runs]


def sample_of(tree: Tree) -> Sample:
    if not isinstance(tree, Tree):
        raise UsageError("expected a single tree, such as read_trees(path)[0].")
    return samples_of(tree)[0]
