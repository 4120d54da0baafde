"""Pictures: the choice among them, the two that show a matrix, and saving."""

from __future__ import annotations

import importlib
import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from phylo_core.comparing.comparison import Comparison, plan_comparison
from phylo_core.comparing.engine import Resources
from phylo_core.comparing.matrices import full_matrix
from phylo_core.errors import DataError, TreedistError, UsageError
from phylo_core.metrics import conditions, find
from phylo_core.metrics.options import DistanceOptions
from phylo_core.model.names import shown
from phylo_core.model.tree_set import TreeSet, pool
from phylo_core.preparing.choosing import two_trees
from phylo_core.reports import output_file
from phylo_core.runtime.kernels import Array

from .style import BLUE, VERMILION, short_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from matplotlib.figure import Figure

KINDS = ("heatmap", "map", "pair")
_FILE_TYPES = (".png", ".svg", ".pdf")
_MOST_TREES = {"heatmap": 20_000, "map": 5_000}
_MOST_PIXELS = 1_500


def check(kind: str, path: str | None) -> None:
    """Raise, before any work is done, what would stop a picture."""
    if kind not in KINDS:
        raise UsageError(f"there is no plot called {shown(kind)}. Choose from: {', '.join(KINDS)}.")
    try:
        importlib.import_module("matplotlib")
    except ImportError:
        raise TreedistError(
            'plots need matplotlib: install the extra with pip install ".[plot]".'
        ) from None
    if path is not None and not path.lower().endswith(_FILE_TYPES):
        raise UsageError(
            f"the picture's name must end in .png, .svg or .pdf, unlike {shown(path)}."
        )


def draw(
    kind: str,
    sets: Sequence[TreeSet],
    options: DistanceOptions,
    resources: Resources,
    numbers: Sequence[int] | None = None,
) -> tuple[Figure, list[str]]:
    """The picture and any warnings. Takes checked options."""
    if kind == "pair":
        from .tanglegram import tanglegram

        trees, options, notes = two_trees(sets, numbers, options)
        figure, more = tanglegram(trees, options)
        return figure, notes + more
    counts = [trees.size for trees in sets]
    if not 2 <= sum(counts) <= _MOST_TREES[kind]:
        raise DataError(
            f"{sets[0].source}: a {kind} takes from 2 to {_MOST_TREES[kind]:,} trees, not "
            f"{sum(counts):,}. " + ("Use --thin or --burnin." if sum(counts) > 1 else "Add a file.")
        )
    if kind == "map" and find(options.metric).reverse:
        raise UsageError(f"a map needs a two-way distance, which {options.metric} is not.")
    if kind == "heatmap" and len(sets) == 2:
        comparison = plan_comparison(sets[0], sets[1], options, "cross")
    else:
        comparison = plan_comparison(pool(sets), None, options, "all")
    matrix, notes = full_matrix(comparison, resources)
    files = [short_name(trees.source, [other.source for other in sets]) for trees in sets]
    if kind == "heatmap":
        figure = _heatmap(comparison, matrix, files)
    else:
        figure = _map(comparison, matrix, files, counts)
    title = f"{comparison.metric.title} ({conditions(comparison.options)})"
    figure.suptitle(title, fontsize=11, wrap=True, parse_math=False)
    return figure, notes


def save(figure: Figure, path: str) -> list[str]:
    """Returns any warnings."""
    with warnings.catch_warnings(record=True) as caught, output_file.writing(path) as stream:
        warnings.simplefilter("always")
        figure.savefig(stream, format=path[-3:].lower(), dpi=150)
    if any("missing from" in str(warning.message) for warning in caught):
        return ["the font lacks some letters of the names; they are drawn as boxes."]
    return []


def principal_coordinates(matrix: Array) -> tuple[Array, Array]:
    """Two coordinates for each tree, and the share of the variance along each.

    Tree distances are seldom Euclidean, so shares are of the positive eigenvalues' sum.
    """
    from scipy.linalg import eigh

    inner = -0.5 * matrix.astype(np.float64) ** 2
    inner -= inner.mean(axis=0)
    inner -= inner.mean(axis=1, keepdims=True)
    values, vectors = eigh(inner, overwrite_a=True, check_finite=False, driver="evd")
    values = np.where(values > 1e-12 * abs(values[-1]), values, 0)
    top, axes = values[:-3:-1], vectors[:, :-3:-1]
    # An eigenvector's sign is arbitrary; fixing it makes the picture repeatable.
    axes = axes * np.sign(axes[np.abs(axes).argmax(axis=0), [0, 1]])
    return axes * np.sqrt(top), top / (values.sum() or 1)


def _heatmap(comparison: Comparison, matrix: Array, files: list[str]) -> Figure:
    from matplotlib import colormaps
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator

    rows, columns = matrix.shape
    pixels = matrix
    for side in (0, 1):
        if (size := matrix.shape[side]) > _MOST_PIXELS:
            edges = np.linspace(0, size, _MOST_PIXELS + 1).astype(int)
            sums = np.add.reduceat(pixels, edges[:-1], side, np.float64)
            pixels = sums / np.expand_dims(np.diff(edges), 1 - side)
    figure = Figure(figsize=(7.2, 6.2), layout="constrained")
    axes = figure.add_subplot()
    image = axes.imshow(
        pixels,
        colormaps["viridis"].with_extremes(bad="0.85"),
        aspect="auto",
        extent=(-0.5, columns - 0.5, rows - 0.5, -0.5),
    )
    whole = comparison.metric.is_integer(comparison.options)
    figure.colorbar(image, label="distance", ticks=MaxNLocator(integer=whole))
    _number_axis(axes.yaxis, comparison.trees.numbers[: len(comparison.pairing.first)], files[0])
    _number_axis(axes.xaxis, comparison.trees.numbers[comparison.pairing.second.start :], files[-1])
    if max(rows, columns) <= 14:
        low, high = image.get_clim()
        for (row, column), value in np.ndenumerate(matrix):
            text = "NA" if np.isnan(value) else f"{value:.0f}" if whole else f"{value:.3g}"
            colour = "white" if value < low + 0.55 * (high - low) or low == high else "black"
            axes.text(column, row, text, ha="center", va="center", fontsize=7, color=colour)
    return figure


def _number_axis(axis: Axis, numbers: Array, file: str) -> None:
    from matplotlib.ticker import MaxNLocator

    places = np.arange(len(numbers))
    if len(numbers) > 20:
        rounded = np.array(MaxNLocator(8, integer=True).tick_values(numbers[0], numbers[-1]))
        in_order = (np.diff(numbers) > 0).all()
        places = np.searchsorted(numbers, rounded) if in_order else places[:: len(places) // 8]
        places = np.unique(places[places < len(numbers)])
    axis.set_ticks(places, [str(number) for number in numbers[places]])
    axis.set_label_text(f"tree of {file}", parse_math=False)


def _map(comparison: Comparison, matrix: Array, files: list[str], counts: list[int]) -> Figure:
    from matplotlib.figure import Figure

    if np.isnan(matrix).any():
        raise DataError(
            f"{files[0]}: some trees share too few taxa for a distance, and a map needs every one. "
            "A heatmap with --taxa pair shows which to leave out."
        )
    points, shares = principal_coordinates(matrix)
    figure = Figure(figsize=(7.2, 6.2), layout="constrained")
    axes = figure.add_subplot()
    few = len(points) <= 30
    dots = [
        axes.scatter(
            part[:, 0], part[:, 1], 45 if few else 14, colour, marker=marker, alpha=0.55, lw=0
        )
        for part, colour, marker in zip(
            np.split(points, counts[:1]), (BLUE, VERMILION), "o^", strict=True
        )
    ]
    labels = [f"{file} ({count:,})" for file, count in zip(files, counts, strict=True)]
    legend = figure.legend(dots[: len(files)], labels, loc="outside lower center", frameon=False)
    for text in legend.get_texts():
        text.set_parse_math(False)
    if few:
        _label_points(axes, points, comparison.trees.numbers, counts[0])
    axes.set_xlabel(f"principal coordinate 1 ({shares[0]:.1%} of variance)")
    axes.set_ylabel(f"principal coordinate 2 ({shares[1]:.1%} of variance)")
    axes.margins(0.1)
    axes.set_aspect("equal", "datalim")
    return figure


def _label_points(axes: Axes, points: Array, numbers: Array, in_first_file: int) -> None:
    """A file's trees that lie close together share a label: above for the first, else below."""
    reach = 0.05 * np.ptp(points, axis=0).max()
    for trees, colour, rise in (
        (np.arange(in_first_file), BLUE, 5),
        (np.arange(in_first_file, len(points)), VERMILION, -11),
    ):
        while len(trees):
            close = np.linalg.norm(points[trees, None] - points[trees], axis=2) <= reach
            # Neighbours of neighbours too, or their label would be written over this one.
            near = close[close[0]].any(axis=0)
            text, spot = ", ".join(map(str, numbers[trees[near]])), points[trees[near]].mean(axis=0)
            axes.annotate(text, spot, (6, rise), textcoords="offset points", size=8, color=colour)
            trees = trees[~near]
