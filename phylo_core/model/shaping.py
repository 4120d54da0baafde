"""Pruning, collapsing and unrooting, all without leaving postorder.

An inner label belongs to the branch above its node. Of joined branches, the lowest code stays.
"""

from collections.abc import Callable

import numpy as np

from phylo_core.runtime.kernels import Array, entry, kernel, lean_kernel

from .forest import NONE, Forest, Nodes, filled, new_nodes, nodes_of, offsets, per_node


def tidy(forest: Forest, rename: Array, rooted: bool) -> Forest:
    """Each tree on the taxa that `rename` keeps (NONE drops one), with no needless node."""
    nodes = len(forest.parent)
    unchanged = (rename == np.arange(len(rename))).all()
    if unchanged and _is_tidy(forest, rooted):
        return forest
    return build(forest.trees, nodes, _tidy_all, forest, rename, rooted)


def collapse(forest: Forest, removed: Array) -> Forest:
    """Without the inner branches above the marked nodes, whose lengths are dropped."""
    parent = forest.parent.copy()
    _reattach(forest, removed, parent)
    kept = ~removed
    return Forest(
        parent[kept], forest.taxon[kept], forest.length[kept], offsets(forest.per_tree(kept))
    )


def with_taxa_as_tips(forest: Forest) -> Forest:
    """A taxon on an inner node becomes a tip on a branch of length 0 from that node."""
    nested = (forest.taxon >= 0) & ~forest.tips()
    first = np.repeat(forest.start[:-1], forest.sizes)
    start = offsets(forest.sizes + forest.per_tree(nested))
    place = np.arange(len(nested)) + np.cumsum(nested) - np.repeat(start[:-1], forest.sizes)
    parent = np.where(forest.parent == NONE, NONE, place[first + forest.parent]).astype(np.int32)
    nodes = np.flatnonzero(nested)
    return Forest(
        np.insert(parent, nodes, place[nodes]),
        np.insert(np.where(nested, np.int32(NONE), forest.taxon), nodes, forest.taxon[nodes]),
        np.insert(forest.length, nodes, 0.0),
        start,
    )


def prune_pairs(
    forest: Forest, left: Array, right: Array, without: Array, taxa: int, rooted: bool, least: int
) -> tuple[Forest, Array, Array]:
    """Cut each pair down to the taxa it shares, less its entry in `without`.

    Returns a forest, which pairs are in it, and how many taxa every pair keeps. A pair is in it,
    as adjacent trees, unless pruning left it fewer than `least` taxa. Its taxa are numbered afresh;
    taxon 0 is the second tree's last, which after `root_on` is the outgroup.
    """
    sizes = forest.start[left + 1] - forest.start[left] + forest.start[right + 1]
    nodes = int((sizes - forest.start[right]).sum())
    usable, shared = np.empty(len(left), np.bool_), np.empty(len(left), np.int64)
    arguments = left, right, without, taxa, rooted, least, usable, shared
    return build(2 * len(left), nodes, _prune_all, forest, *arguments), usable, shared


def build(
    trees: int, nodes: int, fill: Callable[..., int], forest: Forest, *arguments: object
) -> Forest:
    room = Forest(*new_nodes(nodes), np.zeros(trees + 1, np.int64))
    start = room.start[: fill(forest, room, *arguments) + 1]
    end = start[-1]
    return Forest(room.parent[:end], room.taxon[:end], room.length[:end], start)


@kernel
def room_for(forest: Forest, tree: int) -> Nodes:
    first = forest.start[tree]
    return Nodes(forest.parent[first:], forest.taxon[first:], forest.length[first:])


@entry(per_node(1.5))
def _reattach(forest: Forest, removed: Array, new_parent: Array) -> None:
    for tree in range(len(forest.start) - 1):
        parent, first = nodes_of(forest, tree)[0], forest.start[tree]
        place, kept = filled(len(parent), 0), 0
        for node in range(len(parent)):
            place[node] = kept
            kept += not removed[first + node]
        for node in range(len(parent) - 2, -1, -1):
            new_parent[first + node] = place[parent[node]]
            if removed[first + node]:
                place[node] = place[parent[node]]


@entry(per_node(0.6))
def _is_tidy(forest: Forest, rooted: bool) -> bool:
    for tree in range(len(forest.start) - 1):
        parent, taxon, _ = nodes_of(forest, tree)
        root = len(parent) - 1
        children = filled(root + 1, 0)
        needless = 0
        for node in range(root):
            children[parent[node]] += 1
            needless += (children[node] < 2) & (taxon[node] < 0)
        if needless or (taxon[root] < 0 and children[root] < (2 if rooted else 3)):
            return False
    return True


@entry(per_node(3))
def _tidy_all(forest: Forest, out: Forest, rename: Array, rooted: bool) -> int:
    trees = len(forest.start) - 1
    for tree in range(trees):
        size = _tidy_tree(nodes_of(forest, tree), rename, rooted, room_for(out, tree))
        out.start[tree + 1] = out.start[tree] + size
    return trees


@entry(lambda forest, out, *_: 3 * len(out.parent))
def _prune_all(
    forest: Forest,
    out: Forest,
    left: Array,
    right: Array,
    without: Array,
    taxa: int,
    rooted: bool,
    least: int,
    usable: Array,
    shared: Array,
) -> int:
    seen_in, rename = filled(taxa, NONE), filled(taxa, NONE)
    trees = 0
    for pair in range(len(left)):
        first, second = nodes_of(forest, left[pair]), nodes_of(forest, right[pair])
        count = tips = 0
        for taxon in first[1]:
            tips += taxon >= 0
            if taxon >= 0 and taxon != without[pair]:
                seen_in[taxon] = pair
        for node in range(len(second[1]) - 1, -1, -1):
            taxon = second[1][node]
            tips += taxon >= 0
            if taxon >= 0 and seen_in[taxon] == pair:
                rename[taxon] = count
                count += 1
        shared[pair], usable[pair] = count, count >= least or 2 * count == tips
        if usable[pair]:
            for nodes in (first, second):
                size = _tidy_tree(nodes, rename, rooted, room_for(out, trees))
                out.start[trees + 1] = out.start[trees] + size
                trees += 1
        for taxon in second[1]:
            if taxon >= 0:
                rename[taxon] = NONE
    return trees


@kernel
def _tidy_tree(tree: Nodes, rename: Array, rooted: bool, out: Nodes) -> int:
    parent, taxon, length = tree
    out_parent, out_taxon, out_length = out
    root = len(parent) - 1
    live_children, place = filled(root + 1, 0), filled(root + 1, NONE)
    size = 0
    for node in range(root + 1):
        kept = rename[taxon[node]] if taxon[node] >= 0 else NONE
        if kept >= 0 or live_children[node] > 1:
            place[node] = size
            out_taxon[size] = kept if taxon[node] >= 0 else taxon[node]
            size += 1
        if node < root and (kept >= 0 or live_children[node] > 0):
            live_children[parent[node]] += 1
    # Downwards, a node that goes hands its children the place and length that lie above it.
    carried, carried_label = np.empty(root + 1, np.float64), live_children
    for node in range(root, -1, -1):
        above = place[parent[node]] if node < root else NONE
        branch = length[node] + carried[parent[node]] if above >= 0 else 0.0
        label = min(taxon[node], carried_label[parent[node]] if above >= 0 else NONE, NONE)
        if place[node] >= 0:
            if out_taxon[place[node]] < 0:
                out_taxon[place[node]] = label
            out_parent[place[node]] = above
            out_length[place[node]] = branch
            carried[node], carried_label[node] = 0.0, NONE
        else:
            place[node] = above
            carried[node], carried_label[node] = branch, label
    return size if rooted else _unroot(out, size)


@lean_kernel
def _unroot(tree: Nodes, size: int) -> int:
    """Suppress an unlabelled two-child root: one of its children becomes the root."""
    parent, taxon, length = tree
    root, last = size - 1, size - 2
    if size < 3 or taxon[root] >= 0:
        return size
    other = NONE
    for node in range(last):
        if parent[node] == root:
            if other != NONE:
                return size
            other = node
    joined = length[other] + length[last]
    if other == last - 1 and other > 0 and parent[other - 1] == other:
        # The last child is a tip, so the other one takes its place and becomes the root.
        for node in range(other):
            if parent[node] == other:
                parent[node] = last
        taxon[other], taxon[last] = taxon[last], taxon[other]
    if taxon[other] < 0:
        taxon[other] = min(taxon[other], taxon[last])
    parent[other], length[other], taxon[last] = last, joined, max(taxon[last], NONE)
    parent[last], length[last] = NONE, 0.0
    return size - 1
