"""Distances over the paths between taxa: nodal, splitted nodal, Kendall-Colijn and cophenetic.

All are norms of a matrix built from the depths of common ancestors. It is made a row at a
time, so one pair of huge trees needs only linear memory.
"""

from __future__ import annotations

import math
from typing import TypeAlias

import numpy as np

from phylo_core.model.clades import intervals
from phylo_core.model.forest import Forest, Nodes, nodes_of, per_node, per_pair
from phylo_core.runtime.kernels import Array, entry, kernel, lean_kernel

from . import vectors
from .algorithm import Algorithm, Table
from .options import DistanceOptions
from .vectors import INFINITY, TINY, largest_gap, power_sum

NODAL, SPLITTED, KENDALL_COLIJN, COPHENETIC = range(4)
_EPSILON = 2.0**-52

# parent, low, high and depth by node; node, rank and depth by taxon
_Layout: TypeAlias = tuple[Array, Array, Array, Array, Array, Array, Array]


def _pair_steps(taxa: int) -> float:
    return 1.5 * taxa * (taxa + 20)


class Nodal(Algorithm):
    kind = NODAL

    def __init__(self, forest: Forest, options: DistanceOptions) -> None:
        super().__init__(forest, options)
        self._norm = vectors.norm_code(2 if options.norm is None else options.norm)
        self._weight = float(options.length_weight)

    pair_steps = staticmethod(_pair_steps)

    @staticmethod
    def table_steps(taxa: int, options: DistanceOptions) -> float | None:
        if not vectors.fits(taxa * taxa // 2):
            return None
        speed = {None: 200, 2: 200, 0: 20, 1: 20, math.inf: 20}.get(options.norm, 1)
        return 2 + taxa * taxa / speed

    def listed(self, left: Array, right: Array) -> Array:
        reals, counts = np.empty(len(left)), np.empty(len(left), np.int64)
        _listed(self.forest, left, right, self.kind, self._weight, self._norm, reals, counts)
        return counts if self._norm == 0 or (self._norm == 1 and not self._weight) else reals

    def table(self) -> Table:
        taxa = int(self.taxa[0])
        dimensions = sum(_row_length(self.kind, taxon, taxa) for taxon in range(taxa))
        noise = np.zeros(self.forest.trees)
        if self._weight:
            _all_noise(self.forest, self._weight, noise)

        def encode(trees: range) -> Array:
            out = np.empty((len(trees), dimensions))
            _encode(self.forest, trees.start, self.kind, self._weight, out)
            return out

        return vectors.VectorTable(encode, dimensions, self._norm, noise, self.listed)


class Splitted(Nodal):
    kind = SPLITTED


class KendallColijn(Nodal):
    kind = KENDALL_COLIJN


class Cophenetic(Nodal):
    kind = COPHENETIC


@kernel
def _layout(tree: Nodes, weight: float) -> tuple[_Layout, float]:
    """What `_row` needs, and how far rounding may have moved an entry."""
    parent, _, length = tree
    low, high, node_of = intervals(tree)
    depth, level = np.zeros(len(parent)), np.zeros(len(parent))
    deepest = levels = 0.0
    for node in range(len(parent) - 2, -1, -1):
        branch = (1 - weight) + weight * length[node] if weight else 1.0
        depth[node], level[node] = depth[parent[node]] + branch, level[parent[node]] + 1
        deepest, levels = max(deepest, abs(depth[node])), max(levels, level[node])
    rank, tip_depth = node_of.copy(), np.zeros(len(node_of))
    for taxon in range(len(node_of)):
        rank[taxon], tip_depth[taxon] = high[node_of[taxon]] - 1, depth[node_of[taxon]]
    noise = 8 * _EPSILON * math.sqrt(levels + 4) * deepest if weight else 0.0
    return (parent, low, high, depth, node_of, rank, tip_depth), noise


@lean_kernel
def _row_length(kind: int, taxon: int, taxa: int) -> int:
    return taxon if kind == NODAL else taxa if kind == SPLITTED else taxon + 1


@lean_kernel
def _row(layout: _Layout, kind: int, taxon: int, ancestor: Array, out: Array) -> None:
    """The entries of this taxon's row. `ancestor` is scratch: a depth for each rank."""
    parent, low, high, depth, node_of, rank, tip_depth = layout
    node = node_of[taxon]
    done_low = done_high = low[node]
    while node >= 0:
        here = depth[node]
        for at in range(np.uint64(low[node]), np.uint64(done_low)):
            ancestor[at] = here
        for at in range(np.uint64(done_high), np.uint64(high[node])):
            ancestor[at] = here
        done_low, done_high, node = low[node], high[node], parent[node]
    own = tip_depth[taxon]
    if kind == NODAL:
        for other in range(len(out)):
            shared = ancestor[np.uint64(rank[other])]
            out[other] = (own - shared) + (tip_depth[other] - shared)
    elif kind == SPLITTED:
        for other in range(len(out)):
            out[other] = own - ancestor[np.uint64(rank[other])]
    else:
        for other in range(taxon):
            out[other] = ancestor[np.uint64(rank[other])]
        out[taxon] = own if kind == COPHENETIC else own - depth[parent[node_of[taxon]]]


@entry(per_node(3))
def _all_noise(forest: Forest, weight: float, noise: Array) -> None:
    for tree in range(len(noise)):
        noise[tree] = _layout(nodes_of(forest, tree), weight)[1]


@entry(lambda forest, first, kind, weight, out: 2 * out.size)
def _encode(forest: Forest, first: int, kind: int, weight: float, out: Array) -> None:
    for row in range(len(out)):
        layout, _ = _layout(nodes_of(forest, first + row), weight)
        taxa, at = len(layout[4]), 0
        ancestor = np.zeros(taxa)
        for taxon in range(taxa):
            size = _row_length(kind, taxon, taxa)
            _row(layout, kind, taxon, ancestor, out[row, at : at + size])
            at += size


@entry(per_pair(_pair_steps))
def _listed(
    forest: Forest,
    left: Array,
    right: Array,
    kind: int,
    weight: float,
    norm: int,
    reals: Array,
    counts: Array,
) -> None:
    for pair in range(len(left)):
        first, noise_first = _layout(nodes_of(forest, left[pair]), weight)
        second, noise_second = _layout(nodes_of(forest, right[pair]), weight)
        taxa, noise = len(first[4]), noise_first + noise_second
        ancestor, row_a, row_b = np.zeros(taxa), np.zeros(taxa), np.zeros(taxa)
        total = largest = 0.0
        count = 0
        # High powers, and squares of tiny gaps, are summed in units of the largest gap.
        in_units = norm > 2 or (norm == 2 and 0 < noise < TINY)
        for taxon in range(taxa):
            size = _row_length(kind, taxon, taxa)
            a, b = row_a[:size], row_b[:size]
            _row(first, kind, taxon, ancestor, a)
            _row(second, kind, taxon, ancestor, b)
            if in_units or norm == INFINITY or largest <= noise:
                gap = largest_gap(a, b)
                if gap > largest:
                    total *= (largest / gap) ** norm if in_units else 1.0
                    largest = gap
            if norm != INFINITY:
                part = power_sum(a, b, norm, largest if in_units else 1.0 if norm else noise)
                total += part
                count += int(part) if norm == 0 or (norm == 1 and not weight) else 0
        counts[pair] = count
        if largest <= noise:
            reals[pair] = 0.0
        elif in_units:
            reals[pair] = largest * total ** (1 / norm)
        else:
            reals[pair] = largest if norm == INFINITY else math.sqrt(total) if norm == 2 else total


def path_matrix(forest: Forest, splitted: bool, lengths: bool) -> Array:
    """For one tidy tree on the taxa 0 to n - 1: the path between each two, or its first part."""
    taxa = int(forest.taxa_per_tree()[0])
    parts = np.empty((1, taxa * taxa))
    _encode(forest, 0, SPLITTED, float(lengths), parts)
    matrix: Array = parts.reshape(taxa, taxa)
    matrix = matrix if splitted else matrix + matrix.T
    return matrix if lengths else matrix.astype(np.int64)
