"""The triplet distance of binary trees in O(n log n), after Brodal and Mampentzidis (2017).

The first tree's taxa are ranked with each node's larger child first, so a node is known by the rank
`middle` at which its second child begins. A *piece* is a stretch of a path of first children, with
all that hangs from it. The second tree, cut down to a piece's taxa, is scanned once to count the
triplets of the piece's central node, which then parts the piece in three.
"""

from __future__ import annotations

import numpy as np

from phylo_core.model.clades import heavy_first
from phylo_core.model.forest import NONE, Forest, Nodes, filled, nodes_of, per_pair
from phylo_core.runtime.kernels import Array, entry, kernel, lean_kernel

from .quartets import Quartet

# A row for each node of a cut-down tree. Taxa from further down the path are gone from it, but each
# branch knows how many hung from it, and how many pairs of them hung together.
_RANK, _HUNG, _HUNG_PAIRS = range(3)


class Triplet(Quartet):
    set_size = 3

    def agreeing(self, left: Array, right: Array) -> Array:
        agree = np.empty(len(left), np.int64)
        _listed(self.forest, left, right, agree)
        return agree


@entry(per_pair(lambda taxa: 10 * taxa * taxa.bit_length()))
def _listed(forest: Forest, left: Array, right: Array, agree: Array) -> None:
    for pair in range(len(left)):
        agree[pair] = _agreeing(nodes_of(forest, left[pair]), nodes_of(forest, right[pair]))


@kernel
def _agreeing(first: Nodes, second: Nodes) -> int:
    nodes = len(first[0])
    taxa = (nodes + 1) // 2
    rank, end_of, stack = filled(taxa, 0), filled(taxa, 0), np.empty((taxa + 1, 3), np.int64)
    ranked = height = 0
    for node in heavy_first(first[0]):
        if first[1][node] >= 0:
            rank[first[1][node]] = stack[height, 0] = ranked
            ranked, height = ranked + 1, height + 1
        else:
            height -= 1
            end_of[stack[height, 0]] = ranked
    rows, spare = np.zeros((nodes, 3), np.int64), np.empty((nodes, 3), np.int64)
    for node in range(nodes):
        rows[node, _RANK] = rank[second[1][node]] if second[1][node] >= 0 else NONE
    # Each piece is its ranks from `low` to `high`, and its lowest node. Their rows are stacked too.
    pieces, waiting, used, total = np.empty((taxa + 1, 3), np.int64), 1, nodes, 0
    pieces[0, 0], pieces[0, 1], pieces[0, 2] = 0, taxa, 1
    while waiting:
        waiting -= 1
        low, high, lowest = pieces[waiting, 0], pieces[waiting, 1], pieces[waiting, 2]
        size = 2 * (high - low) - 1
        used -= size
        middle = lowest
        while 2 * end_of[middle] <= low + high:
            middle = end_of[middle]
        end, tree = end_of[middle], rows[used : used + size]
        total += _count(tree, middle, end, stack)
        made = 0
        for begin, stop, node in (
            (end, high, end),
            (low, middle, lowest),
            (middle, end, middle + 1),
        ):
            if node < stop:
                made += _cut_down(tree, begin, stop, begin != middle, stack, spare[made:])
                pieces[waiting, 0], pieces[waiting, 1], pieces[waiting, 2] = begin, stop, node
                waiting += 1
        for row in range(made):
            for column in range(3):
                tree[row, column] = spare[row, column]
        used += made
    return total


@lean_kernel
def _count(tree: Array, middle: int, end: int, stack: Array) -> int:
    """The agreeing triplets with a pair in one child of the node, and one taxon in the other."""
    total = height = 0
    for row in range(len(tree)):
        rank = tree[row, _RANK]
        if rank >= 0:
            a, b = int(rank < middle), int(middle <= rank < end)
        else:
            height -= 2
            a1, b1, a2, b2 = (
                stack[height, 0],
                stack[height, 1],
                stack[height + 1, 0],
                stack[height + 1, 1],
            )
            total += (a1 * b2 * (a1 + b2 - 2) + a2 * b1 * (a2 + b1 - 2)) >> 1
            a, b = a1 + a2, b1 + b2
        total += (b * (b - 1) >> 1) * tree[row, _HUNG] + b * tree[row, _HUNG_PAIRS]
        stack[height, 0], stack[height, 1] = a + tree[row, _HUNG], b
        height += 1
    return total


@lean_kernel
def _cut_down(tree: Array, low: int, high: int, on_path: bool, stack: Array, out: Array) -> int:
    """To the ranks from `low` to `high`. For a piece `on_path`, lower ranks are left hanging."""
    made = height = 0
    for row in range(len(tree)):
        rank = tree[row, _RANK]
        # A subtree is its top row in `out` or, if none of it stays, its count of hanging taxa.
        if rank >= 0:
            stays, top, hanging = low <= rank < high, NONE, int(on_path and rank < low)
        else:
            height -= 2
            one, other = stack[height, 0], stack[height + 1, 0]
            stays, top = min(one, other) >= 0, max(one, other)
            hanging = stack[height, 1] + stack[height + 1, 1]
        if stays:
            out[made, _RANK], out[made, _HUNG], out[made, _HUNG_PAIRS] = rank, 0, 0
            top, made = made, made + 1
        if on_path and top >= 0:
            out[top, _HUNG] += hanging + tree[row, _HUNG]
            out[top, _HUNG_PAIRS] += (hanging * (hanging - 1) >> 1) + tree[row, _HUNG_PAIRS]
        stack[height, 0] = top
        stack[height, 1] = hanging + tree[row, _HUNG] if on_path and top < 0 else 0
        height += 1
    return made
