"""The triplet distance in O(n log n), for trees of any degree.

The way of parting the work is that of Brodal and Mampentzidis (2017). The first tree's taxa are
ranked with each node's largest child first, and the tree is cut into *pieces*. For each piece, the
second tree is cut down to the piece's taxa and scanned once, to count the triplets that meet at the
piece's centre. That centre then parts the piece in three. A piece is one of:

- a stretch of a path of first children, with all that hangs from it. Its centre is a node;
- some later children of one polytomy. Its centre is one of them.

Triplets agree if both trees join the same pair first, or if neither joins any: a *fan*. So those
that agree are all the second tree's fans, and, over the triplets that the first tree resolves, a
*score*: 1 if the second resolves it alike, -1 if it is a fan there, and otherwise 0.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from phylo_core.model.clades import heavy_first
from phylo_core.model.forest import NONE, Forest, Nodes, filled, nodes_of, per_pair
from phylo_core.runtime.arrays import IntArray
from phylo_core.runtime.kernels import entry, inlined_kernel, kernel, lean_kernel

from .algorithm import Algorithm

# The second tree, cut down, has a row for each node, in postorder. Some of the taxa that were cut
# away still count: they are left *hanging* from the branch where they were.
# _WHAT is a tip's rank, or minus an inner node's number of children, or _BUNDLE.
# _HUNG is how many taxa hang from the branch above the node.
# _HUNG_SCORE is the summed score of each two of those, with any one taxon from below the branch.
_WHAT, _HUNG, _HUNG_SCORE = range(3)
# A child that stands for the subtrees hanging from a polytomy itself. Its _HUNG is their taxa, and
# its _HUNG_SCORE the pairs of those that are in one subtree.
_BUNDLE = -1

# A waiting piece has the ranks from _LOW up to _HIGH, and so many _ROWS of the second tree. On a
# path, its lowest node is known by the rank where its _SECOND child begins; else that is NONE.
_LOW, _HIGH, _SECOND, _ROWS = range(4)

# The three parts of a piece, by where their ranks lie.
_AFTER, _BEFORE, _CENTRE = range(3)

# On the stack of `_score`: a subtree's taxa of each colour, and its pairs of red ones.
_RED, _BLUE, _RED_PAIRS = range(3)
# On the stack of `_cut_down`: a subtree's top row, or NONE; if NONE, its hanging taxa and pairs.
_TOP, _LOOSE, _LOOSE_PAIRS = range(3)


def _pair_steps(taxa: int) -> float:
    return 10 * taxa * taxa.bit_length()


class Triplet(Algorithm):
    """The sets of three taxa whose shapes differ."""

    @staticmethod
    def pair_steps(taxa: int) -> float:
        return _pair_steps(taxa)

    def listed(self, left: IntArray, right: IntArray) -> IntArray:
        agreeing = np.zeros(len(left), np.int64)
        room = _Room.for_taxa(int(self.taxa[left].max()))
        _count_agreeing_entry(self.forest, left, right, room, agreeing)
        differing: IntArray = self.largest(left, right) - agreeing
        return differing

    def largest(self, left: IntArray, right: IntArray) -> IntArray:
        taxa = self.taxa[left]
        triplets: IntArray = taxa * (taxa - 1) * (taxa - 2) // 6
        return triplets


class _Ranking(NamedTuple):
    """The first tree. Every rank but 0 is where just one child begins that is not a first child."""

    rank: IntArray  # by taxon
    child_end: IntArray  # by rank: where that child ends
    parent_end: IntArray  # by rank: where its parent ends; filled in for second children only


class _Room(NamedTuple):
    """Scratch space for one pair at a time."""

    pieces: IntArray  # (taxa, 4) a stack of those that wait
    rows: IntArray  # (3 * taxa, 3) their trees, stacked likewise
    spare: IntArray  # (3 * taxa, 3) where a piece's parts are made
    stack: IntArray  # (2 * taxa, 3) for the subtrees that await their parent

    @classmethod
    def for_taxa(cls, taxa: int) -> _Room:
        # Waiting pieces share no taxon, and each has at most a tip, a node and a bundle for one.
        return cls(
            pieces=np.empty((taxa, 4), np.int64),
            rows=np.empty((3 * taxa, 3), np.int64),
            spare=np.empty((3 * taxa, 3), np.int64),
            stack=np.empty((2 * taxa, 3), np.int64),
        )


@kernel
def _count_agreeing(
    forest: Forest, left: IntArray, right: IntArray, room: _Room, agreeing: IntArray
) -> None:
    """Fill in how many triplets have the same shape in trees left[k] and right[k]."""
    for pair in range(len(left)):
        ranking = _ranking(nodes_of(forest, left[pair]))
        taxa = len(ranking.rank)
        if taxa < 3:
            continue
        second = nodes_of(forest, right[pair])
        fans = _lay_out(second, ranking.rank, room.rows, room.stack)
        _set_piece(room.pieces, 0, 0, taxa, 1, len(second.parent))
        agreeing[pair] = fans + _score_all(ranking, room)


def _count_agreeing_in_python(
    forest: Forest, left: IntArray, right: IntArray, room: _Room, agreeing: IntArray
) -> None:
    """The same kernel on memoryviews, whose items are Python's integers and far quicker."""
    _count_agreeing(forest, left, right, _Room._make(array.data for array in room), agreeing)


_count_agreeing_entry = entry(per_pair(_pair_steps), _count_agreeing_in_python)(_count_agreeing)


@kernel
def _ranking(tree: Nodes) -> _Ranking:
    """The tree's ranks, with each node's largest child first."""
    nodes = len(tree.parent)
    rank = filled(nodes, 0)
    child_end = filled(nodes, 0)
    parent_end = filled(nodes, 0)
    begin = filled(nodes, NONE)  # by node: its first rank
    second = filled(nodes, NONE)  # by node: the rank where its second child begins
    ranked = 0
    for node in heavy_first(tree.parent):
        if tree.taxon[node] >= 0:
            rank[tree.taxon[node]] = ranked
            begin[node] = ranked
            ranked += 1
        else:
            parent_end[second[node]] = ranked
        above = tree.parent[node]
        if above == NONE:
            break
        if begin[above] == NONE:
            begin[above] = begin[node]
            second[above] = ranked
        else:
            child_end[begin[node]] = ranked
    return _Ranking(rank[:ranked], child_end, parent_end)


@lean_kernel
def _lay_out(tree: Nodes, rank: IntArray, rows: IntArray, sums: IntArray) -> int:
    """Fill in the rows of the whole second tree. Returns how many of its triplets are fans.

    sums : (nodes, or more; 3) scratch: in column k, the ways to pick k + 1 taxa, each from another
           child of the node
    """
    nodes = len(tree.parent)
    for node in range(nodes):
        _set_row(rows, node, 0, 0, 0)
        _set_row(sums, node, 0, 0, 0)
    fans = 0
    for node in range(nodes):
        size = sums[node, 0]
        fans += sums[node, 2]
        if tree.taxon[node] >= 0:
            rows[node, _WHAT] = rank[tree.taxon[node]]
            size = 1
        above = tree.parent[node]
        if above != NONE:
            rows[above, _WHAT] -= 1
            sums[above, 2] += size * sums[above, 1]
            sums[above, 1] += size * sums[above, 0]
            sums[above, 0] += size
    return fans


@lean_kernel
def _score_all(ranking: _Ranking, room: _Room) -> int:
    """The summed score of the triplets that the first tree resolves. At first it is one piece."""
    pieces, rows, spare, stack = room
    total = 0
    waiting = 1
    used = pieces[0, _ROWS]
    while waiting:
        waiting -= 1
        low = pieces[waiting, _LOW]
        high = pieces[waiting, _HIGH]
        lowest = pieces[waiting, _SECOND]
        tree = rows[used - pieces[waiting, _ROWS] : used]
        used -= len(tree)

        # The centre has the ranks from `begin` up to `end`: a child, or a node's later children.
        on_path = lowest != NONE
        ends = ranking.parent_end if on_path else ranking.child_end
        begin = lowest if on_path else low
        while 2 * ends[begin] <= low + high:
            begin = int(ends[begin])
        end = int(ends[begin])
        is_one_child = ranking.child_end[begin] == end
        # Red taxa are the first child's or, off a path, those of all the other children.
        red_below = end if on_path else high
        with_red_pairs, with_blue_pairs = _score(tree, begin, end, red_below, stack)
        if on_path:
            total += with_red_pairs
        if is_one_child:
            total += with_blue_pairs

        made = 0
        for part in (_AFTER, _BEFORE, _CENTRE):
            hanging_below = red_below
            if part == _AFTER:
                part_low = end
                part_high = high
                second = end if on_path else NONE
            elif part == _BEFORE:
                part_low = low
                part_high = begin
                second = lowest
                hanging_below = begin if on_path else high
            else:
                # One child is a path of its own, and what is outside it no longer counts.
                part_low = begin
                part_high = end
                second = begin + 1 if is_one_child else NONE
                hanging_below = NONE if is_one_child else red_below
            if _has_triplets(part_low, part_high, second, hanging_below):
                size = _cut_down(tree, part_low, part_high, hanging_below, stack, spare[made:])
                _set_piece(pieces, waiting, part_low, part_high, second, size)
                waiting += 1
                made += size
        for row in range(made):
            _set_row(
                rows, used + row, spare[row, _WHAT], spare[row, _HUNG], spare[row, _HUNG_SCORE]
            )
        used += made
    return total


@inlined_kernel
def _has_triplets(low: int, high: int, second: int, hanging_below: int) -> bool:
    """Whether a piece could add to the score."""
    if hanging_below == NONE:
        return high - low >= 3
    if second == NONE:
        return high - low >= 2  # a child must hold the pair
    return second < high  # the stretch of the path has a node


@lean_kernel
def _score(
    tree: IntArray, begin: int, end: int, red_below: int, stack: IntArray
) -> tuple[int, int]:
    """The summed scores of two red taxa with a blue one, and of two blue ones with a red one.

    The ranks from `begin` up to `end` are blue. Others under `red_below` are red, as is all that
    hangs.
    """
    with_red_pairs = 0
    with_blue_pairs = 0
    height = 0
    for row in range(len(tree)):
        what = tree[row, _WHAT]
        hung = tree[row, _HUNG]
        if what == _BUNDLE:
            _set_row(stack, height, hung, 0, tree[row, _HUNG_SCORE])
            height += 1
            continue
        red = 0
        blue = 0
        if what >= 0:
            blue = int((begin <= what) & (what < end))
            red = int(what < red_below) - blue
        elif what == -2:
            # The case below, for the commonest node: it has no fans.
            height -= 2
            one = np.uint64(height)
            other = np.uint64(height + 1)
            with_red_pairs += stack[one, _BLUE] * stack[other, _RED_PAIRS]
            with_red_pairs += stack[other, _BLUE] * stack[one, _RED_PAIRS]
            with_blue_pairs += _pairs(stack[one, _BLUE]) * stack[other, _RED]
            with_blue_pairs += _pairs(stack[other, _BLUE]) * stack[one, _RED]
            red = stack[one, _RED] + stack[other, _RED]
            blue = stack[one, _BLUE] + stack[other, _BLUE]
        else:
            children = stack[height + what : height]
            height += what
            red_pairs = 0
            for child in range(len(children)):
                red += children[child, _RED]
                blue += children[child, _BLUE]
                red_pairs += children[child, _RED_PAIRS]
            twice_with_blue_pairs = 0
            for child in range(len(children)):
                own_blue = children[child, _BLUE]
                own_red = children[child, _RED]
                other_red = red - own_red
                # A pair that is in one child is resolved. One that is in two others makes a fan.
                together = red_pairs - children[child, _RED_PAIRS]
                with_red_pairs += own_blue * (2 * together - _pairs(other_red))
                twice_resolved = (own_blue - 1) * other_red
                twice_fans = (blue - own_blue) * (other_red - own_red)
                twice_with_blue_pairs += own_blue * (twice_resolved - twice_fans)
            with_blue_pairs += twice_with_blue_pairs >> 1
        with_red_pairs += blue * tree[row, _HUNG_SCORE]
        with_blue_pairs += _pairs(blue) * hung
        _set_row(stack, height, red + hung, blue, _pairs(red + hung))
        height += 1
    return with_red_pairs, with_blue_pairs


@lean_kernel
def _cut_down(
    tree: IntArray, low: int, high: int, hanging_below: int, stack: IntArray, out: IntArray
) -> int:
    """Write to `out` the tree on the ranks from `low` up to `high`. Returns how many rows it has.

    Other ranks under `hanging_below` are left hanging, with all that hung already. If that is
    NONE, nothing is.
    """
    made = 0
    height = 0
    keeps_hanging = int(hanging_below != NONE)
    for row in range(len(tree)):
        what = tree[row, _WHAT]
        hung = keeps_hanging * tree[row, _HUNG]
        hung_score = keeps_hanging * tree[row, _HUNG_SCORE]
        if what >= 0:
            # The row is written, and then kept or not: a branch here could not be predicted.
            stays = int((low <= what) & (what < high))
            _set_row(out, made, what, hung, hung_score)
            loose = (1 - stays) * (hung + int(what < hanging_below))
            _set_row(stack, height, made if stays else NONE, loose, _pairs(loose))
            made += stays
        elif what == _BUNDLE:
            _set_row(stack, height, NONE, hung, hung_score)
        else:
            height += what
            one = np.uint64(height)
            other = np.uint64(height + 1)
            top = max(stack[one, _TOP], stack[other, _TOP])
            staying = int(stack[one, _TOP] != NONE) + int(stack[other, _TOP] != NONE)
            loose = stack[one, _LOOSE] + stack[other, _LOOSE]
            loose_pairs = stack[one, _LOOSE_PAIRS] + stack[other, _LOOSE_PAIRS]
            for child in range(height + 2, height - what):
                top = max(top, stack[child, _TOP])
                staying += int(stack[child, _TOP] != NONE)
                loose += stack[child, _LOOSE]
                loose_pairs += stack[child, _LOOSE_PAIRS]
            if what < -2 and staying > 1 and loose:
                _set_row(out, made, _BUNDLE, loose, loose_pairs)
                made += 1
                staying += 1
                loose = 0
                loose_pairs = 0
            # The node stays if two of its children do. Its row too is written in any case.
            _set_row(out, made, -staying, 0, 0)
            top = made if staying > 1 else top
            made += int(staying > 1)
            # What is loose here now hangs above the top row. With no such row, it stays loose.
            target = np.uint64(top if staying else made)
            out[target, _HUNG] += loose + hung
            out[target, _HUNG_SCORE] += 2 * loose_pairs - _pairs(loose) + hung_score
            loose = 0 if staying else loose + hung
            _set_row(stack, height, top, loose, _pairs(loose))
        height += 1
    return made


@inlined_kernel
def _pairs(count: int) -> int:
    return count * (count - 1) >> 1


@inlined_kernel
def _set_row(table: IntArray, row: int, first: int, second: int, third: int) -> None:
    place = np.uint64(row)  # which spares compiled code the test for a negative index
    table[place, 0] = first
    table[place, 1] = second
    table[place, 2] = third


@inlined_kernel
def _set_piece(pieces: IntArray, piece: int, low: int, high: int, second: int, rows: int) -> None:
    pieces[piece, _LOW] = low
    pieces[piece, _HIGH] = high
    pieces[piece, _SECOND] = second
    pieces[piece, _ROWS] = rows
