"""The matrix of distances in colours."""

from __future__ import annotations

import numpy as np
from matplotlib import colormaps
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from phylo_core.analyses.for_pictures import Margin, Matrix
from phylo_core.metrics import title_of
from phylo_core.model.tree_labels import tree_names
from phylo_core.runtime.kernels import Array

from .canvas import (
    canvas,
    short_names,
)

_MOST_PIXELS = 1_500
_MOST_LABELS = 50


def draw(result: Matrix) -> Figure:
    matrix, rows, columns, options = result
    title = title_of(options)
    whole = matrix.dtype.kind == "i"
    pixels = _averaged(_averaged(matrix, rows.order).T, columns.order).T
    figure = canvas(height=6.2 if len(matrix) > 4 else 3.2, title=title)
    axes = figure.add_subplot()
    image = axes.imshow(
        pixels,
        colormaps["viridis"].with_extremes(bad="0.85"),
        aspect="auto",
        extent=(-0.5, matrix.shape[1] - 0.5, len(matrix) - 0.5, -0.5),
    )
    figure.colorbar(image, label="distance", ticks=MaxNLocator(integer=whole))
    _label(axes.yaxis, rows)
    if _label(axes.xaxis, columns) > 4:
        axes.tick_params("x", labelrotation=90)
    if max(matrix.shape) <= 14:
        low, high = image.get_clim()
        for (row, column), value in np.ndenumerate(pixels):
            text = "NA" if np.isnan(value) else f"{value:.0f}" if whole else f"{value:.3g}"
            colour = "white" if value < low + 0.55 * (high - low) or low == high else "black"
            axes.text(column, row, text, ha="center", va="center", fontsize=7, color=colour)
    return figure


def _averaged(matrix: Array, order: Array) -> Array:
    """Its rows in this order, and no more of them than a picture has pixels."""
    if len(order) <= _MOST_PIXELS:
        ordered: Array = matrix[order]
        return ordered
    return np.array([matrix[part].mean(axis=0) for part in np.array_split(order, _MOST_PIXELS)])


def _label(axis: Axis, margin: Margin) -> int:
    """Returns the length of the longest label."""
    trees, count = margin.trees, len(margin.order)
    files, firsts, sizes = np.unique(trees.file_of, return_index=True, return_counts=True)
    own = trees._replace(
        files=tuple(trees.files[file] for file in files),
        file_of=np.searchsorted(files, trees.file_of),
    )
    if count > _MOST_LABELS and 1 < len(files) <= 12 and not margin.by_cluster:
        places, labels = firsts + sizes // 2, [file.name for file in own.files]
        axis.set_ticks(np.sort(firsts)[1:] - 0.5, minor=True)
        axis.grid(True, "minor", color="white", linewidth=0.8)
    else:
        places, names = (
            np.arange(count)[:: 1 if count <= _MOST_LABELS else count // 20],
            tree_names(own),
        )
        labels = [names[tree] for tree in margin.order[places].tolist()]
    labels = short_names(labels, 28)
    axis.set_ticks(places, labels, fontsize=9 if len(labels) <= 25 else 6)
    source = f"trees of {short_names([trees.source])[0]}" if len(files) == 1 else f"{count:,} trees"
    axis.set_label_text(source + ", by cluster" * margin.by_cluster)
    return max(map(len, labels))
