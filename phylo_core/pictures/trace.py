"""Each run's distance to one tree, in the order sampled. A run that mixes well looks like noise."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from phylo_core.analyses.for_pictures import Trace
from phylo_core.metrics import title_of

from .canvas import (
    COLOURS,
    canvas,
    short_names,
)


def draw(result: Trace) -> Figure:
    distances, numbers, (runs, run_of), focus, options = result
    title = title_of(options)
    focus = short_names([focus, *runs])[0]
    figure = canvas(height=1.4 + 1.4 * len(runs), title=f"{title} to {focus}")
    panels = figure.subplots(
        len(runs), 2, sharex="col", sharey=True, width_ratios=(6, 1), squeeze=False
    )
    known = distances[~np.isnan(distances)]
    whole = bool((known == known.round()).all())
    levels = np.unique(known)
    bins = (
        np.append(levels - 0.5, levels[-1:] + 0.5)
        if whole and 0 < len(levels) < 40
        else np.histogram_bin_edges(known, 30)
    )
    for run, ((axes, side), name) in enumerate(zip(panels, short_names(runs), strict=True)):
        own = run_of == run
        axes.plot(
            numbers[own],
            distances[own],
            color=COLOURS[run],
            linewidth=0.6,
            rasterized=bool(own.sum() > 20_000),
        )
        axes.set_title(name, loc="left", fontsize=9)
        axes.yaxis.set_major_locator(MaxNLocator(4, integer=whole))
        values = distances[own & ~np.isnan(distances)]
        shares = np.full(len(values), 1 / max(1, len(values)))
        side.hist(values, bins, weights=shares, orientation="horizontal", color=COLOURS[run])
        side.set_axis_off()
    panels[-1, 0].set_xlabel("tree, by its number in the run")
    figure.supylabel("distance", fontsize=10)
    return figure
