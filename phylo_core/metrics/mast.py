"""The maximum agreement subtree, by dynamic programming (after Steel and Warnow 1993).

Each subtree of the first tree has a row: its best agreement with each "view" of the second. View
v is the subtree below node v; unrooted, view v + nodes is all the rest, seen from v. The first
tree keeps one root, since an agreement subtree can be rooted to match it in some view.
"""

from __future__ import annotations

import numpy as np

from phylo_core.model.clades import child_lists, heavy_first, intervals, ranks_in
from phylo_core.model.forest import Forest, Nodes, filled, per_pair
from phylo_core.model.rooting import with_root
from phylo_core.model.walks import children_of
from phylo_core.runtime.kernels import Array, entry, kernel, lean_kernel

from .algorithm import Algorithm
from .assignment import SCRATCH_ROWS, heaviest_matching, losses_without


def _pair_steps(taxa: int) -> float:
    return 10 * taxa * (taxa + 10)


class Mast(Algorithm):
    count_type = np.int32

    pair_steps = staticmethod(_pair_steps)

    @staticmethod
    def pair_bytes(taxa: int) -> int:
        return 8 * taxa * taxa  # reached only by huge polytomies

    def listed(self, left: Array, right: Array) -> Array:
        agreeing = np.empty(len(left), np.int64)
        _listed(self.forest, left, right, self.options.rooted, agreeing)
        removed: Array = self.taxa[left] - agreeing
        return removed

    def largest(self, left: Array, right: Array) -> Array:
        return self.taxa[left]

    def agreeing_taxa(self, left: int, right: int) -> list[int]:
        """The taxa of one largest agreement subtree. Keeps every row: 16 n^2 bytes."""
        from scipy.optimize import linear_sum_assignment

        rooted = self.options.rooted
        first, second, best, top, table = _full_table(self.forest, left, right, rooted)
        below, below_second, nodes = children_of(first[0]), children_of(second[0]), len(second[0])

        def around(node: int) -> list[int]:
            return below_second[node] + [nodes + node] * (node < nodes - 1)

        def branches(view: int) -> list[int]:
            if view < nodes:
                return below_second[view]
            return [
                other for other in around(int(second[0][view - nodes])) if other != view - nodes
            ]

        def matched(node: int, views: list[int], wanted: int) -> list[tuple[int, int]]:
            weights = table[np.ix_(below[node], views)]
            rows, columns = linear_sum_assignment(weights, maximize=True)
            if weights[rows, columns].sum() != wanted:
                return []
            return [(below[node][row], views[at]) for row, at in zip(rows, columns, strict=True)]

        pending = [(top, nodes - 1)]
        if table[top, nodes - 1] != best:
            rootings = (views for v in range(nodes - 1) for views in (around(v), [v, nodes + v]))
            pending = next(filter(None, (matched(top, views, best) for views in rootings)))
        taxa = []
        while pending:
            node, view = pending.pop()
            size = table[node, view]
            if size and not below[node]:
                taxa.append(int(first[1][node]))
            elif size:
                steps = [(child, view) for child in below[node]]
                steps += [(node, branch) for branch in branches(view)]
                as_good = [step for step in steps if table[step] == size]
                pending += as_good[:1] or matched(node, branches(view), size)
        return taxa


@entry(per_pair(_pair_steps))
def _listed(forest: Forest, left: Array, right: Array, rooted: bool, agreeing: Array) -> None:
    for pair in range(len(left)):
        first = with_root(forest, left[pair], rooted)
        agreeing[pair] = _agreement(first, with_root(forest, right[pair], rooted), rooted, False)[0]


@entry(per_pair(_pair_steps))
def _full_table(
    forest: Forest, left: int, right: int, rooted: bool
) -> tuple[Nodes, Nodes, int, int, Array]:
    first, second = with_root(forest, left, rooted), with_root(forest, right, rooted)
    best, top, table = _agreement(first, second, rooted, True)
    return first, second, best, top, table


@kernel
def _agreement(
    first: Nodes, second: Nodes, rooted: bool, keep_rows: bool
) -> tuple[int, int, Array]:
    """The size of the largest agreement, the first tree's node at its top, and the rows."""
    first_child, _ = child_lists(first[0])
    first_view, views = child_lists(second[0])
    low, high, node_of = intervals(second)
    rank, order, nodes = ranks_in(first, high, node_of), heavy_first(first[0]), len(low)
    # Rows that await their parent form a stack, with one spare above it for the row being made.
    height = tallest = widest = widest_second = 0
    for node in order:
        degree = first_child[node + 1] - first_child[node]
        tallest, widest = max(tallest, height + 1), max(widest, degree)
        height += 1 - degree
    for node in range(nodes):
        widest_second = max(widest_second, first_view[node + 1] - first_view[node] + 1)
    width = nodes if rooted else 2 * nodes
    table = np.empty((len(order) if keep_rows else tallest, width), np.int16)
    weights = np.empty((widest, widest_second), np.int16)
    scratch = np.empty((SCRATCH_ROWS + 2, max(widest, widest_second) + 1), np.int64)
    stack = filled(len(order), 0)
    for slot in range(len(stack)):
        stack[slot] = slot
    best, top = 1, order[0]
    height = 0
    for node in order:
        degree = first_child[node + 1] - first_child[node]
        if keep_rows:
            stack[height] = node
        row = table[stack[height]]
        if degree == 0:
            for view in range(nodes):
                row[view] = (low[view] <= rank[node]) & (rank[node] < high[view])
            for view in range(width - nodes):
                row[nodes + view] = 1 - row[view]
        else:
            below = stack[height - degree : height]
            here = _fill_row(table, below, row, first_view, views, rooted, weights, scratch)
            if here > best:
                best, top = here, node
        stack[height - degree], stack[height] = stack[height], stack[height - degree]
        height += 1 - degree
    return best, top, table


@lean_kernel
def _fill_row(
    table: Array,
    below: Array,
    row: Array,
    first_view: Array,
    views: Array,
    rooted: bool,
    weights: Array,
    scratch: Array,
) -> int:
    """The row of a node from its children's rows `below`. Returns its best agreement."""
    nodes, degree = len(views), len(below)
    a, b = table[below[0]], table[below[1]]
    row_of, loss = scratch[SCRATCH_ROWS], scratch[SCRATCH_ROWS + 1]
    # An agreement lies within one child here, or within one branch there, or matches them up.
    for view in range(len(row)):
        row[view] = max(a[view], b[view])
    for child in below[2:]:
        for view in range(len(row)):
            row[view] = max(row[view], table[child, view])
    for node in range(nodes):
        begin, count = first_view[node], first_view[node + 1] - first_view[node]
        if count == 2 and degree == 2:
            x, y = views[begin], views[begin + 1]
            row[node] = max(row[node], row[x], row[y], a[x] + b[y], a[y] + b[x])
        elif count and row[node]:
            for column in range(count):
                view = views[begin + column]
                row[node] = max(row[node], row[view])
                for child in range(degree):
                    weights[child, column] = table[below[child], view]
            row[node] = max(row[node], heaviest_matching(weights, degree, count, row_of, scratch))
    best = int(row[nodes - 1])
    if rooted:
        return best
    for node in range(nodes - 1, -1, -1):
        begin, count = first_view[node], first_view[node + 1] - first_view[node]
        up = nodes + node
        if count == 2 and degree == 2:
            x, y = views[begin], views[begin + 1]
            row[nodes + x] = max(row[nodes + x], row[y], row[up], a[y] + b[up], a[up] + b[y])
            row[nodes + y] = max(row[nodes + y], row[x], row[up], a[x] + b[up], a[up] + b[x])
        elif count:
            highest = runner_up = 0
            for column in range(count + 1):
                view = views[begin + column] if column < count else up
                runner_up, highest = (
                    max(runner_up, min(highest, row[view])),
                    max(highest, row[view]),
                )
                for child in range(degree):
                    weights[child, column] = table[below[child], view]
            matched = heaviest_matching(weights, degree, count + 1, row_of, scratch)
            losses_without(weights, count + 1, row_of, loss)
            best = max(best, matched)
            for column in range(count):
                view = views[begin + column]
                elsewhere = runner_up if row[view] == highest else highest
                row[nodes + view] = max(row[nodes + view], elsewhere, matched - loss[column])
        # The top of the agreement may also lie on the branch above this node.
        down_best, up_best = a[node], a[up]
        for child in below[1:]:
            best = max(best, down_best + table[child, up], up_best + table[child, node])
            down_best, up_best = max(down_best, table[child, node]), max(up_best, table[child, up])
    return best
