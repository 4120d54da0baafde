"""Quartets for trees of any degree, in O(n^2) time and O(n) memory.

For each node u of the first tree, taxa are coloured by their branch at u, and one pass over the
second tree gives, at each node v, the matrix of colours (rows) by branches of v (columns). Only
its non-zero cells are kept, so a pass costs O(n) times the degree of u.
"""

import numpy as np

from phylo_core.model.clades import child_lists, intervals, ranks_in
from phylo_core.model.forest import Forest, Nodes, filled, nodes_of, per_pair
from phylo_core.runtime.kernels import Array, entry, kernel, lean_kernel

# Columns of `cells`. Matrix rows and columns share one numbering, as "lines".
_ROW, _COLUMN, _TAXA = range(3)
# Columns of `lines`: over a line's cells, the sums of m, m^2 and m times the crossing line's sum.
_SUM, _SQUARES, _CROSSED, _DEGREE, _END, _PATHS = range(6)


@entry(per_pair(lambda taxa: 5 * taxa * (taxa + 20)))
def listed_with_polytomies(forest: Forest, left: Array, right: Array, sets: Array) -> None:
    """Turn each pair's number of quartets into how many differ."""
    for pair in range(len(left)):
        first, second = nodes_of(forest, left[pair]), nodes_of(forest, right[pair])
        resolved_first, resolved_second = _resolved(first), _resolved(second)
        if max(resolved_first, resolved_second) == sets[pair]:
            # One tree resolves every quartet, so whatever is not resolved alike differs.
            sets[pair] -= _sum_over_nodes(first, second, False) // 8
        else:
            both = _sum_over_nodes(first, second, True) // 4
            sets[pair] = resolved_first + resolved_second - both


@kernel
def _resolved(tree: Nodes) -> int:
    """How many quartets the tree resolves."""
    parent = tree[0]
    low, high, node_of = intervals(tree)
    taxa, squares = len(node_of), filled(len(parent), 0)
    for node in range(len(parent) - 1):
        size = high[node] - low[node]
        squares[parent[node]] += size * size
        squares[node] += (taxa - size) * (taxa - size)
    total = 0
    for node in range(len(parent) - 1):
        # From each end of a branch: a pair beyond it, and a pair that parts at that end.
        size = high[node] - low[node]
        rest = taxa - size
        total += size * (size - 1) * (rest * rest - squares[parent[node]] + size * size)
        if size > 1:
            total += rest * (rest - 1) * (size * size - squares[node] + rest * rest)
    return total // 8


@kernel
def _sum_over_nodes(first: Nodes, second: Nodes, with_conflicts: bool) -> int:
    """8 x the quartets that are resolved alike,
    plus, if asked, 4 x those that both trees resolve, but differently."""
    low, high, node_of = intervals(first)
    taxa, rank = len(node_of), ranks_in(second, high, node_of)
    first_child, children = child_lists(first[0])
    first_child_second, _ = child_lists(second[0])
    colour_of, colour_size, tally = filled(taxa, 0), filled(taxa + 1, 0), filled(taxa + 1, 0)
    # The subtrees that await their parent, each as a list of colours and counts.
    list_start, colour, count = filled(taxa + 1, 0), filled(taxa, 0), filled(taxa, 0)
    cells, lines = np.empty((2 * taxa + 1, 3), np.int64), np.empty((2 * taxa + 3, 6), np.int64)
    links = np.empty((4 * taxa + 2, 2), np.int64)
    total = 0
    for u in range(len(low)):
        outside = first_child[u + 1] - first_child[u]
        if outside == 0:
            continue
        for at in range(taxa):
            colour_of[at] = outside
        colour_size[outside] = taxa - high[u] + low[u]
        for branch in range(outside):
            child = children[first_child[u] + branch]
            colour_size[branch] = high[child] - low[child]
            for at in range(low[child], high[child]):
                colour_of[at] = branch
        rows = outside + 1
        lists = end = 0
        for v in range(len(rank)):
            if rank[v] >= 0:
                list_start[lists], colour[end], count[end] = end, colour_of[rank[v]], 1
                lists, end = lists + 1, end + 1
                continue
            degree = first_child_second[v + 1] - first_child_second[v]
            list_start[lists] = end
            lists -= degree - 1
            begin = end = list_start[lists - 1]
            used = 0
            for column in range(degree):
                for at in range(list_start[lists - 1 + column], list_start[lists + column]):
                    row, size = colour[at], count[at]
                    cells[used, _ROW], cells[used, _COLUMN] = row, rows + column
                    cells[used, _TAXA] = size
                    used += 1
                    if tally[row] == 0:
                        colour[end] = row
                        end += 1
                    tally[row] += size
            # With one colour below v, no set of taxa is told apart both at u and at v.
            if end - begin > 1:
                for row in range(rows):
                    if colour_size[row] > tally[row]:
                        cells[used, _ROW], cells[used, _COLUMN] = row, rows + degree
                        cells[used, _TAXA] = colour_size[row] - tally[row]
                        used += 1
                size = rows + degree + 1
                total += _at_nodes(cells, used, lines, size, with_conflicts)
                if with_conflicts:
                    total += 4 * _four_cycles(cells, used, lines, size, links)
            for at in range(begin, end):
                count[at], tally[colour[at]] = tally[colour[at]], 0
    return total


@lean_kernel
def _at_nodes(cells: Array, used: int, lines: Array, size: int, with_conflicts: bool) -> int:
    """One matrix's part of the sum."""
    for line in range(size):
        lines[line, _SUM] = lines[line, _SQUARES] = lines[line, _CROSSED] = 0
    taxa = squares = row_squares = column_squares = 0
    for at in range(used):
        m = cells[at, _TAXA]
        taxa, squares = taxa + m, squares + m * m
        for line in (cells[at, _ROW], cells[at, _COLUMN]):
            lines[line, _SUM] += m
            lines[line, _SQUARES] += m * m
    for at in range(used):
        row, column, m = cells[at, _ROW], cells[at, _COLUMN], cells[at, _TAXA]
        lines[row, _CROSSED] += m * lines[column, _SUM]
        lines[column, _CROSSED] += m * lines[row, _SUM]
        row_squares += m * lines[row, _SUM]
        column_squares += m * lines[column, _SUM]
    total = 0
    for at in range(used):
        row, column, m = cells[at, _ROW], cells[at, _COLUMN], cells[at, _TAXA]
        in_row, in_column = lines[row, _SUM], lines[column, _SUM]
        x, y, apart = in_row - m, in_column - m, taxa - in_row - in_column + m
        # Ordered pairs of taxa off this cell's row and column that share neither of their own.
        scattered = (
            apart * apart
            - (row_squares - 2 * lines[column, _CROSSED] + lines[column, _SQUARES] - x * x)
            - (column_squares - 2 * lines[row, _CROSSED] + lines[row, _SQUARES] - y * y)
            + (squares - lines[row, _SQUARES] - lines[column, _SQUARES] + m * m)
        )
        total += m * (m - 1) * scattered
        if with_conflicts:
            # One taxon here, one more in its row, one more in its column, and a fourth clear of
            # all three. The term that needs the fourth corner's cell is `_four_cycles`.
            total += m * (
                x * y * apart
                + y * (lines[row, _SQUARES] - lines[row, _CROSSED] + m * y)
                + x * (lines[column, _SQUARES] - lines[column, _CROSSED] + m * x)
            )
    return total


@lean_kernel
def _four_cycles(cells: Array, used: int, lines: Array, size: int, links: Array) -> int:
    """Over all rectangles of cells, the product of the corners.

    Each is found from its line with the most cells (Chiba and Nishizeki 1985), which is what
    keeps the whole count quadratic when both nodes are large polytomies.
    """
    for line in range(size):
        lines[line, _DEGREE] = lines[line, _PATHS] = 0
    for at in range(used):
        lines[cells[at, _ROW], _DEGREE] += 1
        lines[cells[at, _COLUMN], _DEGREE] += 1
    end = 0
    for line in range(size):
        lines[line, _END] = end
        end += lines[line, _DEGREE]
    for at in range(used):
        for side in (_ROW, _COLUMN):
            place = lines[cells[at, side], _END]
            links[place, 0], links[place, 1] = cells[at, 1 - side], cells[at, _TAXA]
            lines[cells[at, side], _END] += 1
    total = 0
    for top in range(size):
        standing = lines[top, _DEGREE] * size + top
        for counting in (True, False):
            for out in range(lines[top, _END] - lines[top, _DEGREE], lines[top, _END]):
                via = links[out, 0]
                if lines[via, _DEGREE] * size + via > standing:
                    continue
                for on in range(lines[via, _END] - lines[via, _DEGREE], lines[via, _END]):
                    far = links[on, 0]
                    if not counting:
                        lines[far, _PATHS] = 0
                    elif lines[far, _DEGREE] * size + far < standing:
                        product = links[out, 1] * links[on, 1]
                        total += product * lines[far, _PATHS]
                        lines[far, _PATHS] += product
    return total
