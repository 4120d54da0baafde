"""A figure that is laid out by hand. Its unit is the point, from the top left corner."""

from __future__ import annotations

from typing import TypeAlias

from matplotlib.axes import Axes

from .canvas import POINTS_PER_INCH, Canvas

Point: TypeAlias = tuple[float, float]
Segment: TypeAlias = tuple[Point, Point]


def sheet(width: float, height: float) -> tuple[Canvas, Axes]:
    """An empty figure, and the invisible axes that fill it."""
    figure = Canvas(figsize=(width / POINTS_PER_INCH, height / POINTS_PER_INCH))
    figure.set_layout_engine("none")
    axes = figure.add_axes((0, 0, 1, 1))
    axes.set(xlim=(0, width), ylim=(height, 0))
    axes.set_axis_off()
    return figure, axes
