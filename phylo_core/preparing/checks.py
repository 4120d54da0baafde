"""Whether trees suit a distance. Only the `used` ones have to, or all if that is None."""

from __future__ import annotations

import numpy as np

from phylo_core.errors import DataError, LengthError
from phylo_core.metrics import Metric, find
from phylo_core.metrics.options import DistanceOptions
from phylo_core.model.forest import NONE, nodes_of
from phylo_core.model.names import abridged
from phylo_core.model.tree_set import TreeSet
from phylo_core.runtime.arrays import IntArray, Mask


def check_size(trees: TreeSet, metric: Metric, most_taxa: int) -> None:
    if most_taxa > metric.most_taxa:
        largest = int(trees.forest.taxa_per_tree().argmax())
        raise DataError(
            f"{trees.where(largest)}: {most_taxa:,} taxa are past the limit of "
            f"{metric.most_taxa:,} for the {metric.name} distance. "
            "Prune the trees, or use the symmetric difference, which has no such limit."
        )


def check_branches(
    trees: TreeSet, edited: TreeSet, options: DistanceOptions, used: IntArray | None
) -> None:
    """Raise if a polytomy or a length does not suit. Takes the trees as prepared and as edited."""
    metric = find(options.metric)
    if metric.binary_only:
        _check_binary(trees, metric, used)
    if metric.needs_lengths(options):
        _check_lengths(trees, edited, used)
    if metric.no_negative_lengths:
        _check_signs(trees, metric, used)


def _first(unfit: Mask, used: IntArray | None) -> int | None:
    """The first tree that is both unfit and used."""
    trees = np.flatnonzero(unfit) if used is None else used[unfit[used]]
    return int(trees.min()) if len(trees) else None


def _check_binary(trees: TreeSet, metric: Metric, used: IntArray | None) -> None:
    nodes_if_binary = 2 * trees.forest.taxa_per_tree() - 1
    tree = _first(trees.forest.sizes < nodes_if_binary, used)
    if tree is not None:
        raise DataError(
            f"{trees.where(tree)}: this tree has a polytomy (a three-child root is one), and the "
            f"{metric.name} distance is for rooted binary trees. If the tree is unrooted, name an "
            "--outgroup; otherwise use another distance, such as mast."
        )


def _check_signs(trees: TreeSet, metric: Metric, used: IntArray | None) -> None:
    forest = trees.forest
    tree = _first(forest.per_tree((forest.length < 0) & (forest.parent != NONE)) > 0, used)
    if tree is not None:
        raise DataError(
            f"{trees.where(tree)}: a branch has a negative length, which the {metric.name} "
            "distance cannot take. Use branch-score or, for an inner branch, --collapse-length 0."
        )


def _check_lengths(trees: TreeSet, edited: TreeSet, used: IntArray | None) -> None:
    tree = _first(trees.forest.lacks_lengths(), used)
    if tree is None:
        return
    if np.isnan(nodes_of(edited.forest, tree).length[:-1]).all():
        finding = "this tree has no branch lengths"
    else:
        finding = f"{_branch_without_length(trees, tree)} has no length"
    raise LengthError(
        f"{trees.where(tree)}: {finding}, and every length is needed here. "
        "Add them, or do without lengths, as the symmetric difference does."
    )


def _branch_without_length(trees: TreeSet, tree: int) -> str:
    """One such branch, in words. A tip is easier to find in the file than a group is."""
    _, taxon, length = nodes_of(trees.forest, tree)
    taxa = taxon[:-1][np.isnan(length[:-1]) & (taxon[:-1] >= 0)]
    if len(taxa):
        return f"the branch to {abridged(trees.names[taxa.min()])}"
    before = taxon[: np.isnan(length).argmax()]
    last_taxon = before[before >= 0][-1]
    return f"the branch above the group that ends with {abridged(trees.names[last_taxon])}"
