"""Which trees of a forest have the same shape, by a 64-bit sum over their branches."""

from __future__ import annotations

import numpy as np

from phylo_core.runtime.kernels import Array, entry, lean_kernel
from phylo_core.runtime.policy import policy

from .forest import Forest, per_node
from .split_index import scrambled, taxon_keys

_NODES_AT_ONCE = 1 << 20


def topologies(forest: Forest, taxa: int, rooted: bool) -> tuple[Array, Array]:
    """The first tree of each topology, and each tree's topology. Takes tidy trees."""
    keys, sums = taxon_keys(taxa)[:, 0].copy(), []
    parts = np.array_split(
        np.arange(forest.trees), min(forest.trees, 1 + len(forest.parent) // _NODES_AT_ONCE)
    )
    for part in map(forest.select, parts):
        prints = np.zeros(len(part.parent), np.int64)
        with policy.repeating(len(parts)):
            _branch_prints(part, keys, rooted, prints)
        sums.append(np.add.reduceat(scrambled(prints), part.start[:-1]))
    _, firsts, which = np.unique(np.concatenate(sums), return_index=True, return_inverse=True)
    return np.sort(firsts), np.argsort(np.argsort(firsts))[which]


def clade_identities(forest: Forest, taxa: int) -> Array:
    """For each node, a number that stands for its tree and its clade."""
    prints = np.zeros(len(forest.parent), np.int64)
    _branch_prints(forest, taxon_keys(taxa)[:, 0].copy(), True, prints)
    identities: Array = prints + forest.tree_of_nodes()
    return identities


@lean_kernel
def clade_prints(forest: Forest, tree: int, keys: Array, prints: Array) -> None:
    """For each node, the exclusive-or of its taxa's keys. `prints` starts as zeros."""
    first = forest.start[tree]
    for node in range(forest.start[tree + 1] - first):
        if forest.taxon[first + node] >= 0:
            prints[node] ^= keys[forest.taxon[first + node]]
        if forest.parent[first + node] >= 0:
            prints[forest.parent[first + node]] ^= prints[node]


@entry(per_node(1.5))
@lean_kernel
def _branch_prints(forest: Forest, keys: Array, rooted: bool, prints: Array) -> None:
    for tree in range(len(forest.start) - 1):
        first, root = forest.start[tree], forest.start[tree + 1] - 1
        clade_prints(forest, tree, keys, prints[first:])
        for node in range(first, first if rooted else root):
            prints[node] = min(prints[node], prints[node] ^ prints[root])
