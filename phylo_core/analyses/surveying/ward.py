"""Ward's hierarchy of weighted trees. SciPy's takes no weights."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from phylo_core.runtime.arrays import IntArray, RealArray


class Branch(NamedTuple):
    """One of two groups that were joined."""

    members: IntArray
    cost: float  # how much the joining added to the sum of squares


def top_branches(distances: RealArray, weights: RealArray, joins: int) -> list[Branch]:
    """Both sides of each of the last so many joins, from the very last one down.

    It follows a chain of nearest neighbours (Murtagh 1983), and so takes time n^2.
    """
    weights = weights.copy()
    costs = distances**2 * (weights * weights[:, None] / (weights + weights[:, None]))
    np.fill_diagonal(costs, np.inf)
    groups = {tree: np.array([tree]) for tree in range(len(weights))}
    branches = []
    chain: list[int] = []
    while len(groups) > 1:
        if not chain:
            chain.append(min(groups))
        last = chain[-1]
        nearest = int(costs[last].argmin())
        if len(chain) == 1 or costs[last, nearest] < costs[last, chain[-2]]:
            chain.append(nearest)
            continue
        kept, absorbed = sorted([chain.pop(), chain.pop()])
        cost = float(costs[kept, absorbed])
        branches += [Branch(groups[kept], cost), Branch(groups[absorbed], cost)]
        groups[kept] = np.concatenate([groups[kept], groups.pop(absorbed)])
        _join(costs, weights, kept, absorbed)
    branches.reverse()  # of joins that cost the same, the later is the higher
    return sorted(branches, key=lambda branch: -branch.cost)[: 2 * joins]


def _join(costs: RealArray, weights: RealArray, kept: int, absorbed: int) -> None:
    """Make one group of two, by the formula of Lance and Williams."""
    joined = (
        (weights[kept] + weights) * costs[kept]
        + (weights[absorbed] + weights) * costs[absorbed]
        - weights * costs[kept, absorbed]
    ) / (weights[kept] + weights[absorbed] + weights)
    costs[kept] = costs[:, kept] = joined
    costs[absorbed] = costs[:, absorbed] = np.inf
    weights[kept] += weights[absorbed]
