"""Two trees face to face, with the branches that differ marked."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from phylo_core.analyses.tree_pair import CONFLICTING, SHARED, UNRESOLVED, Side, pair_up
from phylo_core.errors import DataError, UsageError
from phylo_core.metrics import adapted, checked, find
from phylo_core.metrics.options import DistanceOptions
from phylo_core.model.forest import children_of
from phylo_core.model.names import shown
from phylo_core.model.tree_set import TreeSet
from phylo_core.runtime.kernels import Array

from .style import BLUE, VERMILION, short_name

_MOST_TAXA = 2_000
_UNTANGLING_ROUNDS = 4
_GREY = "0.35"
_TREE_INCHES, _GAP_INCHES = 2.8, 1.0


def tanglegram(trees: TreeSet, options: DistanceOptions) -> tuple[Figure, list[str]]:
    plain = checked(adapted(options._replace(normalize=False), find("symmetric")))
    if plain != options:
        raise UsageError("a pair shows splits and no distance, so only rooting and taxa apply.")
    pair = pair_up(trees, options)
    taxa = len(pair.names)
    if taxa > _MOST_TAXA:
        raise DataError(
            f"{trees.where(0)}: {taxa:,} taxa are past the limit of {_MOST_TAXA:,} for this "
            "picture. `treedist explain` lists the differences."
        )
    sides = pair.sides()
    rows = [np.argsort(side.clades.order).astype(float) for side in sides]
    for _ in range(_UNTANGLING_ROUNDS):
        rows[1] = _rows_facing(sides[1], rows[0])
        rows[0] = _rows_facing(sides[0], rows[1])

    names = [shown(name) for name in pair.names]
    font, row_inches = (10, 0.28) if taxa <= 30 else (6.5, 0.115)
    label_inches = 0.15 + max(map(len, names)) * font * 0.6 / 72
    inner = _GAP_INCHES / 2 + label_inches
    width, height = 2 * (inner + _TREE_INCHES + 0.2), 1.5 + taxa * row_inches
    figure = Figure(figsize=(width, height))
    axes = figure.add_axes((0, 0.7 / height, 1, 1 - 1.3 / height))
    files = [trees.file(tree).name for tree in (0, 1)]
    for direction, side, row, tree in zip((-1, 1), sides, rows, (0, 1), strict=True):
        _draw_tree(axes, side, row, direction * inner, direction * _TREE_INCHES)
        for name, y in zip(names, row.tolist(), strict=True):
            axes.text(
                direction * (inner - 0.05), y, name,
                ha="left" if direction < 0 else "right", va="center", size=font, parse_math=False,
            )  # fmt: skip
        heading = f"tree {trees.numbers[tree]} of {short_name(files[tree], files)}"
        figure.text(0.5 + direction / 4, 1 - 0.35 / height, heading, ha="center", parse_math=False)
    links = [[(-_GAP_INCHES / 2, a), (_GAP_INCHES / 2, b)] for a, b in zip(*rows, strict=True)]
    axes.add_collection(LineCollection(links, colors="0.7", linewidths=0.6))
    axes.set(xlim=(-width / 2, width / 2), ylim=(taxa - 0.5, -0.5))
    axes.set_axis_off()

    status = np.concatenate([side.status for side in sides])
    key = {
        f"shared ({(status == SHARED).sum() // 2})": _GREY,
        f"conflicting ({(status == CONFLICTING).sum()})": VERMILION,
        f"unresolved in the other tree ({(status == UNRESOLVED).sum()})": BLUE,
    }
    title = "clades" if options.rooted else f"splits (unrooted; drawn from {names[0]})"
    lines = [Line2D([], [], color=colour, linewidth=2) for colour in key.values()]
    legend = figure.legend(lines, key, loc="lower center", ncols=3, frameon=False, title=title)
    legend.get_title().set_parse_math(False)
    return figure, pair.warnings


def _rows_facing(side: Side, opposite: Array) -> Array:
    """Each taxon's row, once every node's children are ordered by their taxa's rows opposite."""
    parent, taxon, _ = side.nodes
    running = np.concatenate([[0], np.cumsum(opposite[side.clades.order])])
    mean = (
        (running[side.clades.high] - running[side.clades.low])
        / (side.clades.high - side.clades.low)
    ).tolist()
    children, order, pending = children_of(parent), [], [len(parent) - 1]
    while pending:
        node = pending.pop()
        pending += sorted(children[node], key=mean.__getitem__, reverse=True)
        if not children[node]:
            order.append(taxon[node])
    return np.argsort(order).astype(float)


def _draw_tree(axes: Axes, side: Side, row: Array, tips_x: float, reach: float) -> None:
    """A cladogram: tips line up, and each node stands a step beyond its deepest child."""
    parent, taxon, _ = side.nodes
    children = children_of(parent)
    level, y = np.zeros(len(parent)), np.zeros(len(parent))
    for node, below in enumerate(children):
        level[node] = 1 + level[below].max() if below else 0
        y[node] = (y[below].min() + y[below].max()) / 2 if below else row[taxon[node]]
    x = tips_x + reach * level / max(level.max(), 1)
    forks = [[(x[n], y[b].min()), (x[n], y[b].max())] for n, b in enumerate(children) if b]
    axes.add_collection(LineCollection(forks, colors=_GREY, linewidths=0.9, capstyle="projecting"))
    for wanted, colour, thickness in (
        (side.status <= SHARED, _GREY, 0.9),
        (side.status == CONFLICTING, VERMILION, 3),
        (side.status == UNRESOLVED, BLUE, 3),
    ):
        branches = [[(x[n], y[n]), (x[parent[n]], y[n])] for n in np.flatnonzero(wanted[:-1])]
        axes.add_collection(LineCollection(branches, colors=colour, linewidths=thickness))
