"""Whether trees suit a distance. Only the `used` ones have to, or all if that is None."""

from __future__ import annotations

import numpy as np

from phylo_core.errors import DataError, LengthError
from phylo_core.metrics import Metric, find
from phylo_core.metrics.options import DistanceOptions
from phylo_core.model.forest import NONE, nodes_of
from phylo_core.model.names import shown
from phylo_core.model.tree_set import TreeSet
from phylo_core.runtime.kernels import Array


def check_size(trees: TreeSet, metric: Metric, most_taxa: int) -> None:
    if most_taxa > metric.most_taxa:
        largest = int(trees.forest.taxa_per_tree().argmax())
        raise DataError(
            f"{trees.where(largest)}: {most_taxa:,} taxa are past the limit of "
            f"{metric.most_taxa:,} for the {metric.name} distance. "
            "Prune the trees, or use the symmetric difference, which has no such limit."
        )


def check_branches(
    trees: TreeSet, written: TreeSet, options: DistanceOptions, used: Array | None
) -> None:
    """Takes the trees as prepared, and as written."""
    metric, forest = find(options.metric), trees.forest
    if (
        metric.binary_only
        and (tree := _first(forest.sizes < 2 * forest.taxa_per_tree() - 1, used)) is not None
    ):
        raise DataError(
            f"{trees.where(tree)}: this tree has a polytomy (a three-child root is one), and the "
            f"{metric.name} distance is for rooted binary trees. If the tree is unrooted, name an "
            "--outgroup; otherwise use another distance, such as mast."
        )
    if metric.needs_lengths(options):
        _check_lengths(trees, written, used)
    if metric.no_negative_lengths:
        negative = forest.per_tree((forest.length < 0) & (forest.parent != NONE))
        if (tree := _first(negative > 0, used)) is not None:
            raise DataError(
                f"{trees.where(tree)}: a branch has a negative length, which the {metric.name} "
                "distance cannot take. Use branch-score or, for an inner branch, "
                "--collapse-length 0."
            )


def _first(unfit: Array, used: Array | None) -> int | None:
    trees = np.flatnonzero(unfit) if used is None else used[unfit[used]]
    return int(trees.min()) if len(trees) else None


def _check_lengths(trees: TreeSet, written: TreeSet, used: Array | None) -> None:
    missing = np.isnan(trees.forest.length)
    missing[trees.forest.start[1:] - 1] = False
    if (tree := _first(trees.forest.per_tree(missing) > 0, used)) is None:
        return
    _, taxon, length = nodes_of(trees.forest, tree)
    node = int(np.isnan(length).argmax())
    # A tip is easier to find in the file than a group is, and the first written easiest.
    if len(tips := np.flatnonzero(np.isnan(length) & (taxon >= 0))):
        node = int(tips[taxon[tips].argmin()])
    last_taxon = taxon[: node + 1][taxon[: node + 1] >= 0][-1]
    branch = "to" if taxon[node] >= 0 else "above the group that ends with"
    what = f"the branch {branch} {shown(trees.names[last_taxon])} has no length"
    if np.isnan(nodes_of(written.forest, tree)[2][:-1]).all():
        what = "this tree has no branch lengths"
    raise LengthError(
        f"{trees.where(tree)}: {what}, and every length is needed here. "
        "Add them, or do without lengths, as the symmetric difference does."
    )
