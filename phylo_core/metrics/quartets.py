"""The quartet distance, from the taxa that the branches of two nodes share, in O(n^2) time.

This module has the fast form for two binary trees, in O(n log n) memory; `polytomies` has the
general one.
"""

from __future__ import annotations

import numpy as np

from phylo_core.model.clades import heavy_first, intervals, ranks_in
from phylo_core.model.forest import Forest, Nodes, per_pair
from phylo_core.model.rooting import with_root
from phylo_core.runtime.kernels import Array, entry, kernel, lean_kernel, summing_kernel

from .algorithm import Algorithm
from .polytomies import listed_with_polytomies

# Partial sums reach n^4, which must stay below 2^63.
MOST_QUARTET_TAXA = 50_000
# Floats vectorise better, and hold one node's sum (at most n^4 / 27) exactly up to here.
_MOST_TAXA_IN_FLOATS = 20_000


def _pair_steps(taxa: int) -> float:
    return 2 * taxa * (taxa + 20)


class Quartet(Algorithm):
    pair_steps = staticmethod(_pair_steps)

    def listed(self, left: Array, right: Array) -> Array:
        values = np.zeros(len(left), np.int64)
        full_size = 2 * self.taxa[left] - 2
        sizes = self.forest.sizes
        binary = (sizes[left] == full_size) & (sizes[right] == full_size)
        sets = self.largest(left, right)
        if len(pairs := np.flatnonzero(binary & (sets > 0))):
            values[pairs] = sets[pairs] - self.agreeing(left[pairs], right[pairs])
        if len(pairs := np.flatnonzero(~binary & (sets > 0))):
            differ = sets[pairs]
            listed_with_polytomies(self.forest, left[pairs], right[pairs], differ)
            values[pairs] = differ
        return values

    def agreeing(self, left: Array, right: Array) -> Array:
        """How many sets each pair of binary trees resolves alike."""
        zero = 0.0 if self.taxa[left].max() <= _MOST_TAXA_IN_FLOATS else 0
        agree = np.empty(len(left), np.int64)
        _listed_binary(self.forest, left, right, zero, agree)
        return agree

    def largest(self, left: Array, right: Array) -> Array:
        taxa = self.taxa[left]
        triplets: Array = taxa * (taxa - 1) * (taxa - 2) // 6
        quartets: Array = triplets * (taxa - 3) // 4
        return quartets


@entry(per_pair(lambda taxa: 2 * _pair_steps(taxa)))
def _listed_binary(forest: Forest, left: Array, right: Array, zero: float, agree: Array) -> None:
    for pair in range(len(left)):
        first = with_root(forest, left[pair], False)
        agree[pair] = _agreeing(first, with_root(forest, right[pair], False), zero)


@kernel
def _agreeing(first: Nodes, second: Nodes, zero: float) -> int:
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
        if second[1][node] < 0:
            middle = low[node - 1]
            forks[0, fork], forks[1, fork], forks[2, fork] = low[node], middle, high[node]
            forks[3, fork], forks[4, fork] = middle - low[node], high[node] - middle
            fork += 1
    levels = 3
    while 1 << (levels - 2) < taxa:
        levels += 1
    rows, sizes = np.full((2 * levels, taxa - 1), zero), np.full(levels, zero)
    top = total = 0
    for node in heavy_first(first[0]):
        if rank[node] >= 0:
            _tip_rows(zero + rank[node], forks, rows[2 * top], rows[2 * top + 1])
            sizes[top] = 1
            top += 1
        else:
            top -= 1
            a, b = sizes[top - 1], sizes[top]
            pair = rows[2 * top - 2 : 2 * top + 2]
            total += int(_join(pair, a, b, taxa - a - b, forks[3], forks[4], zero))
            sizes[top - 1] = a + b
    # A quartet is met at both ends of its middle path, in both orders of its near pair.
    return total // 4


@lean_kernel
def _tip_rows(rank: float, forks: Array, left: Array, right: Array) -> None:
    low, middle, high = forks[0], forks[1], forks[2]
    for fork in range(len(left)):
        left[fork] = (low[fork] <= rank) & (rank < middle[fork])
        right[fork] = (middle[fork] <= rank) & (rank < high[fork])


@summing_kernel
def _join(
    rows: Array,
    a: float,
    b: float,
    c: float,
    lefts: Array,
    rights: Array,
    zero: float,
) -> float:
    """Agreements at the node whose branches hold a, b and c taxa; then add b's rows to a's.

    In a name like `al`, the first letter is a branch of that node, and the second one a branch
    of the fork: left, right or up.
    """
    a_left, a_right, b_left, b_right = rows[0], rows[1], rows[2], rows[3]
    total = zero
    for fork in range(len(lefts)):
        al, ar, bl, br = a_left[fork], a_right[fork], b_left[fork], b_right[fork]
        au, bu = a - al - ar, b - bl - br
        cl, cr = lefts[fork] - al - bl, rights[fork] - ar - br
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
    for fork in range(len(lefts)):
        a_left[fork] += b_left[fork]
    for fork in range(len(lefts)):
        a_right[fork] += b_right[fork]
    return total
