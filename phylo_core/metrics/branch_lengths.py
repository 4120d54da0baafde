"""Distances over the lengths of corresponding branches: branch score and weighted RF."""

from __future__ import annotations

import numpy as np

from phylo_core.model.clades import same_clades
from phylo_core.model.forest import NONE, Forest, filled, per_node, per_pair
from phylo_core.model.rooting import with_root
from phylo_core.model.split_index import Lists, first_from, index_splits, transposed
from phylo_core.runtime.kernels import Array, entry, lean_kernel

from .algorithm import Algorithm, Table
from .options import DistanceOptions
from .vectors import VectorTable, add_square, root_of

# Lengths this close, relatively, differ only in how their parts were summed.
_ROUNDING = 1e-15
# A split in at least one tree in so many is faster as a vector entry than as a list of trees.
_DENSE_FROM = 5


def _pair_steps(taxa: int) -> float:
    return 24 * taxa


class BranchScore(Algorithm):
    norm = 2

    pair_steps = staticmethod(_pair_steps)

    @staticmethod
    def table_steps(taxa: int, options: DistanceOptions) -> float:
        return 2 + taxa / 50

    def listed(self, left: Array, right: Array) -> Array:
        values = np.empty(len(left))
        _listed(self.forest, left, right, self.options.rooted, self.norm, values)
        return values

    def table(self) -> Table:
        return _LengthTable(self)


class WeightedRobinsonFoulds(BranchScore):
    norm = 1


@lean_kernel
def length_gap(a: float, b: float) -> float:
    return abs(b - a) if abs(b - a) > _ROUNDING * abs(b) else 0.0


@entry(per_pair(_pair_steps))
def _listed(
    forest: Forest, left: Array, right: Array, rooted: bool, norm: int, values: Array
) -> None:
    for pair in range(len(left)):
        first = with_root(forest, left[pair], rooted)
        second = with_root(forest, right[pair], rooted)
        partner = same_clades(first, second)
        matched = filled(len(first[0]), 0)
        total, squares = 0.0, (0.0, 0.0)
        for node in range(len(partner) - 1):
            gap = abs(second[2][node])
            if partner[node] != NONE:
                matched[partner[node]] = 1
                gap = length_gap(first[2][partner[node]], second[2][node])
            total, squares = total + gap, add_square(squares, gap)
        for node in range(len(matched) - 1):
            gap = 0.0 if matched[node] else abs(first[2][node])
            total, squares = total + gap, add_square(squares, gap)
        values[pair] = root_of(squares) if norm == 2 else total


class _LengthTable:
    """All pairs: frequent splits are entries of a vector, rare ones are lists of their trees."""

    def __init__(self, algorithm: BranchScore) -> None:
        forest, self._norm = algorithm.forest, algorithm.norm
        trees = forest.trees
        index = index_splits(forest, algorithm.options.rooted)
        dense = (index.holders > 1) & (_DENSE_FROM * index.holders >= trees)
        sparse = (index.holders > 1) & ~dense
        self._forest, self._split = forest, index.split
        self._entry = np.where(dense, np.cumsum(dense) - 1, NONE)
        self._dimensions = int(np.count_nonzero(dense))
        listed = int(index.holders[sparse].sum())
        self._own = Lists(
            np.zeros(trees + 1, np.int64), np.empty(listed, np.int32), np.empty(listed)
        )
        self._rare_size, longest = np.zeros(trees), np.zeros(trees)
        _list_rare(
            forest, index.split, self._entry, np.where(sparse, np.cumsum(sparse) - 1, NONE),
            self._norm, self._own, self._rare_size, longest,
        )  # fmt: skip
        self._holders = transposed(self._own, int(np.count_nonzero(sparse)))
        self._vectors = VectorTable(
            self._encode, self._dimensions, self._norm, _ROUNDING * longest, algorithm.listed
        )

    def __call__(self, rows: range, columns: range) -> Array:
        sums, sizes = self._vectors.sums(rows, columns)
        _add_rare(
            self._own, self._holders, self._rare_size, self._norm,
            rows.start, columns.start, sums, sizes,
        )  # fmt: skip
        return self._vectors.finish(sums, sizes, rows, columns)

    def _encode(self, trees: range) -> Array:
        vectors = np.zeros((len(trees), self._dimensions))
        _spread(self._forest, self._split, self._entry, trees.start, vectors)
        return vectors


@entry(lambda *arguments: arguments[-1].size / 2)
@lean_kernel
def _spread(forest: Forest, split: Array, entry: Array, first: int, vectors: Array) -> None:
    for row in range(len(vectors)):
        for node in range(forest.start[first + row], forest.start[first + row + 1] - 1):
            if entry[split[node]] != NONE:
                vectors[row, entry[split[node]]] = forest.length[node]


@entry(per_node(1))
@lean_kernel
def _list_rare(
    forest: Forest,
    split: Array,
    entry: Array,
    item: Array,
    norm: int,
    own: Lists,
    rare_size: Array,
    longest: Array,
) -> None:
    end = 0
    for tree in range(len(rare_size)):
        for node in range(forest.start[tree], forest.start[tree + 1] - 1):
            length = forest.length[node]
            longest[tree] = max(longest[tree], abs(length))
            if entry[split[node]] == NONE:
                rare_size[tree] += length * length if norm == 2 else abs(length)
                if item[split[node]] != NONE:
                    own.item[end], own.weight[end] = item[split[node]], length
                    end += 1
        own.start[tree + 1] = end


@entry(lambda *arguments: arguments[-1].size)
@lean_kernel
def _add_rare(
    own: Lists,
    holders: Lists,
    rare_size: Array,
    norm: int,
    first_row: int,
    first_column: int,
    sums: Array,
    sizes: Array,
) -> None:
    """Count each rare branch as unshared, then correct for those that are shared."""
    rows, columns = sums.shape
    theirs = rare_size[first_column:]
    for row in range(rows):
        tree, out, size = first_row + row, sums[row], sizes[row]
        for column in range(columns):
            out[column] += rare_size[tree] + theirs[column]
            size[column] += rare_size[tree] + theirs[column]
        for at in range(own.start[tree], own.start[tree + 1]):
            a, end = own.weight[at], holders.start[own.item[at] + 1]
            place = first_from(holders.item, holders.start[own.item[at]], end, first_column)
            while place < end and holders.item[place] < first_column + columns:
                b = holders.weight[place]
                excess = 2 * a * b if norm == 2 else abs(a) + abs(b) - abs(a - b)
                out[holders.item[place] - first_column] -= excess
                place += 1
