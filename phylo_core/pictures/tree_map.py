"""Tree space: each spot is a pie, whose area is its trees' weight and whose slices are files."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon

from phylo_core.analyses.for_pictures import TreeMap, are_counts, weight_of_one_tree
from phylo_core.analyses.survey import Survey
from phylo_core.metrics import title_of
from phylo_core.model.names import some_of
from phylo_core.runtime.arrays import IntArray, RealArray

from .canvas import (
    COLOURS,
    GREY,
    LIGHT_GREY,
    NOTE_FONT,
    PAGE_INCHES,
    PALE_GREY,
    canvas,
    short_names,
)
from .pies import draw_pies

_HEIGHT_INCHES = 6.2
_MARGIN = 0.14  # of the span of the points
_GRID = 100  # trees within a hundredth of the span share a spot
_OUTLINE_PADDING = 0.06  # of the span
_OUTLINE_DIRECTIONS = 24

# Squares of diameters, in square points.
_AREA_OF_ONE_TREE = {100: 60, 2_000: 18, np.inf: 6}  # by the most trees on the map
_SMALLEST_AREA = 6  # a single tree stays visible beside a spot of thousands
_LARGEST_AREA = 3_000
_LEAST_AREA_WITH_A_NUMBER = 250
_STAR_AREA = 220
_RING_AREA = 130

_MOST_NUMBERED_SPOTS = 8
_MOST_LABELLED = 30
_MOST_OUTLIERS_LABELLED = 10
_MOST_NAMES_IN_A_LABEL = 4
_LONGEST_LABEL = 30
_LABEL_REACH = np.array([0.1, 0.04])  # of the span, across and up: closer trees share a label
_LABEL_OFFSET = 7  # points


class _Spots(NamedTuple):
    """The places that trees share, the heaviest first so that they hide none."""

    centres: RealArray  # (spots, 2)
    weights: RealArray  # (spots, groups)
    area_per_weight: float

    @property
    def totals(self) -> RealArray:
        totals: RealArray = self.weights.sum(axis=1)
        return totals

    def diameters(self, weights: RealArray) -> RealArray:
        """In points."""
        diameters: RealArray = np.sqrt(np.maximum(weights * self.area_per_weight, _SMALLEST_AREA))
        return diameters


def draw(result: TreeMap) -> Figure:
    survey = result.survey
    figure = canvas(PAGE_INCHES, _HEIGHT_INCHES, title_of(survey.options))
    axes = figure.add_subplot()
    span = float(np.ptp(survey.points, axis=0).max()) or 1.0
    spots = _spots(result, span)
    pies = draw_pies(axes, spots.centres, spots.diameters(spots.totals), spots.weights, COLOURS)
    pies.set_alpha(0.8)
    _draw_clusters(axes, survey, span)
    _mark_trees(axes, result)
    _number_spots(axes, spots)
    _label_trees(axes, result, span)
    _add_colour_key(figure, result)
    _add_size_key(axes, spots, result.weights)
    for number, axis in enumerate((axes.xaxis, axes.yaxis)):
        share = survey.variance_shares[number]
        axis.set_label_text(f"principal coordinate {number + 1} ({share:.1%} of variance)")
    axes.margins(_MARGIN)
    axes.set_aspect("equal", "datalim")
    return figure


def _spots(result: TreeMap, span: float) -> _Spots:
    counts = result.weights > 0
    points = result.survey.points[result.references :][counts]
    weights = result.weights[counts]
    cells, spot_of = np.unique(np.round(points / span * _GRID), axis=0, return_inverse=True)
    spot_of = spot_of.ravel()
    by_group = np.zeros((len(cells), len(result.groups)))
    np.add.at(by_group, (spot_of, result.group_of[counts]), weights)
    totals = by_group.sum(axis=1)
    centres = np.zeros((len(cells), 2))
    np.add.at(centres, spot_of, points * (weights / totals[spot_of])[:, None])

    one_tree = weight_of_one_tree(weights)
    trees = weights.sum() / one_tree
    area = next(area for most, area in _AREA_OF_ONE_TREE.items() if trees <= most)
    area_per_weight = min(area / one_tree, _LARGEST_AREA / totals.max())
    order = np.argsort(-totals, kind="stable")
    return _Spots(centres[order], by_group[order], area_per_weight)


def _amount(weight: float) -> str:
    return f"{weight:,.0f}" if weight == round(weight) else f"{weight:.3g}"


def _draw_clusters(axes: Axes, survey: Survey, span: float) -> None:
    clusters = len(survey.cluster_centrals)
    if clusters == 1:
        return
    for cluster in range(clusters):
        members = np.flatnonzero(survey.cluster == cluster)
        outline = _outline(survey.points[np.setdiff1d(members, survey.outliers)], span)
        axes.add_patch(Polygon(outline, facecolor=PALE_GREY, edgecolor=LIGHT_GREY, linestyle="--"))
        axes.annotate(
            f"cluster {cluster + 1} ({len(members):,})",
            (outline[:, 0].mean(), outline[:, 1].max()),
            (0, _LABEL_OFFSET / 2),
            textcoords="offset points",
            ha="center",
            size=NOTE_FONT,
            color=GREY,
        )


def _outline(points: RealArray, span: float) -> RealArray:
    """The corners of a rounded shape around the points."""
    from scipy.spatial import ConvexHull

    angles = np.linspace(0, 2 * np.pi, _OUTLINE_DIRECTIONS, endpoint=False)
    directions = np.column_stack([np.cos(angles), np.sin(angles)])
    outermost = points[(points @ directions.T).argmax(axis=0)]
    rim = (outermost[:, None] + _OUTLINE_PADDING * span * directions).reshape(-1, 2)
    corners: RealArray = rim[ConvexHull(rim).vertices]
    return corners


def _mark_trees(axes: Axes, result: TreeMap) -> None:
    """A star on the reference, and a ring round each outlier."""
    x, y = result.survey.points[: result.references].T
    axes.scatter(x, y, _STAR_AREA, marker="*", color="black", edgecolor="white", zorder=4)
    x, y = result.survey.points[result.survey.outliers].T
    axes.scatter(x, y, _RING_AREA, facecolor="none", edgecolor="black", linewidth=0.7, zorder=4)


def _number_spots(axes: Axes, spots: _Spots) -> None:
    """Write its weight below each large spot."""
    diameters = spots.diameters(spots.totals)
    for spot in np.flatnonzero(diameters**2 > _LEAST_AREA_WITH_A_NUMBER)[:_MOST_NUMBERED_SPOTS]:
        axes.annotate(
            _amount(spots.totals[spot]),
            spots.centres[spot],
            (0, -(diameters[spot] + _LABEL_OFFSET) / 2),
            textcoords="offset points",
            ha="center",
            va="top",
            size=NOTE_FONT,
        )


def _trees_to_label(result: TreeMap) -> IntArray:
    """The reference and the furthest outliers, or all of a few trees."""
    count = len(result.survey.labels)
    if count <= _MOST_LABELLED:
        return np.arange(count)
    references = range(min(result.references, _MOST_LABELLED))
    outliers = result.survey.outliers[:_MOST_OUTLIERS_LABELLED].tolist()
    return np.array(list(dict.fromkeys([*references, *outliers])), np.int64)


def _label_trees(axes: Axes, result: TreeMap, span: float) -> None:
    points = result.survey.points
    names = short_names(result.survey.labels, _LONGEST_LABEL)
    trees = _trees_to_label(result)
    while len(trees):
        is_near = (np.abs(points[trees] - points[trees[0]]) <= span * _LABEL_REACH).all(axis=1)
        together = [names[tree] for tree in trees[is_near]]
        text = some_of(together, _MOST_NAMES_IN_A_LABEL)
        if len(text) > _LONGEST_LABEL:
            text = some_of(together, 1)
        goes_left = points[trees[0], 0] > points[:, 0].mean()
        axes.annotate(
            text,
            points[trees[0]],
            (-_LABEL_OFFSET if goes_left else _LABEL_OFFSET, _LABEL_OFFSET),
            textcoords="offset points",
            ha="right" if goes_left else "left",
            size=NOTE_FONT,
            zorder=5,
        )
        trees = trees[~is_near]


def _dot(colour: str, diameter: float | None = None) -> Line2D:
    return Line2D([], [], linestyle="", marker="o", color=colour, markersize=diameter)


def _add_colour_key(figure: Figure, result: TreeMap) -> None:
    totals = np.bincount(result.group_of, result.weights)
    names = short_names(result.groups)
    figure.legend(
        [_dot(colour) for colour in COLOURS[: len(names)]],
        [f"{name} ({_amount(total)})" for name, total in zip(names, totals, strict=True)],
        loc="outside lower center",
        ncols=min(len(names), 3),
        frameon=False,
    )


def _add_size_key(axes: Axes, spots: _Spots, weights: RealArray) -> None:
    """Dots for up to three powers of ten, unless all spots are alike."""
    if np.ptp(spots.totals) == 0:
        return
    largest = 10 ** np.floor(np.log10(spots.totals.max()))
    amounts = largest / np.array([100, 10, 1])
    if are_counts(weights):
        amounts = amounts[amounts >= 1] if largest > 1 else np.array([1, spots.totals.max()])
    axes.legend(
        [_dot(LIGHT_GREY, diameter) for diameter in spots.diameters(amounts)],
        [_amount(amount) for amount in amounts],
        title="trees" if are_counts(weights) else "weight",
        loc="upper left",
        bbox_to_anchor=(1, 1),
        frameon=False,
        labelspacing=1.6,
        handletextpad=1.4,
        fontsize=NOTE_FONT,
    )
