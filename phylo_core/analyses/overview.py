"""What the pictures and the browser show of many trees: an order, a trace, a distribution."""

from __future__ import annotations

from collections import Counter

import numpy as np

from phylo_core.comparing.block_solver import NA, Tile
from phylo_core.comparing.comparison import Comparison
from phylo_core.comparing.engine import Band, Resources, running
from phylo_core.comparing.tally import Tally
from phylo_core.preparing.preparation import Prepared
from phylo_core.runtime.kernels import Array

from .distinct import Distinct

_MOST_LANDMARKS = 400


def _landmarks(count: int) -> Array:
    """Evenly spread, which needs no seed."""
    return np.unique(np.linspace(0, count - 1, _MOST_LANDMARKS).astype(np.int64))


def order_by_cluster(prepared: Prepared, resources: Resources) -> Array:
    """The trees with like ones together: each beside its nearest landmark, and those by UPGMA."""
    from scipy.cluster.hierarchy import leaves_list, linkage
    from scipy.spatial.distance import squareform

    distinct = Distinct.of(prepared)
    if len(some := _landmarks(distinct.size)) < 2:
        return np.arange(prepared.trees.size)
    nearest, gaps, among = [], [], []
    for band in distinct.against(some, resources):
        values = np.nan_to_num(band.values, nan=np.inf)
        nearest.append(values.argmin(axis=1))
        gaps.append(values.min(axis=1))
        among.append(band.values[np.isin(band.rows, some)])
    matrix = np.concatenate(among)
    matrix = np.nan_to_num(matrix, nan=np.nan_to_num(matrix).max())
    place = np.argsort(
        leaves_list(linkage(squareform(matrix, checks=False), "average", optimal_ordering=True))
    )
    keys = (
        distinct.which,
        np.concatenate(gaps)[distinct.which],
        place[np.concatenate(nearest)][distinct.which],
    )
    return np.lexsort(keys)


def to_a_central_tree(prepared: Prepared, resources: Resources) -> tuple[int, Array]:
    """The most central of some evenly spread trees, and every tree's distance to it."""
    some = _landmarks(prepared.trees.size)
    few = Distinct.of(prepared._replace(trees=prepared.trees.select(some)))
    matrix = np.concatenate([band.values for band in few.against(np.arange(few.size), resources)])
    totals = np.nan_to_num(matrix, nan=np.nan_to_num(matrix).max()) @ np.bincount(few.which)
    central, distinct = int(some[few.firsts[totals.argmin()]]), Distinct.of(prepared)
    bands = distinct.against(distinct.which[[central]], resources)
    return central, np.concatenate([band.values[:, 0] for band in bands])[distinct.which]


def distribution(comparison: Comparison, resources: Resources) -> tuple[Array, Array, Tally]:
    """The distances of all pairs, reals to 4 digits, and how often each occurs."""
    kind, first, second, _ = comparison.pairing
    upper = kind == "all" and not comparison.metric.reverse

    def counted(band: Band) -> dict[float, int]:
        rows, columns = Tile(band.rows, band.columns).trees()
        values = band.values[(columns > rows if upper else columns != rows) & (band.values != NA)]
        if values.dtype.kind == "f":
            fractions, exponents = np.frexp(values)
            values = np.ldexp(np.round(fractions * 2**14) / 2**14, exponents)
        distinct, counts = np.unique(values, return_counts=True)
        return dict(zip(distinct.tolist(), counts.tolist(), strict=True))

    totals, tally = Counter[float](), Tally()
    with running(comparison, resources, tally) as engine:
        for counts in engine.map(counted, engine.bands(Tile(first, second, upper))):
            totals.update(counts)
    values = sorted(totals)
    return np.array(values), np.array([totals[value] for value in values]), tally
