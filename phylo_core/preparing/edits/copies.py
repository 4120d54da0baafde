"""Merging the copies of a name. One copy stays, on a branch that ends at their mean depth.

Copies form a group if they meet the other taxa at one node, their *hub*. It may be a polytomy.
"""

from __future__ import annotations

import numpy as np

from phylo_core.model.forest import NONE, Forest, Nodes, filled, nodes_of, per_node
from phylo_core.model.names import counted, some_of
from phylo_core.runtime.kernels import Array, entry, kernel

from .draft import Draft

_STAYS, _MERGED, _SCATTERED = range(3)
_APART = -2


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


@entry(per_node(5))
def _judge_copies(forest: Forest, taxa: int, rooted: bool, fate: Array, length: Array) -> int:
    copies, hub, kept, groups = filled(taxa, 0), filled(taxa, NONE), filled(taxa, NONE), 0
    total = np.zeros(taxa)
    for tree in range(len(forest.start) - 1):
        nodes, first = nodes_of(forest, tree), forest.start[tree]
        depth = _find_hubs(nodes, copies, hub, rooted)
        for node in range(len(depth)):
            taxon = nodes[1][node]
            if taxon >= 0 and copies[taxon] > 1:
                fate[first + node] = _SCATTERED if hub[taxon] == _APART else _MERGED
                total[taxon], kept[taxon] = total[taxon] + depth[node], node
        for taxon in nodes[1]:
            if taxon >= 0:
                if copies[taxon] > 1 and hub[taxon] != _APART:
                    fate[first + kept[taxon]], groups = _STAYS, groups + 1
                    length[first + kept[taxon]] += total[taxon] / copies[taxon] - depth[kept[taxon]]
                copies[taxon], hub[taxon], total[taxon] = 0, NONE, 0.0
    return groups


@kernel
def _find_hubs(tree: Nodes, copies: Array, hub: Array, rooted: bool) -> Array:
    """Counts each name's copies and notes its hub. Returns each copy's distance to that."""
    parent, taxon, length = tree
    root = len(parent) - 1
    only = filled(root + 1, NONE)  # the one name below each node, or _APART
    for node in range(root + 1):
        if taxon[node] >= 0:
            copies[taxon[node]] += 1
            hub[taxon[node]] = hub[taxon[node]] if only[node] == NONE else _APART
            only[node] = taxon[node] if only[node] == NONE else _APART
        if node < root:
            only[parent[node]] = (
                only[node]
                if only[parent[node]] == NONE or only[parent[node]] == only[node]
                else _APART
            )
    only[root], depth = _APART, np.zeros(root + 1)
    for node in range(root - 1, -1, -1):
        name, above = only[node], parent[node]
        if name >= 0:
            depth[node] = length[node] + (depth[above] if only[above] >= 0 else 0.0)
            if only[above] < 0:
                hub[name] = above if hub[name] == NONE or hub[name] == above else _APART
    # Unrooted, one name may surround the written root. It then has all but one of its children.
    tried = 0
    for node in range(0 if rooted else root):
        if parent[node] == root and tried < 2:
            tried += 1
            if only[node] >= 0 and hub[only[node]] == _APART:
                _try_around_root(tree, only, only[node], hub, depth)
    return depth


@kernel
def _try_around_root(tree: Nodes, only: Array, name: int, hub: Array, depth: Array) -> None:
    parent, taxon, length = tree
    root = len(parent) - 1
    others, top = filled(root + 1, 0), root
    for node in range(root):
        others[node] += taxon[node] >= 0 and taxon[node] != name
        others[parent[node]] += others[node]
    for node in range(root - 1, -1, -1):
        top = node if others[node] == others[root] else top
    away = np.zeros(root + 1)
    node = top
    while node < root:
        away[parent[node]], node = away[node] + length[node], parent[node]
    for node in range(root - 1, -1, -1):
        if others[node] < others[root]:
            away[node] = away[parent[node]] + length[node]
        if only[node] == name and 0 < others[parent[node]] < others[root]:
            return
        if taxon[node] == name and only[node] != name:
            return
    hub[name] = top
    for node in range(root):
        depth[node] = away[node] if taxon[node] == name else depth[node]
