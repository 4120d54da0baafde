"""What one tree is made of: its splits, and the paths between its taxa."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from phylo_core import metrics
from phylo_core.errors import DataError
from phylo_core.metrics.options import DistanceOptions
from phylo_core.metrics.paths import path_matrix
from phylo_core.model import shaping
from phylo_core.model.clades import Clades
from phylo_core.model.forest import NONE, nodes_of
from phylo_core.model.supports import node_supports, ranked_by_support
from phylo_core.model.tree_set import TreeSet, renamed
from phylo_core.preparing.preparation import prepare
from phylo_core.runtime.kernels import Array

_MOST_TAXA_FOR_PATHS = 20_000


class Split(NamedTuple):
    taxa: list[str]  # the clade or, unrooted, the smaller side
    length: float
    support: float


def splits_of(trees: TreeSet, rooted: bool) -> Iterator[tuple[int, Split]]:
    """The non-trivial ones, each with its tree."""
    trees, supports = ranked_by_support(trees, None)
    forest = shaping.with_taxa_as_tips(trees.forest)
    forest = shaping.tidy(forest, np.arange(len(trees.names)), rooted)
    for tree in range(trees.size):
        nodes = nodes_of(forest, tree)
        clades, support = Clades.of(nodes), node_supports(nodes[1], supports)
        for node in np.flatnonzero(clades.non_trivial(rooted)).tolist():
            taxa = [trees.names[taxon] for taxon in clades.side(node, rooted).tolist()]
            yield tree, Split(taxa, float(nodes[2][node]), float(support[node]))


def paths_of(tree: TreeSet, options: DistanceOptions) -> tuple[list[str], Array, list[str]]:
    """The taxa in the order written, the matrix behind `nodal` or `splitted`, and warnings."""
    order = tree.taxa_of(0)
    if len(order) > _MOST_TAXA_FOR_PATHS:
        raise DataError(
            f"{tree.where(0)}: {len(order):,} taxa are past the limit of "
            f"{_MOST_TAXA_FOR_PATHS:,} for a matrix of paths. Choose some with --keep."
        )
    rank = np.full(len(tree.names), NONE)
    rank[order] = np.arange(len(order))
    tree = tree.with_forest(taxon=renamed(tree.forest.taxon, rank))
    names = [tree.names[taxon] for taxon in order.tolist()]
    prepared = prepare(tree._replace(names=names), metrics.checked(options))
    matrix = path_matrix(prepared.forest, options.metric == "splitted", options.lengths)
    return prepared.trees.names, matrix, prepared.warnings
