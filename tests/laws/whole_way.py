"""A naive model of the whole way from trees as written to a distance.

A tree is a table of its branches, by the taxa below each. It shares no code with the product, and
no method: there are no nodes to move, only sets to cut.
"""

from itertools import combinations, permutations
from typing import NamedTuple

import naive


class Branch(NamedTuple):
    length: float
    support: float | None = None


class Table(NamedTuple):
    taxa: frozenset
    branches: dict  # by clade or, unrooted, by the side that lacks the first taxon
    rooted: bool
    lengths_are_supports: bool = False

    def is_inner(self, side):
        return len(side) > 1 and (self.rooted or len(self.taxa - side) > 1)


def table_of(root):
    """Takes a naive tree whose notes are its supports."""
    branches = [
        (naive.taxa(node), Branch(node.length, float(node.note) if node.note else None))
        for node in naive.nodes(root)[1:]
    ]
    return _gathered(Table(naive.taxa(root), {}, rooted=True), branches)


def _gathered(table, branches):
    """The table of these branches, of which those that part the same taxa are one."""
    joined = {}
    for side, branch in branches:
        side &= table.taxa
        if not side or side == table.taxa:
            continue
        side = naive.side(side, table.taxa, table.rooted)
        if side in joined:
            other = joined[side]
            lengths = branch.length, other.length
            supports = [one.support for one in (branch, other) if one.support is not None]
            length = max(lengths) if table.lengths_are_supports else sum(lengths)
            branch = Branch(length, max(supports, default=None))
        joined[side] = branch
    for side, branch in joined.items():
        if not table.is_inner(side):
            joined[side] = Branch(0 if table.lengths_are_supports else branch.length)
    return table._replace(branches=joined)


def unrooted(table):
    return _gathered(table._replace(rooted=False), table.branches.items())


def pruned(table, kept):
    return _gathered(table._replace(taxa=table.taxa & kept), table.branches.items())


def collapsed(table, goes):
    """Taxa that then share a node become tips of length 0."""
    kept = [
        (side, branch)
        for side, branch in table.branches.items()
        if not (table.is_inner(side) and goes(branch))
    ]
    new_tips = [
        (frozenset([one]), Branch(0))
        for one, other in permutations(table.taxa, 2)
        if all((one in side) == (other in side) for side, _ in kept)
    ]
    return _gathered(table, kept + new_tips)


def with_supports_as_lengths(table):
    branches = [
        (side, one._replace(length=one.support or 0)) for side, one in table.branches.items()
    ]
    return _gathered(table._replace(lengths_are_supports=True), branches)


def with_copies_merged(table, copies, name):
    """The copies are sisters, or hang from one polytomy."""

    def length(taxa):
        side = naive.side(taxa, table.taxa, table.rooted)
        return table.branches.get(side, Branch(0)).length

    depth = length(copies) + sum(length([copy]) for copy in copies) / len(copies)
    merged = table._replace(taxa=table.taxa - copies | {name})
    branches = [(frozenset([name]), Branch(depth))]
    for side, branch in table.branches.items():
        if not side <= copies and (table.rooted or not table.taxa - side <= copies):
            branches.append((side - copies | {name} if side & copies else side, branch))
    return _gathered(merged, branches)


def _rooted_on_branch(table, below, length_below):
    """Takes an unrooted table, and one side of one of its branches."""
    above = table.taxa - below
    halved = table.branches[naive.side(below, table.taxa, False)]
    branches = [
        (below, halved._replace(length=length_below)),
        (above, halved._replace(length=halved.length - length_below)),
    ]
    for side, branch in table.branches.items():
        for clade in (side, table.taxa - side):
            if clade < below or clade < above:
                branches.append((clade, branch))
    return _gathered(table._replace(rooted=True), branches)


def rooted_on_outgroup(table, outgroup):
    """On those of the outgroup that it has or, if they form no group, on the first of them."""
    present = [name for name in outgroup if name in table.taxa]
    group = frozenset(present)
    if naive.side(group, table.taxa, False) not in table.branches:
        group = frozenset(present[:1])
    whole = table.branches[naive.side(group, table.taxa, False)].length
    return _rooted_on_branch(table, group, whole)


def rooted_at_midpoint(table):
    """No two paths may be equally long."""

    def path(one, other):
        """Its branches from `one` on, each by the side that holds `one`."""
        sides = [
            (side if one in side else table.taxa - side, branch.length)
            for side, branch in table.branches.items()
            if (one in side) != (other in side)
        ]
        return sorted(sides, key=lambda step: len(step[0]))

    def length_of(steps):
        return sum(length for _, length in steps)

    longest = max((path(*ends) for ends in combinations(table.taxa, 2)), key=length_of)
    to_go = length_of(longest) / 2
    for side, length in longest:
        if to_go < length:
            return _rooted_on_branch(table, side, to_go)
        to_go -= length
    raise AssertionError("the path ends before its middle")


def as_node(table):
    """The naive tree of a table. An unrooted one hangs from its first taxon."""

    def node(clade, length):
        inside = [side for side in table.branches if side < clade]
        largest = [side for side in inside if not any(side < other for other in inside)]
        [label] = clade.difference(*largest) or [None]
        children = tuple(node(side, table.branches[side].length) for side in largest)
        return naive.Node(label, length, children)

    return node(table.taxa, 0)
