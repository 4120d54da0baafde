"""The sizes of agreement subtrees, by dynamic programming (after Steel and Warnow 1993).

Each subtree of the first tree has a row: its best agreement with each *view* of the second. View
v is the subtree below node v; unrooted, view v + nodes is all the rest, seen from v. The first
tree keeps one root, since an agreement subtree can be rooted to match it in some view.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from phylo_core.model.clades import child_lists, heavy_first, intervals, ranks_in
from phylo_core.model.forest import Nodes, filled
from phylo_core.runtime.arrays import IntArray
from phylo_core.runtime.kernels import kernel, lean_kernel

from .heaviest_matching import SCRATCH_ROWS, heaviest_matching, losses_without


class Agreement(NamedTuple):
    size: int  # the taxa in a largest agreement subtree
    top: int  # the first tree's node at the top of one
    table: IntArray  # (the first tree's nodes, views), if its rows were kept


class _Second(NamedTuple):
    """The second tree, and room to match the children of a node with those of one of its own."""

    first_child: IntArray  # as `child_lists` gives them
    children: IntArray
    weights: IntArray  # (the most children in the first tree, the most branches in the second)
    row_of: IntArray
    loss: IntArray
    scratch: IntArray


@kernel
def largest_agreement(first: Nodes, second: Nodes, rooted: bool, keep_rows: bool) -> Agreement:
    """The largest agreement of two trees, both as `with_root` gives them."""
    first_child, _ = child_lists(first.parent)
    low, high, node_of = intervals(second)
    rank = ranks_in(first, high, node_of)
    order = heavy_first(first.parent)
    nodes = len(low)
    views = nodes if rooted else 2 * nodes

    # Rows that await their parent form a stack, with one spare above it for the row being made.
    height = 0
    tallest = 0
    widest = 0
    for node in order:
        degree = first_child[node + 1] - first_child[node]
        tallest = max(tallest, height + 1)
        widest = max(widest, degree)
        height += 1 - degree
    table = np.empty((len(order) if keep_rows else tallest, views), np.int16)
    stack = filled(len(order), 0)  # rows of the table
    for slot in range(len(stack)):
        stack[slot] = slot
    other = _second_tree(second, widest)

    best = 1
    top = order[0]
    height = 0
    for node in order:
        degree = first_child[node + 1] - first_child[node]
        if keep_rows:
            stack[height] = node
        row = table[stack[height]]
        if degree == 0:
            for view in range(nodes):
                row[view] = (low[view] <= rank[node]) & (rank[node] < high[view])
            for view in range(views - nodes):
                row[nodes + view] = 1 - row[view]
        else:
            below = stack[height - degree : height]
            here = _fill_downward_views(table, below, row, other)
            if not rooted:
                here = max(here, _fill_upward_views(table, below, row, other))
            if here > best:
                best = here
                top = node
        stack[height - degree], stack[height] = stack[height], stack[height - degree]
        height += 1 - degree
    return Agreement(best, top, table)


@kernel
def _second_tree(tree: Nodes, widest_in_first: int) -> _Second:
    first_child, children = child_lists(tree.parent)
    most_branches = 0
    for node in range(len(children)):
        most_branches = max(most_branches, first_child[node + 1] - first_child[node] + 1)
    lines = max(widest_in_first, most_branches) + 1
    return _Second(
        first_child=first_child,
        children=children,
        weights=np.empty((widest_in_first, most_branches), np.int16),
        row_of=filled(lines, 0),
        loss=filled(lines, 0),
        scratch=np.empty((SCRATCH_ROWS, lines), np.int64),
    )


@lean_kernel
def _fill_downward_views(table: IntArray, below: IntArray, row: IntArray, second: _Second) -> int:
    """Begin the row of a node. Returns its agreement with the whole second tree, as rooted.

    below : (the node's children,) their rows of the table
    row   : (views,) the result; its upward views get only what one child alone achieves

    An agreement lies within one child here, or within one branch there, or matches them up.
    """
    first_child, children, weights, row_of, _, scratch = second
    nodes = len(children)
    degree = len(below)
    a = table[below[0]]
    b = table[below[1]]
    for view in range(len(row)):
        row[view] = max(a[view], b[view])
    for child in below[2:]:
        for view in range(len(row)):
            row[view] = max(row[view], table[child, view])
    for node in range(nodes):
        begin = first_child[node]
        count = first_child[node + 1] - begin
        if count == 2 and degree == 2:
            x = children[begin]
            y = children[begin + 1]
            row[node] = max(row[node], row[x], row[y], a[x] + b[y], a[y] + b[x])
        elif count and row[node]:
            for column in range(count):
                view = children[begin + column]
                row[node] = max(row[node], row[view])
                for child in range(degree):
                    weights[child, column] = table[below[child], view]
            row[node] = max(row[node], heaviest_matching(weights, degree, count, row_of, scratch))
    return int(row[nodes - 1])


@lean_kernel
def _fill_upward_views(table: IntArray, below: IntArray, row: IntArray, second: _Second) -> int:
    """Finish the row. Returns the best agreement of its children under any root of the second."""
    first_child, children, weights, row_of, loss, scratch = second
    nodes = len(children)
    degree = len(below)
    a = table[below[0]]
    b = table[below[1]]
    best = 0
    for node in range(nodes - 1, -1, -1):
        begin = first_child[node]
        count = first_child[node + 1] - begin
        up = nodes + node
        # The view up from a child has this node's other children, and its own view up, as branches.
        if count == 2 and degree == 2:
            x = children[begin]
            y = children[begin + 1]
            row[nodes + x] = max(row[nodes + x], row[y], row[up], a[y] + b[up], a[up] + b[y])
            row[nodes + y] = max(row[nodes + y], row[x], row[up], a[x] + b[up], a[up] + b[x])
        elif count:
            highest = 0
            runner_up = 0
            for column in range(count + 1):
                view = children[begin + column] if column < count else up
                runner_up = max(runner_up, min(highest, row[view]))
                highest = max(highest, row[view])
                for child in range(degree):
                    weights[child, column] = table[below[child], view]
            matched = heaviest_matching(weights, degree, count + 1, row_of, scratch)
            losses_without(weights, count + 1, row_of, loss)
            best = max(best, matched)
            for column in range(count):
                view = children[begin + column]
                elsewhere = runner_up if row[view] == highest else highest
                row[nodes + view] = max(row[nodes + view], elsewhere, matched - loss[column])
        # The top of the agreement may also lie on the branch above this node.
        best_down = a[node]
        best_up = a[up]
        for child in below[1:]:
            best = max(best, best_down + table[child, up], best_up + table[child, node])
            best_down = max(best_down, table[child, node])
            best_up = max(best_up, table[child, up])
    return best
