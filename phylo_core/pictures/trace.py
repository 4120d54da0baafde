"""Each run's distance to one tree, in the order sampled. A run that mixes well looks like noise."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from phylo_core.analyses.for_pictures import Trace, are_counts
from phylo_core.metrics import title_of

from .canvas import COLOURS, LABEL_FONT, PAGE_INCHES, canvas, short_names
from .histogram import bin_edges

_FRAME_INCHES = 1.4
_RUN_INCHES = 1.4
_TRACE_TO_HISTOGRAM = (6, 1)  # in width
_MOST_TICKS = 4
_MOST_POINTS_AS_VECTORS = 20_000  # more would make an SVG or a PDF slow to open


def draw(result: Trace) -> Figure:
    """A row for each run: its trace, and beside that the histogram of the same distances."""
    focus, *names = short_names([result.focus, *result.runs.names])
    height = _FRAME_INCHES + len(names) * _RUN_INCHES
    figure = canvas(PAGE_INCHES, height, f"{title_of(result.options)} to {focus}")
    panels = figure.subplots(
        len(names), 2, sharex="col", sharey=True, width_ratios=_TRACE_TO_HISTOGRAM, squeeze=False
    )
    is_known = ~np.isnan(result.distances)
    levels = np.unique(result.distances[is_known])
    is_whole = are_counts(levels)
    edges = bin_edges(levels.astype(int) if is_whole else levels, is_known.sum())
    for run, (axes, beside) in enumerate(panels):
        in_run = result.runs.of_tree == run
        axes.plot(
            result.numbers[in_run],
            result.distances[in_run],
            color=COLOURS[run],
            linewidth=0.6,
            rasterized=bool(in_run.sum() > _MOST_POINTS_AS_VECTORS),
        )
        axes.set_title(names[run], loc="left", fontsize=LABEL_FONT)
        axes.yaxis.set_major_locator(MaxNLocator(_MOST_TICKS, integer=is_whole))
        weights = result.weights[in_run & is_known]
        beside.hist(
            result.distances[in_run & is_known],
            edges,
            weights=weights / (weights.sum() or 1),
            orientation="horizontal",
            color=COLOURS[run],
        )
        beside.set_axis_off()
    panels[-1, 0].set_xlabel("tree, by its number in the run")
    figure.supylabel("distance", fontsize=LABEL_FONT)
    return figure
