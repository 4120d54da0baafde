"""Choosing two trees, for an answer about one pair."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from phylo_core.errors import DataError, UsageError
from phylo_core.metrics.options import DistanceOptions
from phylo_core.model.names import counted
from phylo_core.model.tree_labels import running_numbers
from phylo_core.model.tree_set import TreeSet, pool

from .preparation import pruned_alike, rooted_on_several


def two_trees(
    sets: Sequence[TreeSet], numbers: Sequence[int] | None, options: DistanceOptions
) -> tuple[TreeSet, DistanceOptions, list[str]]:
    """Those with these numbers; else the first of each of two sets, or the first two of one."""
    if len(sets) > 2:
        raise UsageError(f"a pair comes from one INPUT or two, not {len(sets):,}.")
    if sum(trees.size for trees in sets) < 2 and not numbers:
        raise too_few_trees(sets[0])
    second_set = sets[0].size * (len(sets) - 1)
    places = [0, second_set or 1]
    if numbers:
        places = [_place(sets[0], numbers[0]), second_set + _place(sets[-1], numbers[1])]
    trees, warnings = pool(sets), list[str]()
    if not numbers and trees.size > 2:
        used = "tree of each INPUT is" if len(sets) == 2 else "two trees are"
        warnings.append(
            f"only the first {used} used, of {trees.size:,} in all; --trees I J chooses others."
        )
    if options.taxa == "common" and not options.nested_taxa:
        # As in `compare`, the other trees have their say.
        trees, options, about_roots = rooted_on_several(trees, options)
        trees, about_pruning = pruned_alike(trees)
        warnings += about_roots + about_pruning
    return trees.select(places), options, warnings


def _place(trees: TreeSet, number: int) -> int:
    numbers = running_numbers(trees)
    places = np.flatnonzero(numbers == min(max(number, 0), 2**62))
    if not len(places):
        kept = " that burn-in and thinning left" * (trees.size < trees.file(0).trees)
        raise DataError(
            f"{trees.source} has no tree {number}. Choose among the "
            f"{counted(trees.size, 'tree')}{kept}, numbered "
            f"{numbers[0]} to {numbers[-1]}."
        )
    return int(places[0])


def too_few_trees(trees: TreeSet) -> DataError:
    if (written := trees.file(0).trees) > 1:
        return DataError(
            f"{trees.source}: too few trees. Of {written:,}, burn-in and thinning "
            "leave only 1 tree, and a pair needs two. Lower --burnin or --thin."
        )
    return DataError(
        f"{trees.source}: too few trees. It has only 1 tree, and a pair needs two. "
        "Name a second file to compare it with."
    )
