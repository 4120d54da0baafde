"""The transfer index, and the distance that sums it.

A subtree of the first tree is a row: how many of its taxa lie under each inner node of the second.
"""

from __future__ import annotations

import numpy as np

from phylo_core.model.clades import heavy_first, intervals, ranks_in
from phylo_core.model.forest import Forest, Nodes, filled, nodes_of, per_pair
from phylo_core.runtime.kernels import Array, entry, kernel, lean_kernel

from . import transfer_table
from .algorithm import Algorithm, Table
from .options import DistanceOptions


def _pair_steps(taxa: int) -> float:
    return 2 * taxa * (taxa + 20)


class Transfer(Algorithm):
    pair_steps = staticmethod(_pair_steps)

    @staticmethod
    def table_steps(taxa: int, options: DistanceOptions) -> float | None:
        if taxa > transfer_table.MOST_TAXA:
            return None
        # Enough to keep a block of unrelated trees short; similar ones need far less.
        return taxa * (taxa + 20) / 4

    def table(self) -> Table:
        return transfer_table.TransferTable(self.forest)

    def listed(self, left: Array, right: Array) -> Array:
        values = np.zeros(len(left))
        _listed(self.forest, left, right, values)
        return values

    def largest(self, left: Array, right: Array) -> Array:
        both: Array = self.splits[left] + self.splits[right]
        return both


@entry(per_pair(_pair_steps))
def _listed(forest: Forest, left: Array, right: Array, values: Array) -> None:
    for pair in range(len(left)):
        for a, b in ((left[pair], right[pair]), (right[pair], left[pair])):
            index, bound = transfer_indices(nodes_of(forest, a), nodes_of(forest, b), False)
            one_way = 0.0
            for node in range(len(index)):
                one_way += index[node] / max(bound[node], 1)
            values[pair] += one_way


@kernel
def transfer_indices(first: Nodes, second: Nodes, rooted: bool) -> tuple[Array, Array]:
    """For each branch of the first tree, its index and the index's bound, p - 1.

    Rooted, the root counts as one more taxon.
    """
    low, high, node_of = intervals(second)
    taxa, rank = len(node_of) + rooted, ranks_in(first, high, node_of)
    spans, width = np.empty((3, len(low)), np.int32), 0
    for node in range(len(low)):
        if high[node] - low[node] > 1:
            spans[0, width], spans[1, width] = low[node], high[node]
            spans[2, width] = high[node] - low[node]
            width += 1
    levels = 3
    while 1 << (levels - 2) < taxa:
        levels += 1
    parent = first[0]
    rows, size = np.empty((levels, width), np.int32), filled(len(parent), 0)
    index, bound = filled(len(parent), 0), filled(len(parent), 0)
    top = 0  # rows in use: one for each node that has some of its children
    for node in heavy_first(parent)[:-1]:
        joins = size[parent[node]] > 0
        if rank[node] >= 0:
            size[node] = 1
            top += not joins
            _add_tip(rows[top - 1], spans[0], spans[1], np.int32(rank[node]), np.int32(joins))
        else:
            least, most = _extremes(rows[top - 1], spans[2])
            bound[node] = min(size[node], taxa - size[node]) - 1
            index[node] = min(bound[node], size[node] + least, taxa - size[node] - most)
            if joins:
                top -= 1
                _add_row(rows[top - 1], rows[top])
        size[parent[node]] += size[node]
    return index, bound


@lean_kernel
def _add_tip(row: Array, low: Array, high: Array, rank: np.int32, kept: np.int32) -> None:
    for at in range(len(row)):
        row[at] = np.int32(row[at] * kept) + np.int32((low[at] <= rank) & (rank < high[at]))


@lean_kernel
def _add_row(row: Array, other: Array) -> None:
    for at in range(len(row)):
        row[at] += other[at]


@lean_kernel
def _extremes(row: Array, sizes: Array) -> tuple[int, int]:
    least, most = np.int32(1 << 30), np.int32(-(1 << 30))
    for at in range(len(row)):
        moved = np.int32(sizes[at] - row[at] - row[at])
        least, most = moved if moved < least else least, moved if moved > most else most
    return int(least), int(most)
