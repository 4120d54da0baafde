"""The distribution of the distances."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from phylo_core.analyses.for_pictures import Histogram
from phylo_core.metrics import title_of

from .canvas import (
    BLUE,
    VERMILION,
    canvas,
    short_names,
)

_MOST_BINS = 60


def draw(result: Histogram) -> Figure:
    values, counts, mean = result.distribution
    title = title_of(result.options)
    figure = canvas(height=4.2, title=title)
    axes, whole = figure.add_subplot(), values.dtype.kind == "i"
    if whole:
        # Bins of whole steps: the symmetric difference of binary trees, for one, is always even.
        step = int(np.gcd.reduce(np.diff(values))) or 1
        width = step * (1 + int(values[-1] - values[0]) // step // _MOST_BINS)
        edges = np.arange(values[0] - step / 2, values[-1] + width, width)
    else:
        edges = np.histogram_bin_edges(
            values, int(np.clip(2 * np.cbrt(counts.sum()), 5, _MOST_BINS))
        )
    axes.hist(values, edges.tolist(), weights=counts, color=BLUE, edgecolor="white", linewidth=0.5)
    axes.axvline(mean, color=VERMILION, label=f"mean {mean:,.4g}")
    axes.legend(frameon=False)
    names = short_names(result.sources)
    between = f"between {names[0]} and {names[1]}" if len(names) == 2 else f"within {names[0]}"
    axes.set(xlabel=f"distance {between}", ylabel=f"pairs ({counts.sum():,.12g} in all)")
    axes.xaxis.set_major_locator(MaxNLocator(integer=whole))
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    return figure
