"""The library's functions. They check their arguments, then do what the commands do."""

from __future__ import annotations

import io
import math
import os
import warnings
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, BinaryIO

from . import reading
from .calculator import NA
from .comparison import Comparison
from .errors import TreedistWarning, UsageError
from .kernels import Array
from .matrices import full_matrix
from .metrics import checked
from .options import Options, parse_count
from .sample import Sample
from .sampling import parse_burnin, thinned
from .trees import Tree, Trees, sample_of, samples_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure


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
    *,
    rooted: bool = False,
    outgroup: str | int | None = None,
    norm: float | str | None = None,
    lengths: bool = False,
    nested_taxa: bool = False,
    lambda_: float | None = None,
    taxa: str = "same",
    normalize: bool = False,
) -> float:
    """The distance between two trees, whose taxa are matched by name.

    The options are those of `treedist compare`. A count comes back as an `int`. If pruning leaves
    too few taxa, the result is NaN, with a warning.

    >>> distance(*parse_trees("((A,B),C,D); ((A,C),B,D);"))
    2
    """
    options = _options(locals())
    comparison = Comparison([sample_of(tree1)], [sample_of(tree2)], options, "corresponding")
    with comparison:
        [(_, found)] = comparison.listed()
    _warn(comparison.all_warnings())
    value: float = found.values.item()
    return math.nan if value == NA else value


def distance_matrix(
    trees: Iterable[Tree],
    trees2: Iterable[Tree] | None = None,
    metric: str = "symmetric",
    *,
    rooted: bool = False,
    outgroup: str | int | None = None,
    norm: float | str | None = None,
    lengths: bool = False,
    nested_taxa: bool = False,
    lambda_: float | None = None,
    taxa: str = "same",
    normalize: bool = False,
    threads: int | None = None,
    scheduler: str | None = None,
) -> Array:
    """The distance of each of `trees` (rows) to each of `trees2` (columns), or to each other.

    Counts are integers, except under `taxa="pair"`, where NaN marks an undefined distance.

    >>> distance_matrix(parse_trees("((A,B),C,D); ((A,C),B,D);")).tolist()
    [[0, 2], [2, 0]]
    """
    options = _options(locals())
    threads = None if threads is None else parse_count(threads, "--threads")
    second, pairing = ([], "all") if trees2 is None else (samples_of(trees2), "cross")
    comparison = Comparison(samples_of(trees), second, options, pairing, threads, scheduler)
    matrix = full_matrix(comparison)
    _warn(comparison.all_warnings())
    return matrix


def explain(
    tree1: Tree,
    tree2: Tree,
    metric: str = "symmetric",
    *,
    shuffles: int | None = None,
    seed: int = 1,
    **options: Any,
) -> dict[str, Any]:
    """Why two trees differ: what `treedist explain --json` prints, as a dictionary.

    `metric` is the distance that is tested against chance; `options` are those of `distance`.
    """
    from .explanation import explanation, parse_seed

    shuffles = None if shuffles is None else parse_count(shuffles, "--shuffles", 0)
    chosen = _keyword_options(metric, options)
    return explanation(sample_of(tree1), sample_of(tree2), chosen, shuffles, parse_seed(seed))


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
    from .consensus_tree import consensus_newick, parse_threshold

    threshold = None if threshold is None else parse_threshold(threshold)
    options = Options(rooted=rooted, outgroup=outgroup, taxa=taxa)
    newick, notes = consensus_newick(samples_of(trees), options, threshold)
    _warn(notes)
    return newick


def plot(
    kind: str,
    trees: Tree | Iterable[Tree],
    trees2: Tree | Iterable[Tree] | None = None,
    *,
    output: str | os.PathLike[str] | None = None,
    metric: str = "symmetric",
    **options: Any,
) -> Figure:
    """Draw a "heatmap", a "map" of tree space, or a "pair" (the first two trees, or one of each).

    Returns the matplotlib figure, and saves it if `output` names a PNG, SVG or PDF file.
    `options` are those of `distance`. Needs the `plot` extra.
    """
    from .reports import plots

    path = None if output is None else os.fspath(output)
    plots.check(kind, path)
    second = [] if trees2 is None else samples_of(trees2)
    figure, notes = plots.draw(kind, samples_of(trees), second, _keyword_options(metric, options))
    _warn(notes)
    if path is not None:
        _warn(plots.save(figure, path))
    return figure


def _options(arguments: dict[str, Any]) -> Options:
    return checked(Options(**{name: arguments[name] for name in Options._fields}))


def _keyword_options(metric: str, options: dict[str, Any]) -> Options:
    if unknown := [name for name in options if name not in Options._fields]:
        raise UsageError(
            f"there is no option {unknown[0]}. Choose from: {', '.join(Options._fields)}."
        )
    return checked(Options(metric, **options))


def _trees(sample: Sample, burnin: float | str, thin: int) -> Trees:
    _warn(sample.warnings, depth=4)
    return Trees(thinned(sample, parse_burnin(burnin), thin))


def _warn(messages: Iterable[str], depth: int = 3) -> None:
    for message in messages:
        warnings.warn(message, TreedistWarning, stacklevel=depth)
