"""Strict, majority-rule and greedy consensus, from the counts in the split index."""

from __future__ import annotations

import numpy as np

from phylo_core.errors import UsageError
from phylo_core.metrics.options import DistanceOptions
from phylo_core.model.clades import intervals
from phylo_core.model.fingerprints import taxon_keys
from phylo_core.model.forest import NONE, Forest, filled, nodes_of, per_node
from phylo_core.model.hierarchy import Hierarchy, add_clade
from phylo_core.model.names import identity, shown
from phylo_core.model.newick_text import newick
from phylo_core.model.option_values import parse_number
from phylo_core.model.rooting import root_on
from phylo_core.model.split_index import SplitIndex, first_from, index_splits
from phylo_core.model.tree_set import TreeSet
from phylo_core.preparing.preparation import prepare_on_one_taxon_set
from phylo_core.runtime.kernels import Array, entry
from phylo_core.runtime.listener import Listener

from .weights import ROUNDING, checked_weights


def parse_threshold(threshold: object) -> float:
    text = str(threshold).strip()
    value = parse_number(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    if not 0 <= value <= 1:
        raise UsageError(f"--threshold takes a share from 0 to 1 (or 50%), not {shown(text)}.")
    return value


def consensus_newick(
    trees: TreeSet,
    options: DistanceOptions,
    threshold: float | None,
    lengths: bool,
    listener: Listener,
) -> str:
    """The splits in at least `threshold` of the trees, labelled with their frequencies.

    With no threshold, those in all. From 0.5 up, a split must also be in more than half.
    """
    weights = checked_weights(trees, listener)
    if not weights.all():
        trees, weights = trees.select(np.flatnonzero(weights)), weights[weights > 0]
    prepared = prepare_on_one_taxon_set(trees, options, "a consensus", lengths)
    for warning in prepared.warnings:
        listener.warn(warning)
    names, rooted = prepared.trees.names, prepared.options.rooted
    forest = prepared.forest if rooted else root_on(prepared.forest, 0)
    # With keys that go by name, the prints can break ties whatever the order of the trees.
    keys = taxon_keys(len(names))[np.argsort(np.argsort([*map(identity, names)]))]
    index = index_splits(forest, True, keys)
    totals = index.weighted(forest, weights)
    shares = totals / weights.sum()
    frequent = (
        index.holders == trees.size
        if threshold in (None, 1)
        else shares >= (threshold or 0) - ROUNDING
    )
    majority = frequent & (shares > 0.5 + ROUNDING)
    tree = Hierarchy.star(len(names), len(shares))
    _nest(forest, index.split, majority, tree.parent, tree.size)
    if threshold is not None and threshold < 0.5:
        _extend(
            tree, forest, index, _in_greedy_order(index, keys, shares, frequent & ~majority, rooted)
        )
    if not rooted and len(names) > 2:
        # Rooting on taxon 0 added the clade of all the others, which is no split.
        [rest] = np.flatnonzero(tree.size == len(names) - 1)
        tree.parent[tree.parent == rest], tree.size[rest] = len(shares), 0
    shape, splits = tree.in_postorder()
    if lengths and len(names) > 1:
        weighted = np.nan_to_num(forest.length) * np.repeat(weights, forest.sizes)
        means = np.bincount(index.split + 1, weighted)[1:] / totals
        shape.length[:-1] = [float(f"{mean:.12g}") for mean in means[splits[:-1]]]

    def label_of(node: int) -> str:
        if splits[node] < len(names):
            return str(names[splits[node]])
        return (
            ""
            if splits[node] == len(shares) or threshold is None
            else f"{shares[splits[node]]:.6g}"
        )

    return newick(shape, label_of)


def _in_greedy_order(
    index: SplitIndex, keys: Array, shares: Array, wanted: Array, rooted: bool
) -> Array:
    splits = np.flatnonzero(wanted)
    prints = index.fingerprints[splits, 0]
    if not rooted:
        prints = np.minimum(prints, prints ^ np.bitwise_xor.reduce(keys[:, 0]))
    order: Array = splits[np.lexsort((prints, -shares[splits].round(10)))]
    return order


def _extend(tree: Hierarchy, forest: Forest, index: SplitIndex, splits: Array) -> None:
    """Add each of these splits that fits."""
    room = 2 * int(tree.size[-1]) - 1 - int(np.count_nonzero(tree.size))
    _add_fitting(forest, tree, splits, index.nodes(), room)


@entry(lambda forest, tree, splits, *_: len(forest.parent) + len(splits) * (10 + tree.size[-1] / 4))
def _add_fitting(forest: Forest, tree: Hierarchy, splits: Array, node_of: Array, room: int) -> None:
    members = np.empty(tree.size[-1], np.int32)
    for split in splits:
        if not room:
            break
        # In postorder a clade runs back from its top to just after a node that hangs elsewhere.
        top, count = node_of[split], 0
        first = forest.start[first_from(forest.start, 0, len(forest.start), top + 1) - 1]
        node = top - 1
        while node >= first and forest.parent[node] <= top - first:
            if forest.taxon[node] >= 0:
                members[count], count = forest.taxon[node], count + 1
            node -= 1
        add_clade(tree, split, members[:count])
        room -= tree.size[split] > 0


@entry(per_node(3))
def _nest(forest: Forest, split: Array, kept: Array, above: Array, size: Array) -> None:
    """Each kept clade's smallest kept superset. Both are in most trees, so some tree has both."""
    for tree in range(len(forest.start) - 1):
        nodes = nodes_of(forest, tree)
        low, high, _ = intervals(nodes)
        nearest = filled(len(low), NONE)
        for node in range(len(low) - 2, -1, -1):
            clade, outer = split[forest.start[tree] + node], nearest[nodes[0][node]]
            nearest[node] = clade if kept[clade] else outer
            if kept[clade]:
                size[clade] = high[node] - low[node]
                if outer != NONE and size[outer] < size[above[clade]]:
                    above[clade] = outer
