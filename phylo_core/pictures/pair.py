"""Two trees face to face (a tanglegram). One unit of the axes is an inch across, and a row down."""

from __future__ import annotations

import warnings

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon
from matplotlib.textpath import TextToPath

from phylo_core.analyses.faces import Face
from phylo_core.analyses.facing import Facing
from phylo_core.analyses.tree_pair import CONFLICTING, SHARED, UNRESOLVED, UNSHARED

from .canvas import (
    BLUE,
    GREEN,
    GREY,
    VERMILION,
    Canvas,
    short_names,
)

_TREE_INCHES, _GAP_INCHES, _FOLD_INCHES = 2.7, 0.9, 0.16
_KEY = {
    SHARED: ("shared", GREY),
    CONFLICTING: ("conflicting", VERMILION),
    UNRESOLVED: ("unresolved in the other tree", BLUE),
    UNSHARED: ("in one tree only", VERMILION),
}


def draw(facing: Facing) -> Figure:
    files = short_names([facing.trees.file(at).name for at in (0, 1)])
    headings = [f"tree {facing.trees.numbers[at]} of {files[at]}" for at in (0, 1)]
    orders = [face.leaves() for face in facing.faces]
    count = len(orders[0])
    font, row_inches = (9.0, 0.25) if count <= 30 else (6.5, 0.125)
    texts = [facing.leaves[leaf].text for leaf in orders[0]]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # missing letters are reported on saving
        measure, bold = (
            TextToPath().get_text_width_height_descent,
            FontProperties(size=font, weight="bold"),
        )
        names_inches = max(measure(text, bold, False)[0] for text in texts) / 72 + 0.15
    tips_x = _GAP_INCHES / 2 + names_inches
    width, height = 2 * (tips_x + _TREE_INCHES + 0.2), 1.4 + count * row_inches
    figure = Canvas(figsize=(width, height))
    figure.set_layout_engine("none")
    axes = figure.add_axes((0, 0.75 / height, 1, 1 - 1.3 / height))
    for direction, face, order, heading in zip(
        (-1, 1), facing.faces, orders, headings, strict=True
    ):
        _draw_tree(axes, facing, face, direction * tips_x, font)
        for row, leaf in enumerate(facing.leaves[number] for number in order):
            axes.text(
                direction * (tips_x - 0.05), row, leaf.text, size=font, va="center",
                ha="left" if direction < 0 else "right", color=GREEN if leaf.moved else "black",
                weight="bold" if leaf.moved else "normal",
            )  # fmt: skip
        figure.text(0.5 + direction / 4, 1 - 0.35 / height, heading, ha="center")
    right_row = {leaf: row for row, leaf in enumerate(orders[1])}
    for moved, colour, thickness in ((False, "0.75", 0.6), (True, GREEN, 1.3)):
        links = [
            [(-_GAP_INCHES / 2, row), (_GAP_INCHES / 2, right_row[leaf])]
            for row, leaf in enumerate(orders[0])
            if facing.leaves[leaf].moved == moved
        ]
        axes.add_collection(LineCollection(links, colors=colour, linewidths=thickness))
    axes.set(xlim=(-width / 2, width / 2), ylim=(count - 0.4, -0.8))
    axes.set_axis_off()
    _add_key(figure, facing)
    return figure


def _add_key(figure: Figure, facing: Facing) -> None:
    key = {
        f"{name} ({facing.counts[status]:,})": colour
        for status, (name, colour) in _KEY.items()
        if facing.counts[status] or status == CONFLICTING
    }
    if any(leaf.moved for leaf in facing.leaves):
        key["moved taxa"] = GREEN
    title = "clades" if facing.rooted else "splits (unrooted, so the root is only for drawing)"
    lines = [Line2D([], [], color=colour, linewidth=2) for colour in key.values()]
    figure.legend(lines, key, loc="lower center", ncols=4, frameon=False, title=title, fontsize=9)


def _draw_tree(axes: Axes, facing: Facing, face: Face, tips_x: float, font: float) -> None:
    """A cladogram: tips line up, and each node stands a step beyond its deepest child."""
    nodes, outwards = face.preorder(), float(np.sign(tips_x))
    y = {node: float(row) for row, node in enumerate(n for n in nodes if n in face.leaf_of)}
    level = dict.fromkeys(y, 0)
    for node in reversed(nodes):
        if below := face.children[node]:
            level[node], y[node] = (
                1 + max(level[n] for n in below),
                (y[below[0]] + y[below[-1]]) / 2,
            )
    step = (_TREE_INCHES - _FOLD_INCHES) / max(level[face.root], 1)
    x = {node: tips_x + outwards * (_FOLD_INCHES + step * level[node]) for node in nodes}
    lines: dict[int, list[list[tuple[float, float]]]] = {status: [] for status in _KEY}
    for node in nodes:
        if below := face.children[node]:
            lines[SHARED].append([(x[node], y[below[0]]), (x[node], y[below[-1]])])
        elif len((leaf := facing.leaves[face.leaf_of[node]]).taxa) > 1:
            corners = [(x[node], y[node]), (tips_x, y[node] - 0.4), (tips_x, y[node] + 0.4)]
            axes.add_patch(
                Polygon(
                    corners, facecolor="white" if leaf.is_chain else "0.8", edgecolor=GREY, lw=0.6
                )
            )
        else:
            lines[SHARED].append([(x[node], y[node]), (tips_x, y[node])])
        for child in below:
            status = max(int(face.side.status[child]), SHARED)
            lines[status].append([(x[child], y[child]), (x[node], y[child])])
            # Where branches are short, only the supports of those that differ find room.
            support = face.side.support(child)
            if support is not None and (status != SHARED or step > 0.15):
                axes.text(
                    x[child] + outwards * 0.02,
                    y[child] - 0.1,
                    f"{support:.3g}",
                    size=font - 2,
                    va="bottom",
                    ha="left" if outwards > 0 else "right",
                    color=_KEY[status][1],
                )
    for status, segments in lines.items():
        thickness = 0.9 if status == SHARED else 2.4
        axes.add_collection(LineCollection(segments, colors=_KEY[status][1], linewidths=thickness))
