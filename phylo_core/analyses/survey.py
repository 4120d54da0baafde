"""A set of trees under one distance: its centre, outliers, clusters, map and rogue taxa."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from phylo_core import metrics
from phylo_core.comparing.comparison import plan_prepared
from phylo_core.comparing.engine import Band, Resources
from phylo_core.comparing.matrices import full_matrix
from phylo_core.comparing.pairing import Pairing
from phylo_core.errors import DataError
from phylo_core.metrics.options import DistanceOptions
from phylo_core.model.names import counted
from phylo_core.model.tree_labels import tree_names
from phylo_core.preparing.choosing import too_few_trees
from phylo_core.preparing.edited import Edited
from phylo_core.preparing.mismatch import check_enough_taxa
from phylo_core.preparing.preparation import prepare, prepare_on_one_taxon_set
from phylo_core.runtime.kernels import Array
from phylo_core.runtime.listener import Listener

from . import rogues
from .distinct import Distinct
from .small_step import small_step
from .tree_space import Clusters, Plane, clusters_of, cut_into, outliers_of
from .weights import checked_weights

MOST_CLUSTERED = 1_500
_MANY_CLUSTERS = 12
_SEED = 1


class Survey(NamedTuple):
    """Arrays are by tree."""

    labels: list[str]
    options: DistanceOptions
    topologies: int
    mean_distance: Array
    central: int
    outliers: Array  # the furthest first
    cluster: Array  # from 0, the largest first
    cluster_shares: list[float]  # of the weight
    cluster_centrals: list[int]
    silhouette: float | None
    points: Array
    variance_shares: Array
    consensus_score: float | None
    rogues: list[tuple[str, float]]
    notes: list[str]

    def as_dictionary(self) -> dict[str, Any]:
        def described(tree: int) -> dict[str, Any]:
            mean = float(self.mean_distance[tree])
            return {"tree": self.labels[tree], "mean_distance": None if np.isnan(mean) else mean}

        sizes = np.bincount(self.cluster).tolist()
        return {
            "trees": len(self.labels),
            "topologies": self.topologies,
            "metric": self.options.metric,
            "conditions": metrics.conditions(self.options),
            "central": described(self.central),
            "outliers": [*map(described, self.outliers.tolist())],
            "clusters": [
                {"size": size, "central": self.labels[tree]}
                for size, tree in zip(sizes, self.cluster_centrals, strict=True)
            ],
            "silhouette": self.silhouette,
            "consensus_score": self.consensus_score,
            "rogues": [{"taxon": taxon, "gain": gain} for taxon, gain in self.rogues],
            "notes": self.notes,
        }


class _Space(NamedTuple):
    """Arrays are by distinct tree."""

    points: Array
    variance_shares: Array
    cluster: Array
    centrals: Array
    silhouette: float | None
    to_own_cluster: Array  # the mean distance


def survey(
    edited: Edited, resources: Resources, *, with_rogues: bool, clusters: int | None = None
) -> Survey:
    trees, options, listener = edited.trees, edited.options, resources.listener
    if trees.size < 2:
        raise too_few_trees(trees)
    weights = checked_weights(trees, listener)
    check_enough_taxa(edited)
    prepared = prepare(edited, listener)
    warn_of_unequal_scales(options, listener)
    distinct = Distinct.of(prepared)
    summed = np.bincount(distinct.which, weights)
    totals, unknown = _distance_totals(distinct, summed, resources)
    others = (summed.sum() - unknown)[distinct.which] - weights
    means = totals[distinct.which] / np.where(others > 1e-12 * summed.sum(), others, np.nan)
    # A tree's own weight draws the centre to it.
    typical = totals / np.maximum(summed.sum() - unknown, 1e-300)
    typical[(summed == 0) | ((unknown > 0) & (unknown >= summed.sum() - summed * (1 + 1e-9)))] = (
        np.inf
    )
    if not np.isfinite(typical).any():
        raise DataError(
            f"{trees.source}: no two trees have a distance. Check that their names agree."
        )
    central = int(distinct.firsts[np.isclose(typical, typical.min(), rtol=1e-12, atol=0).argmax()])
    least_gap = small_step(prepared.trees.select([central, central]), prepared.options, resources)
    space = _tree_space(distinct, summed, least_gap, resources, clusters)
    cluster = space.cluster[distinct.which]
    # Among several groups, a tree is an outlier if it is far even from the nearest.
    remoteness = space.to_own_cluster[distinct.which] if space.silhouette else means
    far = [
        outliers_of(np.where(cluster == one, remoteness, np.nan), weights, least_gap)
        for one in np.unique(cluster)
    ]
    outliers = np.array(
        sorted(np.concatenate(far).tolist(), key=lambda tree: -remoteness[tree]), np.int64
    )
    score, dropped = _rogues(distinct, summed, listener) if with_rogues else (None, [])
    centrals = distinct.firsts[space.centrals].tolist() if space.silhouette else [central]
    return Survey(
        tree_names(trees), prepared.options, distinct.topologies, means, central, outliers,
        cluster, (np.bincount(cluster, weights) / weights.sum()).tolist(), centrals,
        space.silhouette, space.points[distinct.which], space.variance_shares, score, dropped,
        [remark.text for remark in listener.remarks],
    )  # fmt: skip


def warn_of_unequal_scales(options: DistanceOptions, listener: Listener) -> None:
    if options.taxa != "pair" or options.normalize:
        return
    remedy = "Use a distance that takes --normalize, such as quartet."
    if metrics.find(options.metric).takes("normalize"):
        remedy = "Add --normalize."
    listener.warn(f"under --taxa pair, pairs with more taxa have larger distances. {remedy}")


def _distance_totals(
    distinct: Distinct, weights: Array, resources: Resources
) -> tuple[Array, Array]:
    """For each tree, the weighted sum of its distances, and the weight of those that are NA."""

    def sums(band: Band) -> tuple[Band, Array, Array, int]:
        rows, columns = weights[band.rows.start : band.rows.stop], weights[band.columns.start :]
        by_row, by_column, missing = np.zeros((2, len(rows))), np.zeros((2, len(columns))), 0
        layers = [band.values]
        if np.isnan(band.values.max()):
            layers = [np.nan_to_num(band.values), np.isnan(band.values)]
            missing = int(layers[1].sum())
        for layer, values in enumerate(layers):
            by_row[layer], by_column[layer] = values @ columns, rows @ values
        return band, by_row, by_column, missing

    totals, undefined = np.zeros((2, distinct.size)), 0
    for band, by_row, by_column, missing in distinct.each_pair(sums, resources):
        totals[:, band.rows.start : band.rows.stop] += by_row
        totals[:, band.columns.start :] += by_column
        undefined += missing
    if distinct.one_way:
        resources.listener.note("a one-way distance is averaged over its two directions.")
        totals, undefined = totals / 2, undefined // 2
    if undefined:
        resources.listener.warn(
            f"the distance is NA for {counted(undefined, 'pair')} of distinct trees. Means leave "
            "them out; the clusters and the map give them the average distance."
        )
    return totals[0], totals[1]


def _tree_space(
    distinct: Distinct, weights: Array, least_gap: float, resources: Resources, count: int | None
) -> _Space:
    some, some_weights = np.flatnonzero(weights), weights[weights > 0]
    copies = np.bincount(distinct.which)
    if len(some) > MOST_CLUSTERED:
        draws = np.random.RandomState(_SEED).choice(
            len(weights), MOST_CLUSTERED, p=weights / weights.sum()
        )
        some, some_weights = np.unique(draws, return_counts=True)
        copies = np.bincount(draws, minlength=len(weights))
        resources.listener.note(
            f"the clusters and the map rest on a seeded subsample of {MOST_CLUSTERED:,} trees; "
            "every tree is then placed by its distances to those."
        )
    resources.listener.begin("Clustering")
    trees, prepared = range(len(some)), distinct.prepared
    chosen = prepared._replace(trees=prepared.trees.select(some))
    unheard = resources._replace(listener=Listener())
    matrix = full_matrix(plan_prepared(chosen, Pairing("all", trees, trees)), unheard).astype(float)
    usual = float(np.nansum(matrix) / max(1, np.count_nonzero(~np.isnan(matrix)) - len(some)))
    matrix = np.nan_to_num((matrix + matrix.T) / 2, nan=usual)
    plane, groups = (
        Plane.of(matrix, some_weights),
        clusters_of(matrix, some_weights, copies[some], least_gap)
        if count is None
        else cut_into(count, matrix, some_weights),
    )
    if groups.members.shape[1] > _MANY_CLUSTERS:
        resources.listener.note(
            "there are many clusters, and one may join several groups of under 3% of the trees."
        )
    blocks = (
        [matrix]
        if len(some) == distinct.size
        else (band.values for band in distinct.against(some, resources))
    )
    placed = [_placed(np.nan_to_num(block, nan=usual), plane, groups) for block in blocks]
    points, cluster, to_own_cluster = (np.concatenate(parts) for parts in zip(*placed, strict=True))
    sizes = np.bincount(cluster, weights, minlength=groups.members.shape[1])
    by_size = np.argsort(-sizes, kind="stable")
    centrals = some[np.where(groups.members > 0, matrix @ groups.members, np.inf).argmin(axis=0)]
    return _Space(
        points,
        plane.shares,
        np.argsort(by_size)[cluster],
        centrals[by_size[: np.count_nonzero(sizes)]],
        groups.silhouette,
        to_own_cluster,
    )


def _placed(distances: Array, plane: Plane, groups: Clusters) -> tuple[Array, Array, Array]:
    """Each row's point, its nearest cluster, and its mean distance to that one's trees."""
    means = distances @ groups.members
    return plane.place(distances), means.argmin(axis=1), means.min(axis=1)


def _rogues(
    distinct: Distinct, weights: Array, listener: Listener
) -> tuple[float | None, list[tuple[str, float]]]:
    prepared = distinct.prepared
    if (prepared.forest.taxa_per_tree() < len(prepared.trees.names)).any():
        listener.note(
            "rogue taxa were not sought, since the trees' taxa differ. Use --taxa common."
        )
        return None, []
    if len(prepared.trees.names) > rogues.MOST_TAXA:
        listener.note(f"rogue taxa were not sought: the limit is {rogues.MOST_TAXA:,} taxa.")
        return None, []
    listener.begin("Seeking rogue taxa")
    if prepared.options.nested_taxa:
        options = prepared.options._replace(taxa="same", outgroup=None)
        prepared = prepare_on_one_taxon_set(
            Edited.of(prepared.trees, options), listener, "a survey"
        )
    return rogues.rogue_taxa(
        prepared.forest, weights, prepared.trees.names, prepared.options.rooted, listener
    )
