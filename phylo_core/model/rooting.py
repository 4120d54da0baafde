"""Rerooting tidy unrooted trees. A support stays with its branch as the branch turns over."""

import numpy as np

from phylo_core.runtime.kernels import Array, entry, kernel, lean_kernel

from .forest import NONE, Forest, Nodes, filled, first_nodes, new_nodes, nodes_of, per_node
from .shaping import build, room_for


def root_on(forest: Forest, taxon: int) -> Forest:
    """Each tree rooted on the branch to this tip, which keeps the whole length."""
    tips = np.flatnonzero(forest.taxon == taxon) - forest.start[:-1]
    return root_above(forest, tips, np.ones(forest.trees))


def root_above(forest: Forest, tops: Array, shares: Array) -> Forest:
    """Each tree rooted on the branch above a node, which keeps a share of the length."""
    nodes = len(forest.parent) + forest.trees
    return build(forest.trees, nodes, _root_all, forest, tops, shares)


@entry(per_node(3))
def _root_all(forest: Forest, out: Forest, tops: Array, shares: Array) -> int:
    for tree in range(len(tops)):
        nodes, room = nodes_of(forest, tree), room_for(out, tree)
        size = _root_tree(nodes, tops[tree], shares[tree], room)
        out.start[tree + 1] = out.start[tree] + size
    return len(tops)


@kernel
def _root_tree(tree: Nodes, top: int, share: float, out: Nodes) -> int:
    """Root on the branch above `top`, which keeps this share of its length."""
    parent, taxon, length = tree
    out_parent, out_taxon, out_length = out
    size = len(parent)
    if top == size - 1:
        # In a tree of one branch, or with nested taxa, a tip may stand as the root.
        for node in range(size):
            out_parent[node], out_taxon[node] = parent[node], taxon[node]
            out_length[node] = length[node]
        if size == 1:
            return size
        out_parent[top - 1], out_length[top - 1] = size, 0.0
        out_parent[top], out_length[top] = size, length[top - 1]
    else:
        # The path from `top` to the old root turns over. Each node on it now comes after
        # the rest of the path above it and after its own side branches.
        below, fork, cursor = filled(size, NONE), filled(size, NONE), filled(size, 0)
        node = fork[top] = top
        while node < size - 1:
            below[parent[node]] = node
            node = parent[node]
            fork[node] = node
        for node in range(size - 1, -1, -1):
            if fork[node] == NONE:
                fork[node] = fork[parent[node]]
            cursor[fork[node]] += 1
        node, taken = size - 1, 0
        while node != NONE:
            cursor[node], taken = taken, taken + cursor[node]
            node = below[node]
        place = filled(size, 0)
        for node in range(size):
            place[node] = cursor[fork[node]]
            cursor[fork[node]] += 1
        for node in range(size):
            at = place[node]
            out_taxon[at] = taxon[node]
            if node == top:
                out_parent[at], out_length[at] = size, share * length[node]
            elif below[node] == NONE:
                out_parent[at], out_length[at] = place[parent[node]], length[node]
            else:
                lower = below[node]
                out_parent[at] = size if lower == top else place[lower]
                out_length[at] = (1 - share) * length[lower] if lower == top else length[lower]
                if taxon[node] < 0:
                    out_taxon[at] = min(taxon[lower], NONE)
    out_parent[size], out_taxon[size], out_length[size] = NONE, NONE, 0.0
    return size + 1


@lean_kernel
def _node_of(tree: Nodes, taxon: int) -> int:
    node = 0
    while tree[1][node] != taxon:
        node += 1
    return node


@kernel
def with_root(forest: Forest, tree: int, rooted: bool) -> Nodes:
    """A tree whose clades stand for its branches: an unrooted one is rooted on taxon 0."""
    nodes = nodes_of(forest, tree)
    if rooted:
        return nodes
    out = new_nodes(len(nodes[0]) + 1)
    size = _root_tree(nodes, _node_of(nodes, 0), 1.0, out)
    return first_nodes(out, size)
