"""The quartet distance, from the taxa that the branches of two nodes share, in O(n^2) time.

This module has the fast form for two binary trees, in O(n log n) memory; `polytomies` has the
general one.
"""

from __future__ import annotations

import numpy as np

from phylo_core.model.clades import heavy_first, intervals, ranks_in
from phylo_core.model.forest import Forest, Nodes, per_pair
from phylo_core.model.rooting import with_root
from phylo_core.runtime.arrays import IntArray, NumberArray
from phylo_core.runtime.kernels import entry, kernel, lean_kernel, summing_kernel

from .algorithm import Algorithm
from .polytomies import count_differing
from .waiting_rows import most_waiting

# Partial sums reach n^4, which must stay below 2^63.
MOST_QUARTET_TAXA = 50_000
# Floats vectorise better, and hold one node's sum (at most n^4 / 27) exactly up to here.
_MOST_TAXA_IN_FLOATS = 20_000
# A quartet is met at both ends of its middle path, in both orders of its near pair.
_TIMES_MET = 4

# Each fork of the second tree is a column of these rows. Its left child has the ranks from _LOW up
# to _MIDDLE, and its right child those from there up to _HIGH.
_LOW, _MIDDLE, _HIGH, _LEFT_SIZE, _RIGHT_SIZE = range(5)


def _pair_steps(taxa: int) -> float:
    return 2 * taxa * (taxa + 20)


class Quartet(Algorithm):
    """The sets of four taxa whose shapes differ."""

    pair_steps = staticmethod(_pair_steps)

    def listed(self, left: IntArray, right: IntArray) -> IntArray:
        quartets = self.largest(left, right)
        binary_size = 2 * self.taxa[left] - 2
        sizes = self.forest.sizes
        is_binary = (sizes[left] == binary_size) & (sizes[right] == binary_size)
        differing = np.zeros(len(left), np.int64)

        pairs = np.flatnonzero(is_binary & (quartets > 0))
        if len(pairs):
            differing[pairs] = quartets[pairs] - self._agreeing(left[pairs], right[pairs])
        pairs = np.flatnonzero(~is_binary & (quartets > 0))
        if len(pairs):
            counts = quartets[pairs]
            count_differing(self.forest, left[pairs], right[pairs], counts)
            differing[pairs] = counts
        return differing

    def largest(self, left: IntArray, right: IntArray) -> IntArray:
        taxa = self.taxa[left]
        triplets = taxa * (taxa - 1) * (taxa - 2) // 6
        quartets: IntArray = triplets * (taxa - 3) // 4
        return quartets

    def _agreeing(self, left: IntArray, right: IntArray) -> IntArray:
        """How many quartets each pair of binary trees resolves alike."""
        zero = 0.0 if self.taxa[left].max() <= _MOST_TAXA_IN_FLOATS else 0
        agreeing = np.empty(len(left), np.int64)
        _count_agreeing(self.forest, left, right, zero, agreeing)
        return agreeing


def _interpreted_pair_steps(taxa: int) -> float:
    # The long sum in `_join` is quick when compiled, but not when interpreted.
    return 2 * _pair_steps(taxa)


@entry(per_pair(_interpreted_pair_steps))
def _count_agreeing(
    forest: Forest, left: IntArray, right: IntArray, zero: float, agreeing: IntArray
) -> None:
    """Fill in `agreeing` for each pair. The type of `zero`, float or int, is that of the sums."""
    for pair in range(len(left)):
        first = with_root(forest, left[pair], False)
        second = with_root(forest, right[pair], False)
        agreeing[pair] = _resolved_alike(first, second, zero)


@kernel
def _resolved_alike(first: Nodes, second: Nodes, zero: float) -> int:
    """How many quartets two binary trees resolve alike.

    A subtree of the first tree is two rows: its taxa under the left and under the right child of
    each fork of the second. The rows of a node are the sums of its children's.
    """
    low, high, node_of = intervals(second)
    taxa = len(node_of)
    rank = ranks_in(first, high, node_of)
    forks = np.full((5, taxa - 1), zero)
    fork = 0
    for node in range(len(low)):
        if second.taxon[node] < 0:
            middle = low[node - 1]
            forks[_LOW, fork] = low[node]
            forks[_MIDDLE, fork] = middle
            forks[_HIGH, fork] = high[node]
            forks[_LEFT_SIZE, fork] = middle - low[node]
            forks[_RIGHT_SIZE, fork] = high[node] - middle
            fork += 1

    # A stack of the subtrees that await their parent.
    levels = most_waiting(taxa)
    rows = np.full((2 * levels, taxa - 1), zero)
    size = np.full(levels, zero)
    waiting = 0
    total = 0
    for node in heavy_first(first.parent):
        if rank[node] >= 0:
            _fill_tip_rows(zero + rank[node], forks, rows[2 * waiting], rows[2 * waiting + 1])
            size[waiting] = 1
            waiting += 1
        else:
            waiting -= 1
            a = size[waiting - 1]
            b = size[waiting]
            children = rows[2 * waiting - 2 : 2 * waiting + 2]
            total += int(_join(children, a, b, taxa - a - b, forks, zero))
            size[waiting - 1] = a + b
    return total // _TIMES_MET


@lean_kernel
def _fill_tip_rows(rank: float, forks: NumberArray, left: NumberArray, right: NumberArray) -> None:
    """Fill in whether the taxon of this rank is under each fork's left child, and its right."""
    low = forks[_LOW]
    middle = forks[_MIDDLE]
    high = forks[_HIGH]
    for fork in range(len(left)):
        left[fork] = (low[fork] <= rank) & (rank < middle[fork])
        right[fork] = (middle[fork] <= rank) & (rank < high[fork])


@summing_kernel
def _join(
    rows: NumberArray, a: float, b: float, c: float, forks: NumberArray, zero: float
) -> float:
    """The agreements at a node whose branches hold a, b and c taxa. Adds b's rows to a's.

    rows : (4, forks) the two rows of child a, and then those of child b

    In a name like `al`, the first letter is a branch of that node, and the second one a branch
    of the fork: left, right or up. The value is how many taxa are beyond both.
    """
    a_left = rows[0]
    a_right = rows[1]
    b_left = rows[2]
    b_right = rows[3]
    left_size = forks[_LEFT_SIZE]
    right_size = forks[_RIGHT_SIZE]
    total = zero
    for fork in range(len(left_size)):
        al = a_left[fork]
        ar = a_right[fork]
        au = a - al - ar
        bl = b_left[fork]
        br = b_right[fork]
        bu = b - bl - br
        cl = left_size[fork] - al - bl
        cr = right_size[fork] - ar - br
        cu = c - cl - cr
        # Two taxa share a cell, and the other two differ from it and each other both ways.
        total += (
            al * (al - 1) * (br * cu + bu * cr)
            + ar * (ar - 1) * (bl * cu + bu * cl)
            + au * (au - 1) * (bl * cr + br * cl)
            + bl * (bl - 1) * (ar * cu + au * cr)
            + br * (br - 1) * (al * cu + au * cl)
            + bu * (bu - 1) * (al * cr + ar * cl)
            + cl * (cl - 1) * (ar * bu + au * br)
            + cr * (cr - 1) * (al * bu + au * bl)
            + cu * (cu - 1) * (al * br + ar * bl)
        )
    # Apart from the loop above, since stores there would keep it from being vectorised.
    for fork in range(len(left_size)):
        a_left[fork] += b_left[fork]
    for fork in range(len(left_size)):
        a_right[fork] += b_right[fork]
    return total
