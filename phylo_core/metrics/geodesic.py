"""The geodesic through tree space (Billera, Holmes and Vogtmann), by Owen and Provan's algorithm.

The vertices of the conflict graph are the unshared branches: first those of one tree, then those of
the other. A *group* of them is a stretch of `order`, and is parted until it is one leg of the path.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from phylo_core.model.clades import count_inside, intervals, ranks_in, same_clades
from phylo_core.model.forest import NONE, Forest, Nodes, filled, per_pair
from phylo_core.model.rooting import with_root
from phylo_core.runtime.kernels import Array, entry, kernel, lean_kernel

from .algorithm import Algorithm
from .branch_lengths import length_gap
from .vectors import add_square, root_of

# A cover this near to 1 would change the length by the square of the difference.
_FULL = 1 - 1e-11
_NO_FLOW = 1e-15


def _pair_steps(taxa: int) -> float:
    return taxa * (taxa + 60) + taxa**4 / 10_000  # reached only by combs


class Geodesic(Algorithm):
    pair_steps = staticmethod(_pair_steps)

    @staticmethod
    def pair_bytes(taxa: int) -> int:
        return 25 * taxa * taxa  # reached only by combs

    def listed(self, left: Array, right: Array) -> Array:
        values = np.empty(len(left))
        _listed(self.forest, left, right, self.options.rooted, values)
        return values


class _Graph(NamedTuple):
    """Vertex v has the links start[v] to start[v + 1], each to a `neighbour` along an `edge`."""

    in_first: int  # how many vertices are of the first tree
    start: Array
    neighbour: Array
    edge: Array
    flow: Array  # by edge
    length: Array  # by vertex, like all below
    room: Array  # what is left of its weight
    group: Array
    came_by: Array  # the link on which a search reached it
    came_from: Array
    queue: Array


@entry(per_pair(_pair_steps))
def _listed(forest: Forest, left: Array, right: Array, rooted: bool, values: Array) -> None:
    for pair in range(len(left)):
        first, second = (
            with_root(forest, left[pair], rooted),
            with_root(forest, right[pair], rooted),
        )
        partner, squares = same_clades(first, second), (0.0, 0.0)
        matched = filled(len(first[0]), 0)
        nodes, in_first = filled(len(matched) + len(partner), 0), 0
        for node in range(len(partner) - 1):
            if partner[node] != NONE:
                matched[partner[node]] = 1
                squares = add_square(squares, length_gap(first[2][partner[node]], second[2][node]))
        for node in range(len(matched) - 1):
            nodes[in_first] = node
            in_first += not matched[node] and first[2][node] > 0
        count = in_first
        for node in range(len(partner) - 1):
            nodes[count] = node
            count += partner[node] == NONE and second[2][node] > 0
        values[pair] = root_of(
            _add_legs(_conflicts(first, second, nodes[:count], in_first), squares)
        )


@kernel
def _conflicts(first: Nodes, second: Nodes, nodes: Array, in_first: int) -> _Graph:
    low, high, node_of = intervals(first)
    low_second, high_second, _ = intervals(second)
    rank, inside = ranks_in(second, high, node_of), filled(len(low_second), 0)
    count = len(nodes)
    clash, start = np.zeros((in_first, count - in_first), np.bool_), filled(count + 1, 0)
    for a in range(in_first):
        count_inside(second[0], rank, low[nodes[a]], high[nodes[a]], inside)
        size = high[nodes[a]] - low[nodes[a]]
        for b in range(in_first, count):
            if 0 < inside[nodes[b]] < min(size, high_second[nodes[b]] - low_second[nodes[b]]):
                clash[a, b - in_first] = True
                start[a] += 1
                start[b] += 1
    for vertex in range(count):
        start[vertex + 1] += start[vertex]
    neighbour, edge, edges = np.empty(start[count], np.int32), np.empty(start[count], np.int32), 0
    for a in range(in_first):
        for b in range(in_first, count):
            if clash[a, b - in_first]:
                for one, other in ((a, b), (b, a)):
                    start[one] -= 1
                    neighbour[start[one]], edge[start[one]] = other, edges
                edges += 1
    length = np.empty(count)
    for vertex in range(count):
        length[vertex] = (first if vertex < in_first else second)[2][nodes[vertex]]
    return _Graph(
        in_first, start, neighbour, edge, np.empty(edges), length, np.empty(count),
        filled(count, NONE), filled(count, 0), filled(count, 0), filled(count, 0),
    )  # fmt: skip


@kernel
def _add_legs(graph: _Graph, squares: tuple[float, float]) -> tuple[float, float]:
    count = len(graph.length)
    order, ends = filled(count, 0), filled(count, 0)
    # Each connected part is a group to begin with. A group is known by where it begins.
    placed = 0
    for seed in range(count):
        if graph.group[seed] == NONE:
            begin = at = graph.group[seed] = placed
            order[placed], placed = seed, placed + 1
            while at < placed:
                for other in graph.neighbour[graph.start[order[at]] : graph.start[order[at] + 1]]:
                    if graph.group[other] == NONE:
                        graph.group[other], order[placed] = begin, other
                        placed += 1
                at += 1
            ends[begin] = placed
    begin = 0
    while begin < count:
        members = order[begin : ends[begin]]
        of_first = of_second = (0.0, 0.0)
        for vertex in members:
            if vertex < graph.in_first:
                of_first = add_square(of_first, graph.length[vertex])
            else:
                of_second = add_square(of_second, graph.length[vertex])
        a, b, early = root_of(of_first), root_of(of_second), 0
        if a and b and len(members) > 3 and _lightest_cover(graph, members, a, b) < _FULL:
            # The cover's first-tree half, and the others of the second tree, were not reached.
            for at in range(len(members)):
                if graph.came_from[members[at]] == NONE:
                    members[at], members[early] = members[early], members[at]
                    early += 1
        if 0 < early < len(members):
            ends[begin + early], ends[begin] = ends[begin], begin + early
            for vertex in members[early:]:
                graph.group[vertex] = begin + early
        else:
            squares, begin = add_square(squares, a + b), ends[begin]
    return squares


@lean_kernel
def _lightest_cover(graph: _Graph, members: Array, a: float, b: float) -> float:
    """Its weight, as the greatest flow. Leaves `came_from` as the last search found it."""
    in_first, start, neighbour, edge, flow, length, room, group, came_by, came_from, queue = graph
    for vertex in members:
        room[vertex] = (length[vertex] / (a if vertex < in_first else b)) ** 2
        for link in range(start[vertex], start[vertex + 1] if vertex < in_first else 0):
            flow[edge[link]] = 0.0
    total, flowed = 0.0, True
    while flowed and total < _FULL:
        flowed, at, queued = False, 0, 0
        for vertex in members:
            came_from[vertex] = NONE
            if vertex < in_first and room[vertex] > _NO_FLOW:
                came_from[vertex], queue[queued] = vertex, vertex
                queued += 1
        while at < queued:
            vertex, at = queue[at], at + 1
            for link in range(start[vertex], start[vertex + 1]):
                other = neighbour[link]
                if group[other] != group[vertex] or (
                    vertex >= in_first and flow[edge[link]] <= _NO_FLOW
                ):
                    continue
                if came_from[other] == NONE:
                    came_from[other], came_by[other], queue[queued] = vertex, edge[link], other
                    queued += 1
                if other >= in_first and room[other] > _NO_FLOW:
                    sent = _send(graph, vertex, edge[link], other)
                    total, flowed = total + sent, flowed or sent > 0
    return total


@lean_kernel
def _send(graph: _Graph, last: int, edge: int, sink: int) -> float:
    """As much as still fits, along the search's path to `last` and on to the sink."""
    amount, vertex = graph.room[sink], last
    while graph.came_from[vertex] != vertex:
        if vertex < graph.in_first:
            amount = min(amount, graph.flow[graph.came_by[vertex]])
        vertex = graph.came_from[vertex]
    amount = min(amount, graph.room[vertex])
    if amount <= _NO_FLOW:
        return 0.0
    graph.room[vertex] -= amount
    graph.room[sink] -= amount
    graph.flow[edge] += amount
    vertex = last
    while graph.came_from[vertex] != vertex:
        graph.flow[graph.came_by[vertex]] += -amount if vertex < graph.in_first else amount
        vertex = graph.came_from[vertex]
    return float(amount)
