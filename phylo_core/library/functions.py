"""The library's functions. They check their arguments, then do what the commands do."""

from __future__ import annotations

import io
import math
import os
import warnings
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, BinaryIO

from phylo_core import reading
from phylo_core.comparing.block_solver import NA
from phylo_core.comparing.comparison import plan_comparison
from phylo_core.comparing.engine import Resources, running
from phylo_core.comparing.matrices import full_matrix
from phylo_core.comparing.tally import Tally
from phylo_core.errors import TreedistWarning, UsageError
from phylo_core.metrics import checked
from phylo_core.metrics.options import DistanceKeywords, DistanceOptions
from phylo_core.model.option_values import parse_count
from phylo_core.model.tree_set import TreeSet, pool
from phylo_core.preparing.burnin import parse_burnin, thinned
from phylo_core.runtime.kernels import Array

from .tree_objects import Tree, Trees, single_tree, tree_set_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from typing_extensions import Unpack


def read_trees(
    path: str | os.PathLike[str] | BinaryIO, *, burnin: float | str = 0, thin: int = 1
) -> Trees:
    """Read a Newick or NEXUS file, packed or not, by name or from a binary stream.

    `burnin` is a count (100), a fraction (0.25) or a percentage ("25%") of trees to skip, and
    `thin` keeps every so-manyth of the rest. Raises `DataError` if the file cannot be read.
    """
    if isinstance(path, str | os.PathLike):
        return _trees(reading.read_file(path), burnin, thin)
    if not isinstance(path, io.BufferedIOBase | io.RawIOBase):
        raise UsageError("expected a file name or a binary stream. For text, use parse_trees.")
    return _trees(reading.read_stream(path, "the stream"), burnin, thin)


def parse_trees(text: str | bytes, *, burnin: float | str = 0, thin: int = 1) -> Trees:
    """Like `read_trees`, for text in memory.

    >>> len(parse_trees("((A,B),C,D); ((A,C),B,D);"))
    2
    """
    return _trees(reading.read_text(text), burnin, thin)


def distance(
    tree1: Tree,
    tree2: Tree,
    metric: str = "symmetric",
    **options: Unpack[DistanceKeywords],
) -> float:
    """The distance between two trees, whose taxa are matched by name.

    The options are those of `treedist compare`. A count comes back as an `int`. If pruning leaves
    too few taxa, the result is NaN, with a warning.

    >>> distance(*parse_trees("((A,B),C,D); ((A,C),B,D);"))
    2
    """
    chosen = _distance_options(metric, options)
    comparison = plan_comparison(single_tree(tree1), single_tree(tree2), chosen, "corresponding")
    tally = Tally()
    with running(comparison, Resources(), tally) as engine:
        [(_, distances)] = engine.listed()
    _warn(comparison.warnings + tally.warnings(comparison))
    value: float = distances.values.item()
    return math.nan if value == NA else value


def distance_matrix(
    trees: Iterable[Tree],
    trees2: Iterable[Tree] | None = None,
    metric: str = "symmetric",
    *,
    threads: int | None = None,
    scheduler: str | None = None,
    **options: Unpack[DistanceKeywords],
) -> Array:
    """The distance of each of `trees` (rows) to each of `trees2` (columns), or to each other.

    Counts are integers, except under `taxa="pair"`, where NaN marks an undefined distance.

    >>> distance_matrix(parse_trees("((A,B),C,D); ((A,C),B,D);")).tolist()
    [[0, 2], [2, 0]]
    """
    chosen = _distance_options(metric, options)
    threads = None if threads is None else parse_count(threads, "--threads")
    second, pairing = (None, "all") if trees2 is None else (tree_set_of(trees2), "cross")
    comparison = plan_comparison(tree_set_of(trees), second, chosen, pairing)
    matrix, notes = full_matrix(comparison, Resources(threads, scheduler))
    _warn(notes)
    return matrix


def explain(
    tree1: Tree,
    tree2: Tree,
    metric: str = "symmetric",
    *,
    shuffles: int | None = None,
    seed: int = 1,
    **options: Unpack[DistanceKeywords],
) -> dict[str, Any]:
    """Why two trees differ: what `treedist explain --json` prints, as a dictionary.

    `metric` is the distance that is tested against chance; `options` are those of `distance`.
    """
    from phylo_core.analyses.explain import explanation, parse_seed

    shuffles = None if shuffles is None else parse_count(shuffles, "--shuffles", 0)
    chosen = _distance_options(metric, options)
    return explanation(
        pool([single_tree(tree1), single_tree(tree2)]), chosen, shuffles, parse_seed(seed)
    )


def consensus(
    trees: Iterable[Tree],
    threshold: float | None = None,
    *,
    rooted: bool = False,
    outgroup: str | int | None = None,
    taxa: str = "same",
) -> str:
    """The strict consensus as Newick or, with a threshold from 0.5 to 1, the majority-rule tree.

    >>> consensus(parse_trees("((A,B),C,D); ((A,B),C,D); ((A,C),B,D);"), 0.5)
    '(A,B,(C,D)0.666667);'
    """
    from phylo_core.analyses.consensus import consensus_newick, parse_threshold

    threshold = None if threshold is None else parse_threshold(threshold)
    options = DistanceOptions(rooted=rooted, outgroup=outgroup, taxa=taxa)
    newick, notes = consensus_newick(tree_set_of(trees), options, threshold)
    _warn(notes)
    return newick


def plot(
    kind: str,
    trees: Tree | Iterable[Tree],
    trees2: Tree | Iterable[Tree] | None = None,
    *,
    output: str | os.PathLike[str] | None = None,
    metric: str = "symmetric",
    **options: Unpack[DistanceKeywords],
) -> Figure:
    """Draw a "heatmap", a "map" of tree space, or a "pair" (the first two trees, or one of each).

    Returns the matplotlib figure, and saves it if `output` names a PNG, SVG or PDF file.
    `options` are those of `distance`. Needs the `plot` extra.
    """
    from phylo_core.pictures import plots

    path = None if output is None else os.fspath(output)
    plots.check(kind, path)
    sets = [tree_set_of(given) for given in (trees, trees2) if given is not None]
    figure, notes = plots.draw(kind, sets, _distance_options(metric, options), Resources())
    _warn(notes)
    if path is not None:
        _warn(plots.save(figure, path))
    return figure


def _distance_options(metric: str, options: Mapping[str, Any]) -> DistanceOptions:
    if unknown := [name for name in options if name not in DistanceOptions._fields]:
        raise UsageError(
            f"there is no option {unknown[0]}. Choose from: {', '.join(DistanceOptions._fields)}."
        )
    return checked(DistanceOptions(metric, **options))


def _trees(trees: TreeSet, burnin: float | str, thin: int) -> Trees:
    _warn(trees.warnings, depth=4)
    return Trees(thinned(trees, parse_burnin(burnin), thin))


def _warn(messages: Iterable[str], depth: int = 3) -> None:
    for message in messages:
        warnings.warn(message, TreedistWarning, stacklevel=depth)
