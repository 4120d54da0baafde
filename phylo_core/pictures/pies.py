"""Many small pies as one collection, whose sizes are in points whatever the axes' scale."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.path import Path

from phylo_core.runtime.arrays import RealArray

_TOP = 90  # degrees
_FULL_TURN = 360
_RIM_POINTS = 0.3


def draw_pies(
    axes: Axes, centres: RealArray, diameters: RealArray, parts: RealArray, colours: Sequence[str]
) -> PathCollection:
    """The slices, pie after pie and each clockwise from the top.

    centres   : (pies, 2) in the axes' units
    diameters : (pies,) in points
    parts     : (pies, colours) the amounts, which need not add up to 1
    """
    pie, part = np.nonzero(parts)
    totals = parts.sum(axis=1)[pie]
    turns = _FULL_TURN * parts[pie, part] / totals
    ends = _TOP - _FULL_TURN * parts.cumsum(axis=1)[pie, part] / totals
    slices = axes.scatter(
        centres[pie, 0],
        centres[pie, 1],
        s=(diameters[pie] / 2) ** 2,  # the paths have a radius of 1
        c=[colours[number] for number in part.tolist()],
        edgecolors="white",
        linewidths=_RIM_POINTS,
        zorder=3,
    )
    slices.set_paths([_slice(end, turn) for end, turn in zip(ends, turns, strict=True)])
    return slices


def _slice(start: float, turn: float) -> Path:
    """A slice of the unit circle, anticlockwise from `start`, in degrees."""
    if np.isclose(turn, _FULL_TURN):
        return Path.unit_circle()
    return Path.wedge(start, start + turn)
