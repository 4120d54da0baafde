"""What a slight change to a tree comes to, in a distance's own units."""

from __future__ import annotations

import numpy as np

from phylo_core.comparing.engine import Resources
from phylo_core.metrics.options import DistanceOptions
from phylo_core.model.forest import Forest, Nodes, nodes_of
from phylo_core.model.tree_set import TreeSet
from phylo_core.model.walks import children_of
from phylo_core.preparing.edited import Edited

from .chance import shuffled_distances
from .tree_pair import TreePair, pair_up

_SWAPS_TRIED = 12


def small_step(tree_twice: TreeSet, options: DistanceOptions, resources: Resources) -> float:
    """Two or three ordinary branches changed, or the costliest one (docs/answers.md)."""
    options = options._replace(taxa="same", outgroup=None)
    pair = pair_up(Edited.of(tree_twice, options), options, resources.listener)
    by_chance = max(0, shuffled_distances(pair, 5, 1, resources).mean())
    ordinary = by_chance * 2.5 / max(1, len(pair.names) - 3)
    return float(min(0.6 * by_chance, max(ordinary, 1.25 * _costliest_interchange(pair))))


def _costliest_interchange(pair: TreePair) -> float:
    """Under the quartet distance and its like, one deep branch outweighs dozens near the tips."""
    tree = nodes_of(pair.forest, 0)
    parent = tree[0][:-1].tolist()
    size = [1] * (len(parent) + 1)
    for node, above in enumerate(parent):
        size[above] += size[node]
    largest = [sorted(below, key=size.__getitem__)[-2:] for below in children_of(tree[0])]
    swaps = [
        (size[child] * size[uncle] * (size[node] - size[child]), child, uncle)
        for node, above in enumerate(parent)
        for child in largest[node]
        for uncle in largest[above]
        if uncle != node
    ]
    neighbours = [_swapped(tree, size, *sorted(swap[1:])) for swap in sorted(swaps)[-_SWAPS_TRIED:]]
    return float(pair.distances_to(neighbours).max()) if neighbours else 0


def _swapped(tree: Nodes, size: list[int], earlier: int, later: int) -> Forest:
    """In postorder a subtree is one stretch of nodes, so two stretches change places."""
    parent, taxon, length = tree[0].copy(), tree[1], tree[2]
    parent[[earlier, later]] = parent[[later, earlier]]
    cuts = [earlier + 1 - size[earlier], earlier + 1, later + 1 - size[later], later + 1]
    before, first, between, second, after = np.split(np.arange(len(parent)), cuts)
    order = np.concatenate([before, second, between, first, after])
    parent[:-1] = np.argsort(order)[parent[order[:-1]]]
    return Forest(parent, taxon[order], length[order], np.array([0, len(parent)]))
