"""Strict and majority-rule consensus, from the counts in the split index."""

from __future__ import annotations

import numpy as np

from phylo_core.errors import TaxaError, TooFewTaxaError, UsageError
from phylo_core.metrics import checked
from phylo_core.metrics.options import DistanceOptions
from phylo_core.model import shaping
from phylo_core.model.clades import intervals
from phylo_core.model.forest import NONE, Forest, filled, nodes_of, per_node
from phylo_core.model.names import shown
from phylo_core.model.newick_text import newick
from phylo_core.model.option_values import parse_number
from phylo_core.model.split_index import index_splits
from phylo_core.model.tree_set import TreeSet
from phylo_core.preparing.preparation import prepare
from phylo_core.runtime.kernels import Array, entry


def parse_threshold(threshold: object) -> float:
    text = str(threshold).strip()
    value = parse_number(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    if not 0.5 <= value <= 1:
        raise UsageError(
            f"--threshold takes a share from 0.5 to 1 (or 50% to 100%), not {shown(text)}: "
            "splits in fewer than half the trees can contradict each other."
        )
    return value


def consensus_newick(
    trees: TreeSet, options: DistanceOptions, threshold: float | None
) -> tuple[str, list[str]]:
    """The tree of the splits in at least `threshold` of the trees and in more than half of them,
    labelled with their frequencies; with no threshold, of those in all. Also any warnings."""
    if options.taxa == "pair":
        raise UsageError("a consensus needs one set of taxa: use --taxa common, not pair.")
    options = checked(options)
    try:
        prepared = prepare(trees, options)
    except TaxaError as error:
        advice = "Correct the names, or use --taxa common to keep what all trees share."
        raise TaxaError(error.findings, advice) from None
    if prepared.too_few_taxa:
        raise TooFewTaxaError(f"{trees.source}: the trees share too few taxa for a consensus.")
    forest, names = prepared.forest, prepared.trees.names
    if not options.rooted:
        forest = shaping.root_on(forest, 0)
    index = index_splits(forest, rooted=True)
    # The allowance keeps 0.7 of 10 trees at 7, whichever way the product rounds.
    needed = (1 if threshold is None else threshold) * forest.trees - 1e-9
    kept = (index.holders >= needed) & (2 * index.holders > forest.trees)
    root = len(kept)
    above, size = np.full(root + 1, root), np.full(root + 1, len(names) + 1)
    _nest(forest, index.split, kept, above, size)

    # Ordered by size, every split comes before its parent, which is all that `newick` needs.
    splits = np.append(np.flatnonzero(kept), root)
    if not options.rooted and len(names) > 2:
        # Rooting on taxon 0 added the clade of all the others, which is no split.
        rest = size == len(names) - 1
        above[rest[above]] = root
        splits = splits[~rest[splits]]
    splits = splits[np.argsort(size[splits], kind="stable")]
    place = np.zeros(root + 1, np.int64)
    place[splits] = np.arange(len(splits))

    def label_of(node: int) -> str:
        split = int(splits[node])
        if split < len(names):
            return names[split]
        unlabelled = split == root or threshold is None
        return "" if unlabelled else f"{index.holders[split] / forest.trees:.6g}"

    tree = place[above[splits]], splits, np.full(len(splits), np.nan)
    return newick(tree, label_of), prepared.warnings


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
