"""Merging the copies of a name. One copy stays, on a branch that ends at their mean depth."""

from __future__ import annotations

import numpy as np

from phylo_core.model.clades import intervals
from phylo_core.model.forest import NONE, Forest, Nodes, filled, nodes_of, per_node
from phylo_core.model.names import counted, some_of
from phylo_core.runtime.kernels import Array, entry, kernel

from .draft import Draft

_STAYS, _MERGED, _SCATTERED = range(3)


def merge(draft: Draft) -> None:
    forest, names = draft.forest, draft.trees.names
    fate, length = np.zeros(len(forest.parent), np.int8), forest.length.copy()
    groups = _judge_copies(forest, len(names), draft.rooted, fate, length)
    if len(trees := np.flatnonzero(forest.per_tree(fate == _SCATTERED))):
        scattered = [names[taxon] for taxon in np.unique(forest.taxon[fate == _SCATTERED])]
        draft.listener.warn(
            f"{draft.where(trees)}: scattered copies form no group, so their taxon was left out "
            f"of that tree: {some_of(scattered)}."
        )
    draft.trees = draft.trees.with_forest(length=length)
    draft.remove(fate != _STAYS, "--copies merge")
    draft.done.append(f"merged {counted(groups, 'group')} of copies")


@entry(per_node(6))
def _judge_copies(forest: Forest, taxa: int, rooted: bool, fate: Array, length: Array) -> int:
    copies, groups = filled(taxa, 0), 0
    for tree in range(len(forest.start) - 1):
        nodes, first = nodes_of(forest, tree), forest.start[tree]
        for taxon in nodes[1]:
            if taxon >= 0:
                copies[taxon] += 1
        groups += _judge_tree(nodes, copies, rooted, fate[first:], length[first:])
        for taxon in nodes[1]:
            if taxon >= 0:
                copies[taxon] = 0
    return groups


@kernel
def _judge_tree(tree: Nodes, copies: Array, rooted: bool, fate: Array, length: Array) -> int:
    parent, taxon, _ = tree
    size = len(parent)
    # `intervals` wants distinct taxa, so they are numbered by rank.
    rank, node_at, count = taxon.copy(), filled(size, 0), 0
    for node in range(size):
        if taxon[node] >= 0:
            rank[node], node_at[count] = count, node
            count += 1
            fate[node] = _SCATTERED if copies[taxon[node]] > 1 else _STAYS
    low, high, _ = intervals((parent, rank, tree[2]))
    # In the taxa's order, read as a ring, a group is a run of one name.
    run = filled(2 * count + 1, 0)
    for at in range(2 * count - 1, -1, -1):
        same = taxon[node_at[at % count]] == taxon[node_at[(at + 1) % count]]
        run[at] = 1 + run[at + 1] * same
    depth, groups = np.zeros(size), 0
    for side in range(1 if rooted else 2):
        for node in range(size):
            inside = high[node] - low[node]
            begin, members = (high[node], count - inside) if side else (low[node], inside)
            one = node_at[begin % count]
            if fate[one] != _SCATTERED or members != copies[taxon[one]] or run[begin] < members:
                continue
            _distances_from(tree, node, node_at[low[node]], side == 1, depth)
            total = 0.0
            for at in range(begin, begin + members):
                total += depth[node_at[at % count]]
                fate[node_at[at % count]] = _MERGED
            fate[one], length[one] = _STAYS, length[one] + (total / members - depth[one])
            groups += 1
    return groups


@kernel
def _distances_from(tree: Nodes, top: int, first_below: int, outside: bool, depth: Array) -> None:
    """To the nodes below `top`, or to those outside it, which happens twice in a tree at most."""
    parent, _, length = tree
    depth[top] = 0.0
    if not outside:
        for node in range(top - 1, first_below - 1, -1):
            depth[node] = depth[parent[node]] + length[node]
        return
    on_path, node = filled(len(parent), 0), top
    while parent[node] != NONE:
        depth[parent[node]] = depth[node] + length[node]
        on_path[node], node = 1, parent[node]
    for node in range(len(parent) - 2, -1, -1):
        if not on_path[node]:
            depth[node] = depth[parent[node]] + length[node]
