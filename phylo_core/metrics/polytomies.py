"""Quartets for trees of any degree, in O(n^2) time and O(n) memory.

For each node u of the first tree, taxa are coloured by their branch at u, and one pass over the
second tree gives, at each node v, the matrix of colours (rows) by branches of v (columns). Only
its non-zero cells are kept, so a pass costs O(n) times the degree of u.
"""

from typing import NamedTuple

import numpy as np

from phylo_core.model.clades import child_lists, intervals, ranks_in
from phylo_core.model.forest import Forest, Nodes, filled, nodes_of, per_pair
from phylo_core.runtime.arrays import IntArray
from phylo_core.runtime.kernels import entry, inlined_kernel, kernel, lean_kernel

# What is kept of a cell. Rows and columns share one numbering, as *lines*: the rows come first.
_ROW, _COLUMN, _TAXA = range(3)
# What is kept of a line. Over its cells, each of m taxa: the sums of m, of m^2, and of m times the
# crossing line's sum. For `_four_cycles`: its cells, where its links end, and the paths to it.
_SUM, _SQUARES, _CROSSED, _DEGREE, _END, _PATHS = range(6)
# A link is a cell as one of its lines sees it.
_TO_LINE, _LINK_TAXA = range(2)

# How many times the sums meet one quartet: at both ends of its middle path, and each of its two
# pairs in both orders. One that the trees resolve differently is met at each of its taxa.
_TIMES_ALIKE = 8
_TIMES_IN_CONFLICT = 4


class _Matrix(NamedTuple):
    """Room for the matrix of two nodes."""

    cells: IntArray  # (cells, 3)
    lines: IntArray  # (lines, 6)
    links: IntArray  # (2 * cells, 2)


def _pair_steps(taxa: int) -> float:
    return 5 * taxa * (taxa + 20)


@entry(per_pair(_pair_steps))
def count_differing(forest: Forest, left: IntArray, right: IntArray, quartets: IntArray) -> None:
    """Turn each pair's number of `quartets` into how many of them differ."""
    for pair in range(len(left)):
        first = nodes_of(forest, left[pair])
        second = nodes_of(forest, right[pair])
        in_first = _resolved(first)
        in_second = _resolved(second)
        if max(in_first, in_second) == quartets[pair]:
            # One tree resolves every quartet, so whatever is not resolved alike differs.
            quartets[pair] -= _sum_over_nodes(first, second, False) // _TIMES_ALIKE
        else:
            # A quartet that is alike leaves both counts, and one in conflict leaves one of them.
            surplus = _sum_over_nodes(first, second, True) // _TIMES_IN_CONFLICT
            quartets[pair] = in_first + in_second - surplus


@kernel
def _resolved(tree: Nodes) -> int:
    """How many quartets the tree resolves."""
    parent = tree.parent
    low, high, node_of = intervals(tree)
    taxa = len(node_of)
    squares = filled(len(parent), 0)  # of the taxa beyond each branch at a node, summed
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
    return total // _TIMES_ALIKE


@kernel
def _sum_over_nodes(first: Nodes, second: Nodes, with_conflicts: bool) -> int:
    """_TIMES_ALIKE the quartets resolved alike; if asked, plus _TIMES_IN_CONFLICT the conflicts."""
    low, high, node_of = intervals(first)
    taxa = len(node_of)
    rank = ranks_in(second, high, node_of)
    first_child, children = child_lists(first.parent)
    first_child_in_second, _ = child_lists(second.parent)
    colour_of = filled(taxa, 0)  # by rank
    colour_size = filled(taxa + 1, 0)
    below_v = filled(taxa + 1, 0)  # by colour; zeros between one node and the next
    # The subtrees that await their parent, each as a list of colours and of their counts.
    list_start = filled(taxa + 1, 0)
    colour = filled(taxa, 0)
    count = filled(taxa, 0)
    cells = np.empty((2 * taxa + 1, 3), np.int64)
    lines = np.empty((2 * taxa + 3, 6), np.int64)
    matrix = _Matrix(cells, lines, np.empty((2 * len(cells), 2), np.int64))

    total = 0
    for u in range(len(low)):
        # Each child's taxa have its number as their colour, and all others have the next.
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

        lists = 0
        end = 0
        for v in range(len(rank)):
            if rank[v] >= 0:
                list_start[lists] = end
                colour[end] = colour_of[rank[v]]
                count[end] = 1
                lists += 1
                end += 1
                continue
            # The children's lists become the cells, and merge into the first one's place.
            degree = first_child_in_second[v + 1] - first_child_in_second[v]
            list_start[lists] = end
            lists -= degree - 1
            begin = list_start[lists - 1]
            end = begin
            used = 0
            for column in range(degree):
                for at in range(list_start[lists - 1 + column], list_start[lists + column]):
                    row = colour[at]
                    _set_cell(cells, used, row, rows + column, count[at])
                    used += 1
                    if below_v[row] == 0:
                        colour[end] = row
                        end += 1
                    below_v[row] += count[at]
            # With one colour below v, no set of taxa is told apart both at u and at v.
            if end - begin > 1:
                up = rows + degree  # the column of the branch above v
                for row in range(rows):
                    if colour_size[row] > below_v[row]:
                        _set_cell(cells, used, row, up, colour_size[row] - below_v[row])
                        used += 1
                total += _sum_at_nodes(cells, used, lines, up + 1, with_conflicts)
                if with_conflicts:
                    total += _TIMES_IN_CONFLICT * _four_cycles(matrix, used, up + 1)
            for at in range(begin, end):
                count[at] = below_v[colour[at]]
                below_v[colour[at]] = 0
    return total


@inlined_kernel
def _set_cell(cells: IntArray, at: int, row: int, column: int, taxa: int) -> None:
    cells[at, _ROW] = row
    cells[at, _COLUMN] = column
    cells[at, _TAXA] = taxa


@lean_kernel
def _sum_at_nodes(
    cells: IntArray, used: int, lines: IntArray, line_count: int, with_conflicts: bool
) -> int:
    """The part of the sum from one matrix, of so many `used` cells, but for `_four_cycles`."""
    for line in range(line_count):
        lines[line, _SUM] = 0
        lines[line, _SQUARES] = 0
        lines[line, _CROSSED] = 0
    taxa = 0
    cell_squares = 0
    for at in range(used):
        m = cells[at, _TAXA]
        taxa += m
        cell_squares += m * m
        for line in (cells[at, _ROW], cells[at, _COLUMN]):
            lines[line, _SUM] += m
            lines[line, _SQUARES] += m * m
    row_squares = 0
    column_squares = 0
    for at in range(used):
        row = cells[at, _ROW]
        column = cells[at, _COLUMN]
        m = cells[at, _TAXA]
        lines[row, _CROSSED] += m * lines[column, _SUM]
        lines[column, _CROSSED] += m * lines[row, _SUM]
        row_squares += m * lines[row, _SUM]
        column_squares += m * lines[column, _SUM]

    total = 0
    for at in range(used):
        row = cells[at, _ROW]
        column = cells[at, _COLUMN]
        m = cells[at, _TAXA]
        x = lines[row, _SUM] - m  # the taxa elsewhere in this cell's row
        y = lines[column, _SUM] - m  # and in its column
        apart = taxa - x - y - m
        # Ordered pairs of the taxa apart: in one row, in one column, in one cell, or in neither.
        in_a_row = row_squares - 2 * lines[column, _CROSSED] + lines[column, _SQUARES] - x * x
        in_a_column = column_squares - 2 * lines[row, _CROSSED] + lines[row, _SQUARES] - y * y
        in_a_cell = cell_squares - lines[row, _SQUARES] - lines[column, _SQUARES] + m * m
        scattered = apart * apart - in_a_row - in_a_column + in_a_cell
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
def _four_cycles(matrix: _Matrix, used: int, line_count: int) -> int:
    """Over all rectangles of cells, the sum of the products of the corners.

    Each is found from its line with the most cells (Chiba and Nishizeki 1985), which is what
    keeps the whole count quadratic when both nodes are large polytomies.
    """
    cells, lines, links = matrix
    for line in range(line_count):
        lines[line, _DEGREE] = 0
        lines[line, _PATHS] = 0
    for at in range(used):
        lines[cells[at, _ROW], _DEGREE] += 1
        lines[cells[at, _COLUMN], _DEGREE] += 1
    # Each line's _END starts where its links begin, and moves on as they are put in.
    begin = 0
    for line in range(line_count):
        lines[line, _END] = begin
        begin += lines[line, _DEGREE]
    for at in range(used):
        for side in (_ROW, _COLUMN):
            line = cells[at, side]
            links[lines[line, _END], _TO_LINE] = cells[at, _ROW + _COLUMN - side]
            links[lines[line, _END], _LINK_TAXA] = cells[at, _TAXA]
            lines[line, _END] += 1

    total = 0
    for top in range(line_count):
        # Lines stand in order of their cells, and then of their numbers.
        standing = lines[top, _DEGREE] * line_count + top
        # The second round clears the _PATHS that the first has counted.
        for is_counting in (True, False):
            for out in range(lines[top, _END] - lines[top, _DEGREE], lines[top, _END]):
                via = links[out, _TO_LINE]
                if lines[via, _DEGREE] * line_count + via > standing:
                    continue
                for on in range(lines[via, _END] - lines[via, _DEGREE], lines[via, _END]):
                    far = links[on, _TO_LINE]
                    if not is_counting:
                        lines[far, _PATHS] = 0
                    elif lines[far, _DEGREE] * line_count + far < standing:
                        product = links[out, _LINK_TAXA] * links[on, _LINK_TAXA]
                        total += product * lines[far, _PATHS]
                        lines[far, _PATHS] += product
    return total
