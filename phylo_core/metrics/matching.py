"""Distances that pair off the splits of two trees: matching and clustering information.

In both, the cost of a pair is a metric on splits, and a leftover costs its distance to the empty
split. By the triangle inequality some best pairing then pairs every shared split with itself,
so only the unshared ones enter the assignment.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from phylo_core.model.clades import count_inside, intervals, ranks_in, unshared
from phylo_core.model.forest import Forest, filled, per_node, per_pair
from phylo_core.model.shaping import with_root
from phylo_core.runtime.kernels import Array, entry, lean_kernel
from phylo_core.runtime.policy import policy

from .algorithm import Algorithm

_SPLITS, _CLADES, _INFORMATION = range(3)


def _pair_steps(taxa: int) -> float:
    return 3 * taxa * (taxa + 20) + taxa**3 / 100


class Matching(Algorithm):
    pair_steps = staticmethod(_pair_steps)

    @staticmethod
    def pair_bytes(taxa: int) -> int:
        return 8 * taxa * taxa

    def listed(self, left: Array, right: Array) -> Array:
        return self._cheapest(left, right, _CLADES if self.options.rooted else _SPLITS)

    def _cheapest(self, left: Array, right: Array, cost: int) -> Array:
        from scipy.optimize import linear_sum_assignment

        values = np.empty(len(left))
        for pair, (first, second) in enumerate(zip(left.tolist(), right.tolist(), strict=True)):
            with policy.repeating(len(left)):
                unpaired, change = _savings(self.forest, first, second, cost, self._n_log_n)
            values[pair] = unpaired + change[linear_sum_assignment(change)].sum()
        return values

    @cached_property
    def _n_log_n(self) -> Array:
        counts = np.arange(self.taxa.max() + 1)
        table: Array = counts * np.log2(np.maximum(counts, 1))
        return table


class ClusteringInfo(Matching):
    @staticmethod
    def pair_steps(taxa: int) -> float:
        # With few equal costs, the assignment of unrelated trees comes near its cubic bound.
        return 3 * taxa * (taxa + 20) + taxa**3 / 6

    def listed(self, left: Array, right: Array) -> Array:
        return self._cheapest(left, right, _INFORMATION)

    def largest(self, left: Array, right: Array) -> Array:
        both: Array = self._entropy[left] + self._entropy[right]
        return both

    @cached_property
    def _entropy(self) -> Array:
        entropy = np.zeros(self.forest.trees)
        _tree_entropies(self.forest, self._n_log_n, entropy)
        return entropy


@lean_kernel
def _alone(size: int, taxa: int, cost: int, n_log_n: Array) -> float:
    """What a split costs when it is left over."""
    if cost == _INFORMATION:
        return float((n_log_n[taxa] - n_log_n[size] - n_log_n[taxa - size]) / taxa)
    return float(size if cost == _CLADES else min(size, taxa - size))


@lean_kernel
def _paired(a: int, b: int, both: int, taxa: int, cost: int, n_log_n: Array) -> float:
    """What two splits cost as a pair, given the sizes of a side of each and of their overlap."""
    if cost == _INFORMATION:
        sides = n_log_n[a] + n_log_n[taxa - a] + n_log_n[b] + n_log_n[taxa - b]
        cells = n_log_n[both] + n_log_n[a - both] + n_log_n[b - both] + n_log_n[taxa - a - b + both]
        return float((sides - 2 * cells) / taxa)
    moved = a + b - 2 * both
    return float(moved if cost == _CLADES else min(moved, taxa - moved))


@entry(per_pair(_pair_steps))
def _savings(
    forest: Forest, left: int, right: int, cost: int, n_log_n: Array
) -> tuple[float, Array]:
    """The cost with every unshared split left over, and the change that each pairing makes."""
    first, second = (
        with_root(forest, left, cost == _CLADES),
        with_root(forest, right, cost == _CLADES),
    )
    if len(first[0]) > len(second[0]):
        # SciPy would copy a matrix that has more rows than columns.
        first, second = second, first
    only_first, only_second = unshared(first, second)
    low, high, node_of = intervals(first)
    low_second, high_second, _ = intervals(second)
    taxa, rank = len(node_of), ranks_in(second, high, node_of)
    inside, sizes = filled(len(rank), 0), filled(len(only_second), 0)
    alone, change = np.empty(len(sizes)), np.empty((len(only_first), len(sizes)))
    unpaired = 0.0
    for column in range(len(sizes)):
        sizes[column] = high_second[only_second[column]] - low_second[only_second[column]]
        alone[column] = _alone(sizes[column], taxa, cost, n_log_n)
        unpaired += alone[column]
    for row in range(len(only_first)):
        node = only_first[row]
        size = high[node] - low[node]
        own = _alone(size, taxa, cost, n_log_n)
        unpaired += own
        count_inside(second[0], rank, low[node], high[node], inside)
        for column in range(len(sizes)):
            paired = _paired(size, sizes[column], inside[only_second[column]], taxa, cost, n_log_n)
            change[row, column] = paired - own - alone[column]
    return unpaired, change


@entry(per_node(6))
def _tree_entropies(forest: Forest, n_log_n: Array, entropy: Array) -> None:
    for tree in range(len(entropy)):
        low, high, node_of = intervals(with_root(forest, tree, False))
        for node in range(len(low)):
            if 1 < high[node] - low[node] < len(node_of) - 1:
                entropy[tree] += _alone(high[node] - low[node], len(node_of), _INFORMATION, n_log_n)
