"""The functions that answer as the commands of the same names do."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Any

import numpy as np

from phylo_core.comparing.engine import Resources
from phylo_core.metrics.options import DistanceKeywords, TreeKeywords
from phylo_core.model.option_values import parse_count
from phylo_core.model.tree_set import pool

from .arguments import (
    AnyTrees,
    after_burnin,
    distance_options,
    listening,
    resources_of,
    runs_in,
    single_tree,
    tree_set_of,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from typing_extensions import Unpack


def explain(
    tree1: AnyTrees,
    tree2: AnyTrees,
    metric: str = "symmetric",
    *,
    shuffles: int | None = None,
    seed: int = 1,
    **options: Unpack[DistanceKeywords],
) -> dict[str, Any]:
    """Why two trees differ: what `treedist explain --json` prints, as a dictionary.

    `metric` is the distance that is tested against chance; `options` are those of `distance`.
    """
    from phylo_core.analyses.chance import parse_seed
    from phylo_core.analyses.explain import explanation

    shuffles = None if shuffles is None else parse_count(shuffles, "--shuffles", 0)
    chosen = distance_options(metric, options)
    with listening() as listener:
        trees = pool([single_tree(tree1, listener), single_tree(tree2, listener)])
        return explanation(trees, chosen, shuffles, parse_seed(seed))


def consensus(
    trees: AnyTrees,
    threshold: float | None = None,
    *,
    lengths: bool = False,
    **options: Unpack[TreeKeywords],
) -> str:
    """As Newick: the strict consensus or, with a threshold, the majority-rule or greedy one.

    >>> consensus("((A,B),C,D); ((A,B),C,D); ((A,C),B,D);", 0.5)
    '(A,B,(C,D)0.666667);'
    """
    from phylo_core.analyses.consensus import consensus_newick, parse_threshold

    threshold = None if threshold is None else parse_threshold(threshold)
    chosen = distance_options("symmetric", options)
    with listening() as listener:
        return consensus_newick(tree_set_of(trees, listener), chosen, threshold, lengths, listener)


def support(
    reference: AnyTrees,
    trees: AnyTrees,
    method: str = "frequency",
    *,
    threads: int | None = None,
    **options: Unpack[TreeKeywords],
) -> str:
    """The reference as Newick, labelled by "frequency", "transfer" or "concordance" in the trees.

    >>> support("((A,B),C,D);", "((A,B),C,D); ((A,C),B,D);")
    '((A,B)0.5,C,D);'
    """
    from phylo_core.analyses.support import branch_support

    chosen = distance_options("symmetric", options)
    with listening() as listener:
        sets = single_tree(reference, listener), tree_set_of(trees, listener)
        return branch_support(*sets, method, chosen, resources_of(listener, threads)).newick()


def survey(
    trees: AnyTrees,
    metric: str = "symmetric",
    *,
    threads: int | None = None,
    scheduler: str | None = None,
    **options: Unpack[DistanceKeywords],
) -> dict[str, Any]:
    """The central tree, outliers, clusters and rogue taxa: `treedist survey --json`."""
    from phylo_core.analyses.survey import survey as surveyed

    chosen = distance_options(metric, options)
    with listening() as listener:
        resources = resources_of(listener, threads, scheduler)
        return surveyed(tree_set_of(trees, listener), chosen, resources, True).as_dictionary()


def converge(
    runs: AnyTrees,
    *more_runs: AnyTrees,
    metric: str = "symmetric",
    burnin: float | str | None = None,
    threads: int | None = None,
    scheduler: str | None = None,
    **options: Unpack[DistanceKeywords],
) -> dict[str, Any]:
    """Whether MCMC runs have converged: `treedist converge --json`.

    Takes a list of runs, or trees that were read from a file a run. `burnin` is 25% of each run,
    unless its first trees have been skipped already.
    """
    from phylo_core.analyses.converge import convergence

    chosen = distance_options(metric, options)
    with listening() as listener:
        sets = [
            after_burnin(run, burnin)
            for run in runs_in([runs, *more_runs] if more_runs else runs, listener)
        ]
        groups = np.repeat(np.arange(len(sets)), [run.size for run in sets])
        return convergence(pool(sets), groups, chosen, resources_of(listener, threads, scheduler))


def plot(
    kind: str,
    trees: AnyTrees,
    trees2: AnyTrees = None,
    *,
    output: str | os.PathLike[str] | None = None,
    metric: str = "symmetric",
    reference: AnyTrees = None,
    order: str | None = None,
    **options: Unpack[DistanceKeywords],
) -> Figure:
    """Draw a "heatmap", "map", "pair", "trace", "splits" or "histogram", as `treedist plot` does.

    Returns the matplotlib figure, and saves it if `output` names a PNG, SVG or PDF file.
    `options` are those of `distance`. Needs the `plot` extra.
    """
    from phylo_core import pictures

    path = None if output is None else os.fspath(output)
    pictures.check(kind, path)
    from phylo_core.pictures import canvas, gallery

    chosen = distance_options(metric, options)
    with listening() as listener:
        given = [one for one in (trees, trees2) if one is not None]
        if kind in ("trace", "splits"):
            sets = [run for one in given for run in runs_in(one, listener)]
        else:
            sets = [tree_set_of(one, listener) for one in given]
        marked = None if reference is None else tree_set_of(reference, listener)
        figure = gallery.draw(
            kind, gallery.Subject(sets, chosen, Resources(listener=listener), marked, None, order)
        )
        if path is not None:
            canvas.save(figure, path, listener)
    return figure
