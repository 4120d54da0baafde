"""Pruning, suppressing one-child nodes, unrooting and rerooting, all without leaving postorder."""

from collections.abc import Callable

import numpy as np

from phylo_core.runtime.kernels import Array, entry, kernel, lean_kernel

from .forest import NONE, Forest, Nodes, filled, new_nodes, nodes_of, per_node


def tidy(forest: Forest, rename: Array, rooted: bool) -> Forest:
    """Each tree on the taxa that `rename` keeps (NONE drops one), with no needless node."""
    nodes = len(forest.parent)
    unchanged = (rename == np.arange(len(rename))).all()
    if unchanged and _is_tidy(forest, rooted):
        return forest
    return _build(forest.trees, nodes, _tidy_all, forest, rename, rooted)


def root_on(forest: Forest, taxon: int) -> Forest:
    """Tidy unrooted trees, each rooted on the branch to this tip."""
    nodes = len(forest.parent) + forest.trees
    return _build(forest.trees, nodes, _root_all, forest, taxon)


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
    arguments = forest, left, right, without, taxa, rooted, least, usable, shared
    return _build(2 * len(left), nodes, _prune_all, *arguments), usable, shared


def _build(trees: int, nodes: int, fill: Callable[..., int], *arguments: object) -> Forest:
    room = Forest(*new_nodes(nodes), np.zeros(trees + 1, np.int64))
    start = room.start[: fill(room, *arguments) + 1]
    end = start[-1]
    return Forest(room.parent[:end], room.taxon[:end], room.length[:end], start)


@kernel
def _room_for(forest: Forest, tree: int) -> Nodes:
    first = forest.start[tree]
    return forest.parent[first:], forest.taxon[first:], forest.length[first:]


@entry(per_node(0.6))
def _is_tidy(forest: Forest, rooted: bool) -> bool:
    for tree in range(len(forest.start) - 1):
        parent, taxon, _ = nodes_of(forest, tree)
        root = len(parent) - 1
        children = filled(root + 1, 0)
        needless = 0
        for node in range(root):
            children[parent[node]] += 1
            needless += (children[node] == 1) & (taxon[node] < 0)
        if needless or (taxon[root] < 0 and children[root] < (2 if rooted else 3)):
            return False
    return True


@entry(per_node(3))
def _tidy_all(out: Forest, forest: Forest, rename: Array, rooted: bool) -> int:
    trees = len(forest.start) - 1
    for tree in range(trees):
        size = _tidy_tree(nodes_of(forest, tree), rename, rooted, _room_for(out, tree))
        out.start[tree + 1] = out.start[tree] + size
    return trees


@entry(per_node(3))
def _root_all(out: Forest, forest: Forest, taxon: int) -> int:
    trees = len(forest.start) - 1
    for tree in range(trees):
        size = _root_tree(nodes_of(forest, tree), taxon, _room_for(out, tree))
        out.start[tree + 1] = out.start[tree] + size
    return trees


@entry(per_node(4))
def _prune_all(
    out: Forest,
    forest: Forest,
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
                size = _tidy_tree(nodes, rename, rooted, _room_for(out, trees))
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
            out_taxon[size] = kept
            size += 1
        if node < root and (kept >= 0 or live_children[node] > 0):
            live_children[parent[node]] += 1
    # Downwards, a node that goes hands its children the place and length that lie above it.
    carried = np.empty(root + 1, np.float64)
    for node in range(root, -1, -1):
        above = place[parent[node]] if node < root else NONE
        branch = length[node] + carried[parent[node]] if above >= 0 else 0.0
        if place[node] >= 0:
            out_parent[place[node]] = above
            out_length[place[node]] = branch
            carried[node] = 0.0
        else:
            place[node] = above
            carried[node] = branch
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
    parent[other], length[other] = last, joined
    parent[last], length[last] = NONE, 0.0
    return size - 1


@kernel
def _root_tree(tree: Nodes, outgroup: int, out: Nodes) -> int:
    parent, taxon, length = tree
    out_parent, out_taxon, out_length = out
    size = len(parent)
    tip = 0
    while taxon[tip] != outgroup:
        tip += 1
    if tip == size - 1:
        # In a tree of one branch, or with nested taxa, a tip may stand as the root.
        for node in range(size):
            out_parent[node], out_taxon[node] = parent[node], taxon[node]
            out_length[node] = length[node]
        if size == 1:
            return size
        out_parent[tip - 1], out_length[tip - 1] = size, 0.0
        out_parent[tip], out_length[tip] = size, length[tip - 1]
    else:
        # The path from the tip to the old root turns over. Each node on it now comes after
        # the rest of the path above it and after its own side branches.
        below, fork, cursor = filled(size, NONE), filled(size, NONE), filled(size, 0)
        node = fork[tip] = tip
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
            if node == tip:
                out_parent[at], out_length[at] = size, length[node]
            elif below[node] == tip:
                out_parent[at], out_length[at] = size, 0.0
            elif below[node] != NONE:
                out_parent[at], out_length[at] = place[below[node]], length[below[node]]
            else:
                out_parent[at], out_length[at] = place[parent[node]], length[node]
    out_parent[size], out_taxon[size], out_length[size] = NONE, NONE, 0.0
    return size + 1


@kernel
def with_root(forest: Forest, tree: int, rooted: bool) -> Nodes:
    """A tree whose clades stand for its branches: an unrooted one is rooted on taxon 0."""
    nodes = nodes_of(forest, tree)
    if rooted:
        return nodes
    out = new_nodes(len(nodes[0]) + 1)
    size = _root_tree(nodes, 0, out)
    return out[0][:size], out[1][:size], out[2][:size]
