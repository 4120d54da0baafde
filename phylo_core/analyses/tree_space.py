"""Clusters, outliers and principal coordinates, from the distances between weighted trees."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from phylo_core.runtime.kernels import Array

LEAST_SILHOUETTE = 0.4
_LEAST_OWN_SILHOUETTE = 0.25
_LEAST_SHARE, _LEAST_TREES, _MOST_STRAYS = 0.03, 3, 0.2
_MOST_CLUSTERS = int(1 / _LEAST_SHARE)


class Plane(NamedTuple):
    """The first two principal coordinates (Gower 1966), onto which any tree can be placed."""

    shares: Array  # of the variance: tree distances are seldom Euclidean, so of its positive part
    centre: Array
    axes: Array

    @classmethod
    def of(cls, matrix: Array, weights: Array) -> Plane:
        from scipy.linalg import eigh

        weights = weights / weights.sum()
        inner = -0.5 * matrix**2
        centre, roots = inner @ weights, np.sqrt(weights)
        inner -= centre[:, None] + centre - centre @ weights
        values, vectors = eigh(inner * roots * roots[:, None], check_finite=False, driver="evd")
        values = np.append(0, np.where(values > 1e-12 * abs(values[-1]), values, 0))
        top, axes = values[:-3:-1], np.column_stack([roots, vectors])[:, :-3:-1]
        # An eigenvector's sign is arbitrary; fixing it makes the picture repeatable.
        axes = axes * np.sign(axes[np.abs(axes).round(9).argmax(axis=0), [0, 1]])
        scale = np.divide(1, np.sqrt(top), out=np.zeros(2), where=top > 0)
        return cls(top / (values.sum() or 1), centre, axes * roots[:, None] * scale)

    def place(self, distances: Array) -> Array:
        """A point for each row of distances to the trees that made the plane."""
        points: Array = (-0.5 * distances**2 - self.centre) @ self.axes
        return points


class Clusters(NamedTuple):
    members: Array  # a column for each cluster, with its trees' weights summing to 1; strays have 0
    silhouette: float | None


def clusters_of(matrix: Array, weights: Array, copies: Array, least_gap: float) -> Clusters:
    """The cut of Ward's tree with the best silhouette, if that shows real groups; else one cluster.

    `copies` says how many trees each row stands for. docs/answers.md states the rule.
    """
    from scipy.cluster.hierarchy import fcluster, linkage
    from scipy.spatial.distance import squareform

    weights = weights / weights.sum()
    best = Clusters(weights[:, None], None)
    if len(matrix) < 2:
        return best
    merges = linkage(squareform(matrix, checks=False), "ward")
    for count in range(2, min(_MOST_CLUSTERS, len(matrix)) + 1):
        groups = np.unique(fcluster(merges, count, "maxclust"), return_inverse=True)[1]
        cut = _judged(matrix, weights, copies, groups, least_gap)
        if cut and (cut.silhouette or 0) > (best.silhouette or LEAST_SILHOUETTE) + 1e-9:
            best = cut
    return best


def cut_into(count: int, matrix: Array, weights: Array) -> Clusters:
    """So many clusters by Ward's hierarchy, whether or not they are well parted."""
    from scipy.cluster.hierarchy import fcluster, linkage
    from scipy.spatial.distance import squareform

    if min(count, len(matrix)) < 2:
        return Clusters((weights / weights.sum())[:, None], None)
    groups = fcluster(linkage(squareform(matrix, checks=False), "ward"), count, "maxclust") - 1
    members = np.eye(groups.max() + 1)[groups] * weights[:, None]
    members /= members.sum(axis=0)
    means = matrix @ members
    own = np.arange(len(groups)), groups
    within = means[own]
    means[own] = np.inf
    between = means.min(axis=1)
    silhouettes = (between - within) / np.maximum(within, between)
    return Clusters(members, float(np.average(silhouettes, weights=weights)))


def _judged(
    matrix: Array, weights: Array, copies: Array, groups: Array, least_gap: float
) -> Clusters | None:
    member = np.eye(groups.max() + 1)[groups]
    shares, trees, rows = weights @ member, copies @ member, np.arange(len(groups))
    large = (shares >= _LEAST_SHARE) & (trees >= _LEAST_TREES)
    if large.sum() < 2:
        return None
    columns = member * weights[:, None] / shares
    means = matrix @ columns
    # Leave out the tree itself, but not its copies.
    within = means[rows, groups] / np.maximum(1 - weights / copies / shares[groups], 1e-12)
    between = np.where((member == 0) & large, means, np.inf).min(axis=1)
    silhouettes = (between - within) / np.maximum(np.maximum(within, between), 1e-300)
    real = large & (silhouettes @ columns >= _LEAST_OWN_SILHOUETTE)
    if real.sum() < 2 or shares[real].sum() < 1 - _MOST_STRAYS:
        return None
    if ((between - within) @ columns)[real].min() <= least_gap:
        return None
    return Clusters(columns[:, real], float(silhouettes @ (weights * real[groups])))


def outliers_of(means: Array, weights: Array, least_gap: float) -> Array:
    """Those beyond Tukey's outer fence and beyond a gap. docs/answers.md states the rule."""
    order = np.argsort(means, kind="stable")[: np.count_nonzero(~np.isnan(means))]
    if len(order) < 5 or not weights[order].any():
        return order[:0]
    ranked, below = means[order], np.cumsum(weights[order]) / weights[order].sum()
    low, median, high = ranked[np.searchsorted(below, np.array([0.25, 0.5, 0.75]) - 1e-9)]
    fence = max(high + 3 * (high - low), 1.25 * median, median + least_gap)
    gaps = np.diff(ranked, prepend=ranked[0])
    beyond = (ranked > fence) & (gaps > max(high - low, median / 10))
    # More than a quarter set the upper quartile themselves, so a wide gap below it counts too.
    beyond |= (
        (ranked > median)
        & (ranked <= high)
        & (gaps > max(6 * (median - low), median / 4, least_gap))
    )
    return order[beyond.argmax() if beyond.any() else len(order) :]
