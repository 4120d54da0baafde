"""Rogue taxa, by RogueNaRok's criterion.

Dropping a taxon merges the splits that differ only in it. The merged split is held by the trees of
either, so their weights add, less that of the trees in which the taxon stands between the two.
"""

from __future__ import annotations

import numpy as np

from phylo_core.model import shaping
from phylo_core.model.fingerprints import taxon_keys
from phylo_core.model.forest import NONE, Forest, filled, nodes_of, per_node
from phylo_core.model.split_index import SplitIndex, first_from, index_splits
from phylo_core.runtime.kernels import Array, entry, lean_kernel
from phylo_core.runtime.listener import Listener

from .weights import ROUNDING

MOST_TAXA = 5_000
_HALF = 0.5 + ROUNDING


def rogue_taxa(
    forest: Forest, weights: Array, names: list[str], rooted: bool, listener: Listener
) -> tuple[float, list[tuple[str, float]]]:
    """The score at the start, and each dropped taxon with its gain. Takes tidy trees."""
    names, shares = list(names), weights / weights.sum()
    possible, start = max(1, len(names) - (2 if rooted else 3)), None
    dropped: list[tuple[str, float]] = []
    while True:
        index = index_splits(forest, rooted)
        support = index.weighted(forest, shares)
        support[: len(names)] = 0
        start = support[support > _HALF].sum() / possible if start is None else start
        gains = _gains(forest, shares, index, support, rooted)
        if len(names) <= (3 if rooted else 4) or gains.max() <= ROUNDING:
            return float(start), dropped
        worst = min(np.flatnonzero(gains >= gains.max() - ROUNDING).tolist(), key=names.__getitem__)
        forest = shaping.tidy(forest, np.insert(np.arange(len(names) - 1), worst, NONE), rooted)
        dropped.append((names.pop(worst), float(gains[worst] / possible)))
        listener.begin(f"Seeking rogue taxa ({len(dropped)} so far)")


def _gains(forest: Forest, shares: Array, index: SplitIndex, support: Array, rooted: bool) -> Array:
    taxa = int(np.count_nonzero(forest.taxon[: forest.start[1]] >= 0))
    keys = taxon_keys(taxa)
    everyone = np.bitwise_xor.reduce(keys) * (not rooted)
    # For two splits to reach a majority, one must be in a quarter of the trees.
    frequent, room = np.flatnonzero(support > 0.25), 16 * taxa
    pairs = np.empty((0, 2), np.int64)
    while room > len(pairs):
        pairs = np.empty((room, 2), np.int64)
        room = _find_pairs(
            frequent, keys, everyone, index.fingerprints, index.slots, support, pairs
        )
    codes, partners = pairs[:room].T.copy()
    both, losses = np.zeros(room), np.zeros(taxa)
    _between(forest, shares, index.split, support, rooted, codes, both, losses)
    one, other = support[codes // taxa], support[partners]
    merged, one, other = (np.where(s > _HALF, s, 0) for s in (one + other - both, one, other))
    gains: Array = np.bincount(codes % taxa, merged - one - other, taxa) - losses
    return gains


@entry(lambda frequent, keys, *_: 2 * len(frequent) * len(keys))
@lean_kernel
def _find_pairs(
    frequent: Array,
    keys: Array,
    everyone: Array,
    prints: Array,
    slots: Array,
    support: Array,
    pairs: Array,
) -> int:
    """Lists (the stronger split * taxa + the taxon, the weaker). Returns how many there are."""
    count, mask = 0, len(slots) - 1
    for split in frequent:
        for taxon in range(len(keys)):
            high, low = prints[split, 0] ^ keys[taxon, 0], prints[split, 1] ^ keys[taxon, 1]
            if high ^ everyone[0] < high:
                high, low = high ^ everyone[0], low ^ everyone[1]
            slot = low & mask
            while slots[slot] and (prints[slots[slot], 0] != high or prints[slots[slot], 1] != low):
                slot = (slot + 1) & mask
            if slots[slot] and _leads(support, split, slots[slot]):
                if count < len(pairs):
                    pairs[count, 0], pairs[count, 1] = split * len(keys) + taxon, slots[slot]
                count += 1
    return count


@lean_kernel
def _leads(support: Array, a: int, b: int) -> bool:
    """Whether the two could make a majority, and `a` is the one that stands for the pair."""
    stronger = support[a] > support[b] or (support[a] == support[b] and a < b)
    return bool(stronger and support[a] + support[b] > _HALF)


@entry(per_node(2))
def _between(
    forest: Forest, shares: Array, split: Array, support: Array, rooted: bool,
    codes: Array, both: Array, losses: Array,
) -> None:  # fmt: skip
    """Looks at the two branches that each tip stands between."""
    taxa = len(losses)
    for tree in range(len(shares)):
        parent, taxon, _ = nodes_of(forest, tree)
        root, splits = len(parent) - 1, split[forest.start[tree] :]
        degree, total, highest = filled(root + 1, 1), filled(root + 1, 0), filled(root + 1, NONE)
        degree[root], total[root] = rooted, NONE * rooted
        for node in range(root):
            for end in (node, np.int64(parent[node])):
                total[end] += splits[node]
                highest[end] = max(highest[end], splits[node])
            degree[parent[node]] += 1
        for node in range(root):
            fork = parent[node]
            if taxon[node] < 0 or degree[fork] != 3 or highest[fork] < taxa:
                continue
            a = highest[fork]
            b = total[fork] - a - taxon[node]
            if b < taxa:
                # Without the tip, the split is a trivial one.
                losses[taxon[node]] += shares[tree] * (support[a] > _HALF)
            elif _leads(support, a, b) or _leads(support, b, a):
                code = (a if _leads(support, a, b) else b) * taxa + taxon[node]
                both[first_from(codes, 0, len(codes), code)] += shares[tree]
