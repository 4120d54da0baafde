"""Tree space: each point is a pie, whose area is its trees and whose slices are their files."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon
from matplotlib.path import Path

from phylo_core.analyses.for_pictures import TreeMap
from phylo_core.analyses.survey import Survey
from phylo_core.metrics import title_of
from phylo_core.model.names import some_of
from phylo_core.runtime.kernels import Array

from .canvas import (
    COLOURS,
    GREY,
    canvas,
    short_names,
)

_GRID = 100  # trees within a hundredth of the picture share a point
_MOST_LABELLED = 30
_LONGEST_LABEL = 30
_LARGEST_AREA = 3000


def draw(result: TreeMap) -> Figure:
    survey, groups, group_of, weights = result
    references = len(survey.labels) - len(group_of)
    figure = canvas(title=title_of(survey.options))
    axes, points = figure.add_subplot(), survey.points
    span = float(np.ptp(points, axis=0).max()) or 1.0
    cells = np.round(points[references:] / span * _GRID).astype(int)
    point_of = np.unique(cells @ [1, 10**6], return_inverse=True)[1]
    held = np.zeros((point_of.max() + 1, len(groups)))
    np.add.at(held, (point_of, group_of), weights[references:] / (weights[references:].mean() or 1))
    sums = np.column_stack([np.bincount(point_of, side) for side in points[references:].T])
    centres = sums / np.bincount(point_of)[:, None]
    unit = min(
        60 if len(group_of) <= 100 else 18 if len(group_of) <= 2000 else 6,
        _LARGEST_AREA / held.sum(axis=1).max(),
    )
    _draw_clusters(axes, survey, span)
    _draw_pies(axes, centres, held, unit, span)
    axes.scatter(
        points[:references, 0],
        points[:references, 1],
        s=220,
        marker="*",
        color="black",
        edgecolor="white",
        zorder=4,
    )
    _label_trees(axes, survey, references, span)

    sizes = np.bincount(group_of)
    key = [Line2D([], [], ls="", marker="o", color=colour) for colour in COLOURS[: len(groups)]]
    texts = [f"{name} ({size:,})" for name, size in zip(short_names(groups), sizes, strict=True)]
    figure.legend(key, texts, loc="outside lower center", ncols=min(len(groups), 3), frameon=False)
    if (most := round(held.sum(axis=1).max())) > 1:
        _size_key(axes, most, unit)
    for axis, number, share in zip(
        (axes.xaxis, axes.yaxis), (1, 2), survey.variance_shares, strict=True
    ):
        axis.set_label_text(f"principal coordinate {number} ({share:.1%} of variance)")
    axes.margins(0.14)
    axes.set_aspect("equal", "datalim")
    return figure


def _area(trees: Array, unit: float) -> Array:
    """A single tree stays visible beside a point of thousands."""
    return np.maximum(trees * unit, 6)


def _draw_pies(axes: Axes, centres: Array, held: Array, unit: float, span: float) -> None:
    totals = held.sum(axis=1)
    # The large first, so that they hide none.
    order = np.argsort(-totals, kind="stable")
    point, group = np.nonzero(held[order])
    point = order[point]
    ends = 90 + 360 * (np.cumsum(held, axis=1)[point, group] / totals[point])
    turns = 360 * held[point, group] / totals[point]
    slices = axes.scatter(
        centres[point, 0], centres[point, 1], _area(totals[point], unit) / 4,
        [COLOURS[g] for g in group],
        alpha=0.8, edgecolors="white", linewidths=0.3, zorder=3,
    )  # fmt: skip
    slices.set_paths([
        Path.unit_circle() if turn > 359.9 else Path.wedge(end - turn, end)
        for end, turn in zip(ends.tolist(), turns.tolist(), strict=True)
    ])  # fmt: skip
    for at in order[:8].tolist():
        crowded = np.count_nonzero(np.abs(centres - centres[at]).max(axis=1) < 0.05 * span) > 3
        if totals[at] * unit > 250 and not crowded:
            below = 0, -3 - np.sqrt(totals[at] * unit) / 2
            text = f"{totals[at]:,.0f}"
            axes.annotate(
                text, centres[at], below, textcoords="offset points", ha="center", va="top", size=8
            )


def _size_key(axes: Axes, most: int, unit: float) -> None:
    counts = sorted({1, *(10**power for power in range(len(str(most))))})[-3:]
    counts = [1, most] if most < 10 else counts
    dots = [
        Line2D(
            [],
            [],
            ls="",
            marker="o",
            color="0.7",
            markersize=float(np.sqrt(_area(np.array(count), unit))),
        )
        for count in counts
    ]
    axes.legend(
        dots, [f"{count:,}" for count in counts], title="trees", frameon=False, labelspacing=1.6,
        handletextpad=1.4, loc="upper left", bbox_to_anchor=(1, 1), fontsize=8,
    )  # fmt: skip


def _draw_clusters(axes: Axes, survey: Survey, span: float) -> None:
    from scipy.spatial import ConvexHull

    turns = np.linspace(0, 2 * np.pi, 24, endpoint=False)
    directions = np.column_stack([np.cos(turns), np.sin(turns)])
    for cluster in range(len(survey.cluster_centrals)) if survey.silhouette else ():
        members = survey.cluster == cluster
        size = members.sum()
        members[survey.outliers] = False
        points = survey.points[members]
        extremes = points[(points @ directions.T).argmax(axis=0)]
        rim = (extremes[:, None] + 0.06 * span * directions).reshape(-1, 2)
        outline = rim[ConvexHull(rim).vertices]
        axes.add_patch(
            Polygon(outline, facecolor="0.96", edgecolor="0.6", linestyle="--", zorder=1)
        )
        top = outline[:, 0].mean(), outline[:, 1].max()
        axes.annotate(
            f"cluster {cluster + 1} ({size:,})",
            top,
            (0, 3),
            textcoords="offset points",
            ha="center",
            size=8,
            color=GREY,
        )


def _label_trees(axes: Axes, survey: Survey, references: int, span: float) -> None:
    """The reference and the outliers, or all of a few trees. Close ones share a label."""
    count, names = len(survey.labels), short_names(survey.labels, 28)
    marked = [*range(min(references, _MOST_LABELLED)), *survey.outliers[:10].tolist()]
    trees = np.array(list(dict.fromkeys(range(count) if count <= _MOST_LABELLED else marked)), int)
    points = survey.points
    axes.scatter(
        points[survey.outliers, 0],
        points[survey.outliers, 1],
        s=130,
        facecolor="none",
        edgecolor="black",
        lw=0.7,
        zorder=4,
    )
    while len(trees):
        close = (np.abs(points[trees, None] - points[trees]) <= span * np.array([0.1, 0.04])).all(
            axis=2
        )
        near = close[close[0]].any(axis=0)
        text, spot = some_of([names[tree] for tree in trees[near]], 4), points[trees[0]]
        if len(text) > _LONGEST_LABEL:
            text = some_of([names[tree] for tree in trees[near]], 1)
        leftwards = spot[0] > points[:, 0].min() + 0.7 * span
        axes.annotate(
            text, spot, (-7 if leftwards else 7, 7), textcoords="offset points", size=8,
            ha="right" if leftwards else "left", zorder=5, annotation_clip=False,
            bbox={"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 1},
        )  # fmt: skip
        trees = trees[~near]
