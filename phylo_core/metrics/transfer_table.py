"""The transfer distance for all pairs.

An index depends only on the split and on the other tree, so it is found once for each distinct
split of a *batch* of trees. Every step below treats all the batch's splits at a stroke, as a row
of 16-bit integers.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from phylo_core.model.forest import Forest
from phylo_core.runtime.arrays import IntArray, RealArray
from phylo_core.runtime.kernels import entry, inlined_kernel, lean_kernel

from .spans import NumberedSpans, Spans, numbered_spans

# Beyond this, a batch's rows are too large for a processor's cache, and pairs are better alone.
MOST_TAXA = 1_000
# A batch has room for the splits of one tree, and for this many more.
_SPARE_SPLITS = 1_500


class _Batch(NamedTuple):
    """The distinct splits of some trees, and scratch space. A split is a column of the arrays."""

    number: IntArray  # (room,) each column's split, as `NumberedSpans` numbers it
    column_of: IntArray  # (split numbers,) the reverse; stale unless `number` agrees
    member: IntArray  # (taxa, room) 1 if the taxon is on the split's chosen side, or else 0
    size: IntArray  # (room,) of that side
    bound: IntArray  # (room,) of the index: one less than the size of the smaller side
    running: IntArray  # (taxa + 1, room) the members among the other tree's first r taxa
    least: IntArray  # (room,) the index, as far as it is known
    share: RealArray  # (room,) the index over its bound


class TransferTable:
    """Gives the same distances as listed pairs have, to the last bit."""

    def __init__(self, forest: Forest) -> None:
        self._trees = numbered_spans(forest, rooted=False)

    def __call__(self, rows: range, columns: range) -> RealArray:
        distances: RealArray = self._one_way(rows, columns) + self._one_way(columns, rows).T
        return distances

    def _one_way(self, owners: range, others: range) -> RealArray:
        """For each owner and other tree, the summed shares of the owner's splits."""
        spans = self._trees.spans
        taxa = int(spans.first_tip[1])
        room = taxa + _SPARE_SPLITS
        batch = _Batch(
            number=np.empty(room, np.int32),
            column_of=np.zeros(self._trees.numbers, np.int16),
            member=np.empty((taxa, room), np.int16),
            size=np.empty(room, np.int16),
            bound=np.empty(room, np.int16),
            running=np.zeros((taxa + 1, room), np.int16),
            least=np.empty(room, np.int16),
            share=np.empty(room),
        )
        numbers = self._trees.number[
            spans.first_split[owners.start] : spans.first_split[owners.stop]
        ]
        sums = np.empty((len(others), len(owners)))
        _sum_shares(self._trees, owners.start, others.start, batch, np.empty_like(numbers), sums)
        return sums.T


def _steps_of_summing(
    trees: NumberedSpans,
    first_owner: int,
    first_other: int,
    batch: _Batch,
    columns: IntArray,
    sums: RealArray,
) -> float:
    distinct = min(len(columns), trees.numbers)
    return len(sums) * (len(columns) / 2 + 3 * len(batch.member) * distinct)


@entry(_steps_of_summing)
@lean_kernel
def _sum_shares(
    trees: NumberedSpans,
    first_owner: int,
    first_other: int,
    batch: _Batch,
    columns: IntArray,
    sums: RealArray,
) -> None:
    """Fill in, for each other tree and owner, the summed shares of the owner's splits.

    columns : (the owners' splits,) scratch: each one's column in its batch
    sums    : (others, owners) the result
    """
    first_split = trees.spans.first_split[first_owner:]
    origin = first_split[0]
    others, owners = sums.shape
    end = 0
    while end < owners:
        begin = end
        width = 0
        while end < owners and width <= _SPARE_SPLITS:
            own = columns[first_split[end] - origin :]
            width = _add_tree(trees, first_owner + end, batch, width, own)
            end += 1
        for other in range(others):
            _find_shares(trees.spans, first_other + other, batch, width)
            for owner in range(begin, end):
                total = 0.0
                for column in columns[
                    first_split[owner] - origin : first_split[owner + 1] - origin
                ]:
                    total += batch.share[np.uint64(column)]
                sums[other, owner] = total


@lean_kernel
def _add_tree(trees: NumberedSpans, tree: int, batch: _Batch, width: int, columns: IntArray) -> int:
    """Add a tree's new splits to a batch of `width` columns. Returns the new width.

    columns : (the tree's splits, or more) filled in with each one's column
    """
    spans = trees.spans
    taxa = len(batch.member)
    rank = trees.rank[spans.first_tip[tree] :]
    first = spans.first_split[tree]
    for split in range(first, spans.first_split[tree + 1]):
        number = trees.number[split]
        column = batch.column_of[number]
        if column >= width or batch.number[column] != number:
            batch.column_of[number] = width
            batch.number[width] = number
            low = spans.low[split]
            high = spans.high[split]
            for taxon in range(taxa):
                batch.member[taxon, width] = (low <= rank[taxon]) & (rank[taxon] < high)
            batch.size[width] = high - low
            batch.bound[width] = min(high - low, taxa - (high - low)) - 1
            width += 1
        columns[split - first] = batch.column_of[number]
    return width


@inlined_kernel
def _find_shares(spans: Spans, tree: int, batch: _Batch, width: int) -> None:
    """Fill in the `share` of each of the batch's splits against this tree."""
    taxa = len(batch.member)
    least = batch.least
    for rank in range(taxa):
        member = batch.member[spans.taxon[spans.first_tip[tree] + rank]]
        before = batch.running[rank]
        after = batch.running[rank + 1]
        for column in range(width):
            after[column] = before[column] + member[column]
    # The bound is what it takes to reach a terminal branch, which every tree has.
    for column in range(width):
        least[column] = batch.bound[column]
    for split in range(spans.first_split[tree], spans.first_split[tree + 1]):
        size = spans.high[split] - spans.low[split]
        before = batch.running[spans.low[split]]
        after = batch.running[spans.high[split]]
        for column in range(width):
            # The casts keep compiled code to 16 bits, and so to the most columns at a stroke.
            moved = np.int16(batch.size[column] + size - 2 * (after[column] - before[column]))
            least[column] = min(least[column], moved, np.int16(taxa - moved))
    for column in range(width):
        batch.share[column] = least[column] / batch.bound[column]
