"""The transfer index, and the distance that sums it.

A subtree of the first tree is a *row*: how many of its taxa lie under each inner node of the
second. The row of a node is the sum of its children's.
"""

from __future__ import annotations

import numpy as np

from phylo_core.model.clades import heavy_first, intervals, ranks_in
from phylo_core.model.forest import Forest, Nodes, filled, nodes_of, per_pair
from phylo_core.runtime.arrays import IntArray, RealArray
from phylo_core.runtime.kernels import entry, kernel, lean_kernel

from . import transfer_table
from .algorithm import Algorithm, Table
from .options import DistanceOptions
from .waiting_rows import most_waiting

_BEYOND_ANY_COUNT = 1 << 30


def _pair_steps(taxa: int) -> float:
    return 2 * taxa * (taxa + 20)


class Transfer(Algorithm):
    """Over the splits of both trees, the sum of each one's transfer index over its bound."""

    pair_steps = staticmethod(_pair_steps)

    @staticmethod
    def table_steps(taxa: int, options: DistanceOptions) -> float | None:
        if taxa > transfer_table.MOST_TAXA:
            return None
        # Enough to keep a block of unrelated trees short; similar ones need far less.
        return _pair_steps(taxa) / 8

    def listed(self, left: IntArray, right: IntArray) -> RealArray:
        distances = np.zeros(len(left))
        _add_shares(self.forest, left, right, distances)
        _add_shares(self.forest, right, left, distances)
        return distances

    def table(self) -> Table:
        return transfer_table.TransferTable(self.forest)

    def largest(self, left: IntArray, right: IntArray) -> IntArray:
        both: IntArray = self.splits[left] + self.splits[right]
        return both


def _one_way_steps(taxa: int) -> float:
    return _pair_steps(taxa) / 2


@entry(per_pair(_one_way_steps))
def _add_shares(forest: Forest, owners: IntArray, others: IntArray, sums: RealArray) -> None:
    """Add to sums[k], for each split of tree owners[k], its index in others[k] over its bound."""
    for pair in range(len(owners)):
        owner = nodes_of(forest, owners[pair])
        index, bound = transfer_indices(owner, nodes_of(forest, others[pair]), False)
        total = 0.0
        for node in range(len(index)):
            total += index[node] / max(bound[node], 1)
        sums[pair] += total


@kernel
def transfer_indices(first: Nodes, second: Nodes, rooted: bool) -> tuple[IntArray, IntArray]:
    """For each node of the first tree, the index of the branch above it, and the index's bound.

    The index is the fewest taxa that must change side to make the branch one of the second tree.
    The bound is one less than the size of its smaller side. Rooted, the root counts as a taxon.
    """
    low, high, node_of = intervals(second)
    taxa = len(node_of) + int(rooted)
    rank = ranks_in(first, high, node_of)

    # The second tree's inner nodes are the columns. With 32 bits, more fit in a vector register.
    columns = np.empty((3, len(low)), np.int32)
    column_low = columns[0]
    column_high = columns[1]
    column_size = columns[2]
    width = 0
    for node in range(len(low)):
        if high[node] - low[node] > 1:
            column_low[width] = low[node]
            column_high[width] = high[node]
            column_size[width] = high[node] - low[node]
            width += 1

    nodes = len(first.parent)
    size = filled(nodes, 0)
    index = filled(nodes, 0)
    bound = filled(nodes, 0)
    rows = np.empty((most_waiting(taxa), width), np.int32)
    used = 0  # rows: one for each node that has some of its children
    for node in heavy_first(first.parent)[:-1]:
        above = first.parent[node]
        joins_sibling = size[above] > 0
        if rank[node] >= 0:
            size[node] = 1
            if not joins_sibling:
                used += 1
            kept = np.int32(joins_sibling)
            _add_tip(rows[used - 1], column_low, column_high, np.int32(rank[node]), kept)
        else:
            least, most = _extremes(rows[used - 1], column_size)
            bound[node] = min(size[node], taxa - size[node]) - 1
            index[node] = min(bound[node], size[node] + least, taxa - size[node] - most)
            if joins_sibling:
                used -= 1
                _add_row(rows[used - 1], rows[used])
        size[above] += size[node]
    return index, bound


@lean_kernel
def _add_tip(row: IntArray, low: IntArray, high: IntArray, rank: np.int32, kept: np.int32) -> None:
    """Count one more taxon in a row. With 0 for `kept`, not 1, the row starts afresh."""
    for column in range(len(row)):
        is_inside = (low[column] <= rank) & (rank < high[column])
        row[column] = np.int32(row[column] * kept) + np.int32(is_inside)


@lean_kernel
def _add_row(row: IntArray, other: IntArray) -> None:
    for column in range(len(row)):
        row[column] += other[column]


@lean_kernel
def _extremes(row: IntArray, column_size: IntArray) -> tuple[int, int]:
    """Over the columns, the least and the most taxa that must move, each less the row's own."""
    least = np.int32(_BEYOND_ANY_COUNT)
    most = np.int32(-_BEYOND_ANY_COUNT)
    for column in range(len(row)):
        moved = np.int32(column_size[column] - row[column] - row[column])
        least = moved if moved < least else least
        most = moved if moved > most else most
    return int(least), int(most)
