"""One number for each distinct split (or clade) of a forest, and the trees that hold it.

A split is known by the exclusive-or of its taxa's pseudo-random 128-bit keys. Two different
splits are confused with probability 2**-127, so a billion splits hold a confusion with
probability below 1e-20.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from phylo_core.runtime.kernels import Array, entry, lean_kernel

from .forest import NONE, Forest, filled, nodes_of, offsets, per_node


class SplitIndex(NamedTuple):
    split: Array  # of each node: a tip's is its taxon, the root's is NONE
    holders: Array  # of each split: how many trees hold it
    prints: Array  # of each split but the tips'
    slots: Array  # a hash table of splits, by the second half of their prints

    def nodes(self) -> Array:
        """For each split, a node of the forest that has it."""
        node_of = np.zeros(len(self.holders) + 1, np.int64)
        node_of[self.split] = np.arange(len(self.split))
        return node_of[:-1]

    def weighted(self, forest: Forest, weights: Array) -> Array:
        """Of each split, the summed weight of the trees that hold it."""
        if (weights == weights[0]).all():
            return self.holders * float(weights[0])
        totals = np.zeros(len(self.holders))
        _add_weights(forest, self.split, weights, totals)
        return totals


class Lists(NamedTuple):
    """List k is item[start[k] : start[k + 1]], and each item has a weight or none has."""

    start: Array
    item: Array
    weight: Array

    def items_of(self, owner: int) -> Array:
        return self.item[self.start[owner] : self.start[owner + 1]]


def index_splits(forest: Forest, rooted: bool, keys: Array | None = None) -> SplitIndex:
    """Takes tidy trees that all have the same taxa."""
    taxa = int(np.count_nonzero(forest.taxon[: forest.start[1]] >= 0))
    nodes = len(forest.parent)
    most = nodes - forest.trees * taxa + taxa
    split, count = np.empty(nodes, np.int32), np.zeros(most, np.int32)
    slots = np.zeros(1 << (3 * most // 2).bit_length(), np.int32)
    prints = np.zeros((most, 2), np.int64)
    splits = _index(
        forest, taxon_keys(taxa) if keys is None else keys, rooted, slots, prints, split, count
    )
    count[:taxa] = forest.trees
    return SplitIndex(split, count[:splits], prints[:splits], slots)


def taxon_keys(taxa: int) -> Array:
    keys = np.arange(1, 2 * taxa + 1, dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    return scrambled(keys).reshape(taxa, 2)


def scrambled(words: Array) -> Array:
    """SplitMix64's mixing, since importing numpy.random would slow every start."""
    words = words.view(np.uint64)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
        words = (words ^ (words >> np.uint64(shift))) * np.uint64(factor)
    return words.view(np.int64)


@entry(per_node(3))
def _index(
    forest: Forest,
    keys: Array,
    rooted: bool,
    slots: Array,
    prints: Array,
    split: Array,
    count: Array,
) -> int:
    all_high = all_low = 0
    for taxon in range(0 if rooted else len(keys)):
        all_high, all_low = all_high ^ keys[taxon, 0], all_low ^ keys[taxon, 1]
    splits, mask = len(keys), len(slots) - 1
    for tree in range(len(forest.start) - 1):
        parent, taxa, _ = nodes_of(forest, tree)
        first, root = forest.start[tree], len(parent) - 1
        highs, lows, inner = filled(root + 1, 0), filled(root + 1, 0), filled(root + 1, 0)
        inner_count = 0
        # These loops have no branches, so that their many cache misses overlap.
        for node in range(root):
            taxon = split[first + node] = taxa[node]
            is_tip = -1 if taxon >= 0 else 0
            highs[parent[node]] ^= highs[node] ^ (keys[taxon & is_tip, 0] & is_tip)
            lows[parent[node]] ^= lows[node] ^ (keys[taxon & is_tip, 1] & is_tip)
            inner[inner_count] = node
            inner_count += 1 + is_tip
        for node in inner[:inner_count]:
            # Of a split's two sides, the one with the smaller print stands for it.
            other_side = -1 if highs[node] ^ all_high < highs[node] else 0
            highs[node] ^= all_high & other_side
            lows[node] ^= all_low & other_side
            split[first + node] = slots[lows[node] & mask]
        for node in inner[:inner_count]:
            guess = split[first + node]
            right = (prints[guess, 0] == highs[node]) & (prints[guess, 1] == lows[node])
            split[first + node] = guess * right
        for node in inner[:inner_count]:
            number, high, low = split[first + node], highs[node], lows[node]
            if not number:
                slot = low & mask
                number = slots[slot]
                while number and (prints[number, 0] != high or prints[number, 1] != low):
                    slot = (slot + 1) & mask
                    number = slots[slot]
                if not number:
                    number = slots[slot] = splits
                    prints[splits, 0], prints[splits, 1] = high, low
                    splits += 1
                split[first + node] = number
            count[number] += 1
        split[first + root] = NONE
    return splits


@entry(per_node(0.5))
@lean_kernel
def _add_weights(forest: Forest, split: Array, weights: Array, totals: Array) -> None:
    for tree in range(len(weights)):
        for node in range(forest.start[tree], forest.start[tree + 1] - 1):
            totals[split[node]] += weights[tree]


def transposed(lists: Lists, items: int) -> Lists:
    """For each item, the lists that hold it, in order."""
    start = offsets(np.bincount(lists.item, minlength=items))
    turned = Lists(start, np.empty_like(lists.item), np.empty_like(lists.weight))
    _transpose(lists, turned, start.copy())
    return turned


@entry(lambda lists, *_: len(lists.item))
@lean_kernel
def _transpose(lists: Lists, turned: Lists, cursor: Array) -> None:
    for owner in range(len(lists.start) - 1):
        for at in range(lists.start[owner], lists.start[owner + 1]):
            place = cursor[lists.item[at]]
            cursor[lists.item[at]] += 1
            turned.item[place] = owner
            if len(lists.weight):
                turned.weight[place] = lists.weight[at]


@lean_kernel
def first_from(item: Array, low: int, high: int, wanted: int) -> int:
    """The first place from `low` to `high` in a sorted list whose item is at least `wanted`."""
    while low < high and item[low] < wanted:
        middle = (low + high) >> 1
        if item[middle] < wanted:
            low = middle + 1
        else:
            high = middle
    return low
