"""The frequency of each split in one run against another. Runs that agree hug the diagonal."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure

from phylo_core.analyses.for_pictures import SplitsByRun

from .canvas import (
    BLUE,
    GREY,
    VERMILION,
    canvas,
    short_names,
)


def draw(result: SplitsByRun) -> Figure:
    splits, runs = result.splits, result.runs.names
    deviations, side = splits.deviations(), len(runs) - 1
    kind = "Clade" if splits.prepared.options.rooted else "Split"
    asdsf = deviations.sum() / max(1, len(deviations))
    inches = max(5.0, 1.9 * side + 1)
    figure = canvas(inches, inches + 0.2, f"{kind} frequencies (ASDSF {asdsf:.4f})")
    panels = figure.subplots(side, side, sharex=True, sharey=True, squeeze=False)
    names = short_names(runs, 40 if side == 1 else 22)
    for (row, column), axes in np.ndenumerate(panels):
        if column > row:
            axes.set_axis_off()
            continue
        x, y = splits.frequencies[column], splits.frequencies[row + 1]
        axes.fill_between([0, 1], [-0.1, 0.9], [0.1, 1.1], color="0.94", linewidth=0)
        axes.plot([0, 1], [0, 1], color="0.6", linewidth=0.7)
        colours = np.where(np.abs(x - y) > 0.1, VERMILION, BLUE).tolist()
        axes.scatter(x, y, 18 if side < 3 else 9, colours, alpha=0.7, linewidths=0, zorder=3)
        axes.set(
            xlim=(-0.04, 1.04), ylim=(-0.04, 1.04), xticks=(0, 0.5, 1), yticks=(0, 0.5, 1), aspect=1
        )
        axes.set(xlabel=names[column] * (row == side - 1), ylabel=names[row + 1] * (column == 0))
    figure.supxlabel("in the band, two runs differ by 0.1 at most", fontsize=8, color=GREY)
    return figure
