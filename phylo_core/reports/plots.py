"""Pictures: the choice among them, the two that show a matrix, and saving."""

from __future__ import annotations

import importlib
import os
import warnings
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from .. import output_file
from ..comparison import Comparison
from ..errors import DataError, TreedistError, UsageError
from ..kernels import Array
from ..matrices import full_matrix
from ..metrics import conditions, find
from ..names import shown
from ..options import Options
from ..sample import Sample

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from matplotlib.figure import Figure

KINDS = ("heatmap", "map", "pair")
# Okabe and Ito's colours, which stay apart for colour-blind readers.
BLUE, VERMILION = "#0072B2", "#D55E00"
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
    first: Sequence[Sample],
    second: Sequence[Sample],
    options: Options,
    threads: int | None = None,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> tuple[Figure, list[str]]:
    """The picture and any warnings. Takes checked options."""
    if kind == "pair":
        from .tanglegram import tanglegram

        return tanglegram(first, second, options)
    sets = [samples for samples in (first, second) if samples]
    counts = [sum(sample.forest.trees for sample in samples) for samples in sets]
    if not 2 <= sum(counts) <= _MOST_TREES[kind]:
        raise DataError(
            f"{first[0].file}: a {kind} takes from 2 to {_MOST_TREES[kind]:,} trees, not "
            f"{sum(counts):,}. " + ("Use --thin or --burnin." if sum(counts) > 1 else "Add a file.")
        )
    if kind == "map" and find(options.metric).reverse:
        raise UsageError(f"a map needs a two-way distance, which {options.metric} is not.")
    if kind == "heatmap" and second:
        comparison = Comparison(first, second, options, "cross", threads)
    else:
        comparison = Comparison([*first, *second], [], options, "all", threads)
    comparison.progress = progress
    matrix = full_matrix(comparison)
    files = [short_name(samples[0].file, [other[0].file for other in sets]) for samples in sets]
    if kind == "heatmap":
        figure = _heatmap(comparison, matrix, files)
    else:
        figure = _map(comparison, matrix, files, counts)
    title = f"{comparison.metric.title} ({conditions(comparison.options)})"
    figure.suptitle(title, fontsize=11, wrap=True, parse_math=False)
    return figure, comparison.all_warnings()


def save(figure: Figure, path: str) -> list[str]:
    """Returns any warnings."""
    with warnings.catch_warnings(record=True) as caught, output_file.writing(path) as stream:
        warnings.simplefilter("always")
        figure.savefig(stream, format=path[-3:].lower(), dpi=150)
    if any("missing from" in str(warning.message) for warning in caught):
        return ["the font lacks some letters of the names; they are drawn as boxes."]
    return []


def short_name(file: str, all_files: list[str]) -> str:
    """A file's name, with its folder only where that tells it from the others."""
    bases = {os.path.basename(other) for other in all_files}
    name = os.path.basename(file) if len(bases) == len(set(all_files)) else file
    return name if len(name) <= 48 else "..." + name[-45:]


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
    _number_axis(axes.yaxis, comparison.numbers[: len(comparison.first)], files[0])
    _number_axis(axes.xaxis, comparison.numbers[comparison.second.start :], files[-1])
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
        _label_points(axes, points, comparison.numbers, counts[0])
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
