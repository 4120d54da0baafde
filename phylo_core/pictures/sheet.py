"""A figure that is laid out by hand. Its unit is the point, from the top left corner."""

from __future__ import annotations

from typing import TypeAlias

from matplotlib.axes import Axes

from .canvas import POINTS_PER_INCH, TITLE_FONT, Canvas, wrapped

Point: TypeAlias = tuple[float, float]
Segment: TypeAlias = tuple[Point, Point]


_TITLE_MARGIN = 10
_LINE_SPACING = 1.3


def sheet(width: float, height: float, title: str | None, margin: float = 0) -> tuple[Canvas, Axes]:
    """An empty figure with any title, and below that invisible axes of this size and a margin."""
    whole_width = width + 2 * margin
    axes_height = height + 2 * margin
    lines = wrapped(title or "", TITLE_FONT, whole_width - 2 * _TITLE_MARGIN)
    whole_height = axes_height
    if lines:
        whole_height += _TITLE_MARGIN + height_of(lines, TITLE_FONT)
    figure = Canvas(figsize=(whole_width / POINTS_PER_INCH, whole_height / POINTS_PER_INCH))
    figure.set_layout_engine("none")
    if lines:
        figure.suptitle("\n".join(lines), y=1 - _TITLE_MARGIN / whole_height, fontsize=TITLE_FONT)
    axes = figure.add_axes((0, 0, 1, axes_height / whole_height))
    axes.set(xlim=(-margin, width + margin), ylim=(height + margin, -margin))
    axes.set_axis_off()
    return figure, axes


def height_of(lines: list[str], size: float) -> float:
    """That of these lines of text."""
    return len(lines) * size * _LINE_SPACING
