"""Cutting trees down to the taxa that they share."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from phylo_core.metrics.options import DistanceOptions
from phylo_core.model import shaping
from phylo_core.model.forest import NONE, Forest
from phylo_core.model.rooting import root_on
from phylo_core.runtime.arrays import IntArray, Mask


class PrunedPairs(NamedTuple):
    forest: Forest  # the usable pairs, as adjacent trees, each on its own taxa 0 to n - 1
    usable: Mask  # (pairs,) whether the pair is left with enough taxa for a distance
    shared: IntArray  # (pairs,) how many taxa the pair shares


def pruned_pairs(
    forest: Forest, left: IntArray, right: IntArray, taxa: int, options: DistanceOptions
) -> PrunedPairs:
    """Each pair of prepared trees on the taxa that it shares."""
    on_outgroup = options.outgroup is not None
    rooted = options.rooted and not on_outgroup
    pruned, usable, shared = shaping.prune_pairs(
        forest, left, right, np.full(len(left), NONE), taxa, rooted, options.least_taxa
    )
    if on_outgroup and pruned.trees:
        pruned = root_on(pruned, 0)
    return PrunedPairs(pruned, usable, shared)
