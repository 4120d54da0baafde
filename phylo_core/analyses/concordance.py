"""Gene concordance: how each tree, on its own taxa, resolves the four subtrees around a branch."""

from __future__ import annotations

import numpy as np

from phylo_core.model.clades import Clades
from phylo_core.model.fingerprints import fingerprint_clades, taxon_keys
from phylo_core.model.forest import Forest, Nodes, filled, nodes_of
from phylo_core.model.walks import children_of
from phylo_core.runtime.kernels import Array, entry, lean_kernel

CONCORDANT, ALTERNATIVE1, ALTERNATIVE2, DECISIVE = range(4)
STEPS_PER_NODE = 8


class Concordance:
    def __init__(self, reference: Nodes, taxa: int, rooted: bool) -> None:
        """Rooted, the root is one more taxon, which every tree has."""
        clades = Clades.of(reference)
        self._order = clades.order
        # Taxa that the reference lacks have no key, which prunes them.
        all_keys = taxon_keys(taxa + 1)[:, 0]
        self._keys, self._root_key = np.zeros(taxa, np.int64), int(all_keys[taxa]) * rooted
        self._keys[clades.order] = all_keys[clades.order]
        around = _subtrees_around(children_of(reference[0]), reference[0].tolist(), rooted)
        self.nodes = np.array(list(around), np.int64)
        subtrees = np.array(list(around.values()), np.int64).reshape(-1, 3)
        self._low, self._high = clades.low[subtrees], clades.high[subtrees]

    def counts(self, forest: Forest, weights: Array, trees: range) -> Array:
        """A row for each of `nodes`."""
        counts = np.zeros((len(self.nodes), 4))
        _count(
            forest, trees.start, trees.stop, weights, self._keys, self._root_key,
            self._order, self._low, self._high, counts,
        )  # fmt: skip
        return counts


def _subtrees_around(
    children: list[list[int]], parent: list[int], rooted: bool
) -> dict[int, list[int]]:
    """Three of the four, for each branch with no polytomy at either end. The rest is the fourth."""
    around, root = {}, len(parent) - 1
    for node in range(root):
        siblings = children[parent[node]]
        if len(children[node]) != 2 or len(siblings) > 3:
            continue
        beyond = [sibling for sibling in siblings if sibling != node]
        if parent[node] == root and not rooted:
            beyond = children[beyond[0]] if len(beyond) == 1 else beyond
        else:
            beyond.append(parent[node])
        if len(beyond) == 2:
            around[node] = [*children[node], beyond[0]]
    return around


@entry(lambda forest, first, end, *_: STEPS_PER_NODE * (forest.start[end] - forest.start[first]))
def _count(
    forest: Forest, first: int, end: int, weights: Array, keys: Array, root_key: int,
    order: Array, low: Array, high: Array, counts: Array,
) -> None:  # fmt: skip
    last_tree, before = filled(len(keys), -1), filled(len(order) + 1, 0)
    for tree in range(first, end):
        taxon = nodes_of(forest, tree)[1]
        prints, mask = filled(len(taxon), 0), 7
        fingerprint_clades(forest, tree, keys, prints)
        everyone = prints[-1] ^ root_key
        while mask < 2 * len(taxon):
            mask = 2 * mask + 1
        splits = filled(mask + 1, 0)
        for node in range(len(taxon)):
            if taxon[node] >= 0:
                last_tree[taxon[node]] = tree
            elif prints[node]:
                split = min(prints[node], prints[node] ^ everyone)
                splits[_slot(splits, split)] = split
        # The print of a subtree on this tree's taxa is 0 just when it has none of them.
        for rank in range(len(order)):
            before[rank + 1] = before[rank] ^ (
                keys[order[rank]] if last_tree[order[rank]] == tree else 0
            )
        for branch in range(len(low)):
            a = before[high[branch, 0]] ^ before[low[branch, 0]]
            b = before[high[branch, 1]] ^ before[low[branch, 1]]
            c = before[high[branch, 2]] ^ before[low[branch, 2]]
            if a and b and c and a ^ b ^ c != everyone:
                counts[branch, DECISIVE] += weights[tree]
                for pairing in range(3):
                    side = (
                        a ^ b
                        if pairing == CONCORDANT
                        else a ^ c
                        if pairing == ALTERNATIVE1
                        else b ^ c
                    )
                    if splits[_slot(splits, min(side, side ^ everyone))]:
                        counts[branch, pairing] += weights[tree]


@lean_kernel
def _slot(table: Array, split: int) -> int:
    slot = split & (len(table) - 1)
    while table[slot] and table[slot] != split:
        slot = (slot + 1) & (len(table) - 1)
    return slot
