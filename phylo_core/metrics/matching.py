"""Distances that pair off the splits of two trees.

In all but phylogenetic information, the cost of a pair is a metric on splits, and a leftover costs
its distance to the empty split. By the triangle inequality some best pairing then pairs every
shared split with itself, so only the unshared ones enter the assignment.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from phylo_core.model.clades import count_inside, intervals, ranks_in, unshared
from phylo_core.model.forest import Forest, filled, per_node, per_pair
from phylo_core.model.rooting import with_root
from phylo_core.runtime.kernels import Array, entry, inlined_kernel, kernel, lean_kernel
from phylo_core.runtime.policy import policy

from .algorithm import Algorithm
from .auction import LEAST_SIDE, least_total

_SPLITS, _CLADES, _CLUSTERING, _JACCARD, _PHYLOGENETIC = range(5)


class Matching(Algorithm):
    @staticmethod
    def pair_steps(taxa: int) -> float:
        return 3 * taxa * (taxa + 20) + taxa * taxa * min(taxa, 1500) / 10

    @staticmethod
    def pair_bytes(taxa: int) -> int:
        return 8 * taxa * taxa

    @property
    def cost(self) -> int:
        return _CLADES if self.options.rooted else _SPLITS

    def listed(self, left: Array, right: Array) -> Array:
        values = np.empty(len(left))
        with policy.repeating(len(left)):
            for pair, (a, b) in enumerate(zip(left.tolist(), right.tolist(), strict=True)):
                unpaired, change = _savings(self.forest, a, b, self.cost, self.bits)
                values[pair] = unpaired + least_total(change, self.cost in (_SPLITS, _CLADES))
        return values

    @cached_property
    def bits(self) -> Array:
        """For each count n, n log n; or the logarithm of how many rooted trees have n taxa."""
        counts = np.arange(self.taxa.max() + 2)
        if self.cost == _PHYLOGENETIC:
            return np.cumsum(np.log2(np.maximum(2 * counts - 3, 1)), dtype=np.longdouble).astype(
                float
            )
        table: Array = counts * np.log2(np.maximum(counts, 1))
        return table


class ClusteringInfo(Matching):
    cost = _CLUSTERING

    def largest(self, left: Array, right: Array) -> Array:
        both: Array = self._unpaired[left] + self._unpaired[right]
        return both

    @cached_property
    def _unpaired(self) -> Array:
        totals = np.zeros(self.forest.trees)
        _all_alone(self.forest, self.cost, self.bits, totals)
        return totals


class Jaccard(ClusteringInfo):
    cost = _JACCARD


class PhylogeneticInfo(ClusteringInfo):
    cost = _PHYLOGENETIC


@lean_kernel
def _alone(size: int, taxa: int, cost: int, bits: Array) -> float:
    """What a split costs when it is left over."""
    if cost == _CLUSTERING:
        return float((bits[taxa] - bits[size] - bits[taxa - size]) / taxa)
    if cost == _PHYLOGENETIC:
        return float(bits[taxa - 1] - bits[size] - bits[taxa - size])
    return float(1 if cost == _JACCARD else size if cost == _CLADES else min(size, taxa - size))


@inlined_kernel
def _paired(a: int, b: int, both: int, taxa: int, cost: int, bits: Array) -> float:
    """What two splits cost as a pair, given the sizes of a side of each and of their overlap."""
    neither = taxa - a - b + both
    if cost == _CLUSTERING:
        sides = bits[a] + bits[taxa - a] + bits[b] + bits[taxa - b]
        cells = bits[both] + bits[a - both] + bits[b - both] + bits[neither]
        return float((sides - 2 * cells) / taxa)
    if cost == _JACCARD:
        as_named = min(both / (taxa - neither), neither / (taxa - both))
        turned = min((a - both) / (taxa - b + both), (b - both) / (taxa - a + both))
        return 2 - 2 * max(as_named, turned)
    if cost == _PHYLOGENETIC:
        shared = 0.0
        # Both sides lack taxon 0, so compatible ones are nested or disjoint.
        if both == 0 or both == min(a, b):
            inner, outer = (a, taxa - b) if both == 0 else (min(a, b), max(a, b))
            shared = bits[taxa - 1] - bits[taxa - inner] - bits[outer] + bits[outer - inner + 1]
        return _alone(a, taxa, cost, bits) + _alone(b, taxa, cost, bits) - 2 * shared
    moved = a + b - 2 * both
    return float(moved if cost == _CLADES else min(moved, taxa - moved))


@kernel
def _all_splits(low: Array, high: Array) -> Array:
    nodes, count = filled(len(low), 0), 0
    for node in range(len(low)):
        nodes[count] = node
        count += 1 < high[node] - low[node] < high[-1] - 1
    return nodes[:count]


@entry(per_pair(lambda taxa: 1.5 * taxa * (taxa + 20)))
def _savings(forest: Forest, left: int, right: int, cost: int, bits: Array) -> tuple[float, Array]:
    """The cost with every split left over, and the change that each pairing makes."""
    first, second = (
        with_root(forest, left, cost == _CLADES),
        with_root(forest, right, cost == _CLADES),
    )
    if len(first[0]) > len(second[0]):
        # SciPy would copy a matrix that has more rows than columns.
        first, second = second, first
    rows, columns = unshared(first, second)
    low, high, node_of = intervals(first)
    low_second, high_second, _ = intervals(second)
    if cost == _PHYLOGENETIC and len(columns):
        rows, columns = _all_splits(low, high), _all_splits(low_second, high_second)
    taxa, rank = len(node_of), ranks_in(second, high, node_of)
    inside, sizes, alone = filled(len(rank), 0), filled(len(columns), 0), np.empty(len(columns))
    # An auction needs a square, and rows of zeros change nothing.
    padded = len(rows) >= max(LEAST_SIDE, len(columns) // 2)
    change = np.zeros((len(columns) if padded else len(rows), len(columns)))
    unpaired = 0.0
    for column in range(len(sizes)):
        sizes[column] = high_second[columns[column]] - low_second[columns[column]]
        alone[column] = _alone(sizes[column], taxa, cost, bits)
        unpaired += alone[column]
    for row in range(len(rows)):
        node = rows[row]
        size = high[node] - low[node]
        left_over = _alone(size, taxa, cost, bits)
        unpaired += left_over
        count_inside(second[0], rank, low[node], high[node], inside)
        for column in range(len(sizes)):
            paired = _paired(size, sizes[column], inside[columns[column]], taxa, cost, bits)
            change[row, column] = paired - left_over - alone[column]
    return unpaired, change


@entry(per_node(6))
def _all_alone(forest: Forest, cost: int, bits: Array, totals: Array) -> None:
    for tree in range(len(totals)):
        low, high, node_of = intervals(with_root(forest, tree, False))
        for node in _all_splits(low, high):
            totals[tree] += _alone(high[node] - low[node], len(node_of), cost, bits)
