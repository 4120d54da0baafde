"""Trees as flat arrays."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from phylo_core.runtime.kernels import Array, Estimate, kernel

NONE = -1

# One tree inside a kernel: its stretch of a forest's parent, taxon and length.
Nodes: TypeAlias = tuple[Array, Array, Array]


class Forest(NamedTuple):
    """Trees end to end, each in postorder, so that its root comes last."""

    parent: Array  # int32, counted from the tree's first node; NONE at the root
    taxon: Array  # int32; negative where the node is no taxon
    length: Array  # float64, of the branch above the node (ignored at the root); NaN if not given
    start: Array  # int64; tree i is nodes start[i] to start[i + 1]

    @property
    def trees(self) -> int:
        return len(self.start) - 1

    @property
    def sizes(self) -> Array:
        return np.diff(self.start)

    def per_tree(self, mask: Array) -> Array:
        """How many nodes of each tree the mask marks."""
        if not self.trees:
            return np.zeros(0, np.int64)
        counts: Array = np.add.reduceat(mask, self.start[:-1], dtype=np.int32)
        return counts.astype(np.int64)

    def taxa_per_tree(self) -> Array:
        return self.per_tree(self.taxon >= 0)

    def tree_of_nodes(self) -> Array:
        return np.repeat(np.arange(self.trees), self.sizes)

    def tips(self) -> Array:
        """A mask of the nodes with no child. In postorder, an inner node follows a child."""
        place = np.arange(len(self.parent)) - np.repeat(self.start[:-1], self.sizes)
        tips: Array = np.roll(self.parent, 1) != place
        return tips

    def select(self, trees: Array) -> Forest:
        sizes = self.start[trees + 1] - self.start[trees]
        start = offsets(sizes)
        nodes: slice | Array
        if len(trees) and (np.diff(trees) == 1).all():
            nodes = slice(self.start[trees[0]], self.start[trees[-1] + 1])
        else:
            nodes = np.repeat(self.start[trees] - start[:-1], sizes) + np.arange(start[-1])
        return Forest(self.parent[nodes], self.taxon[nodes], self.length[nodes], start)


def offsets(sizes: Array) -> Array:
    start = np.zeros(len(sizes) + 1, np.int64)
    np.cumsum(sizes, out=start[1:])
    return start


def concatenate(forests: Sequence[Forest]) -> Forest:
    if len(forests) == 1:
        return forests[0]
    return Forest(
        np.concatenate([forest.parent for forest in forests]),
        np.concatenate([forest.taxon for forest in forests]),
        np.concatenate([forest.length for forest in forests]),
        offsets(np.concatenate([forest.sizes for forest in forests])),
    )


def per_node(steps: float) -> Estimate:
    """For a kernel that passes over the forest that is its first argument."""
    return lambda forest, *_: steps * len(forest.parent)


def per_pair(steps: Callable[[int], float]) -> Estimate:
    """For a kernel that takes a forest and then its pairs' first trees. `steps` takes the taxa."""

    def estimate(forest: Forest, left: Array | int, *_: object) -> float:
        sizes = np.atleast_1d(forest.start[left + 1] - forest.start[left])
        return len(sizes) * steps(int(sizes.mean()) // 2 + 1) if len(sizes) else 0

    return estimate


def children_of(parent: Array) -> list[list[int]]:
    """The children of each node of one tree, for code that draws or prints it."""
    children: list[list[int]] = [[] for _ in parent]
    for node, above in enumerate(parent[:-1].tolist()):
        children[above].append(node)
    return children


@kernel
def nodes_of(forest: Forest, tree: int) -> Nodes:
    first, end = forest.start[tree], forest.start[tree + 1]
    return forest.parent[first:end], forest.taxon[first:end], forest.length[first:end]


@kernel
def new_nodes(count: int) -> Nodes:
    return np.empty(count, np.int32), np.empty(count, np.int32), np.empty(count, np.float64)


@kernel
def filled(count: int, value: int) -> Array:
    """Integer scratch space. One helper for all kernels keeps compilation short."""
    array = np.empty(count, np.int64)
    for at in range(count):
        array[at] = value
    return array
