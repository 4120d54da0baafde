"""The splits that set a cluster of trees apart from the other trees."""

from __future__ import annotations

from typing import TypedDict

import numpy as np

from phylo_core.analyses.split_frequencies import taxa_of_branch
from phylo_core.analyses.weights import ROUNDING_DECIMALS
from phylo_core.model.fingerprints import taxon_keys
from phylo_core.model.names import name_ranks
from phylo_core.model.split_index import index_splits
from phylo_core.preparing.preparation import Prepared
from phylo_core.runtime.arrays import IntArray, Mask, RealArray

_MOST_SPLITS = 10


class TellingSplit(TypedDict):
    taxa: list[str]
    inside: float  # its frequency in the cluster
    outside: float  # and in all other trees


def telling_splits(
    prepared: Prepared, weights: RealArray, cluster: IntArray
) -> list[list[TellingSplit]]:
    """For each of several clusters, the splits whose frequencies inside and outside differ most.

    Of two that differ equally, one that the cluster has comes before one that it lacks.
    """
    forest = prepared.forest
    taxa = len(prepared.trees.names)
    # With keys that go by name, the fingerprints break ties whatever the order of the input.
    keys = taxon_keys(taxa)[name_ranks(prepared.trees.names)]
    index = index_splits(forest, prepared.options.rooted, keys)
    nodes = index.nodes()
    in_all = index.weighted(forest, weights)

    def of_cluster(is_inside: Mask) -> list[TellingSplit]:
        in_cluster = index.weighted(forest, weights * is_inside)
        inside = (in_cluster / weights[is_inside].sum()).round(ROUNDING_DECIMALS)
        outside = (np.abs(in_all - in_cluster) / weights[~is_inside].sum()).round(ROUNDING_DECIMALS)
        excess = (inside - outside).round(ROUNDING_DECIMALS)
        excess[:taxa] = 0
        differences = np.abs(excess)
        least = np.sort(differences)[-_MOST_SPLITS:][0]
        best = np.flatnonzero((differences >= least) & (differences > 0))
        order = np.lexsort((index.fingerprints[best, 0], -excess[best], -differences[best]))
        return [
            TellingSplit(
                taxa=sorted(taxa_of_branch(prepared, int(nodes[split]))),
                inside=float(inside[split]),
                outside=float(outside[split]),
            )
            for split in best[order[:_MOST_SPLITS]]
        ]

    return [of_cluster(cluster == number) for number in range(cluster.max() + 1)]
