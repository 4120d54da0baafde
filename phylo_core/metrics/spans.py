"""Trees encoded once for many pairs: each non-trivial split is a span of its tree's tips.

A taxon's *rank* is its place among the tips of a tree, as they are written. The taxa below a node
have consecutive ranks, so any sum over them is the difference of two running sums.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from phylo_core.model.fingerprints import split_fingerprint, taxon_keys
from phylo_core.model.forest import Forest, offsets, per_node
from phylo_core.model.split_index import EMPTY, slot_of
from phylo_core.runtime.arrays import IntArray
from phylo_core.runtime.kernels import entry, inlined_kernel, lean_kernel


class Spans(NamedTuple):
    """Tidy trees end to end. Split s holds its tree's taxa of ranks low[s] to high[s] - 1."""

    first_tip: IntArray  # (trees + 1,) where each tree begins in `taxon`
    taxon: IntArray  # (tips,) each tree's taxa, by rank
    first_split: IntArray  # (trees + 1,) where each tree begins in `low` and `high`
    low: IntArray  # (splits,)
    high: IntArray  # (splits,)


class NumberedSpans(NamedTuple):
    """The spans of trees on the taxa 0 to n - 1, with what it takes to compare two of them."""

    spans: Spans
    rank: IntArray  # (tips,) each tree's ranks, by taxon
    number: IntArray  # (splits,) two trees on the same taxa have one number for the same split
    numbers: int  # all are less than this


class _Known(NamedTuple):
    """A hash table of 128-bit fingerprints, which numbers them from 1 as they come."""

    slots: IntArray  # (a power of two,) a number, or EMPTY
    fingerprints: IntArray  # (numbers, 2) the upper and the lower half


def spans_of(forest: Forest) -> Spans:
    """The spans of tidy trees, which may have any taxa."""
    is_taxon = forest.taxon >= 0
    is_split = ~is_taxon
    is_split[forest.roots] = False
    first_split = offsets(forest.per_tree(is_split))
    spans = Spans(
        first_tip=offsets(forest.per_tree(is_taxon)),
        taxon=forest.taxon[is_taxon],
        first_split=first_split,
        low=np.empty(first_split[-1], np.int32),
        high=np.empty(first_split[-1], np.int32),
    )
    _fill_spans(forest, spans, np.zeros(forest.sizes.max(), np.int64))
    return spans


def numbered_spans(forest: Forest, rooted: bool) -> NumberedSpans:
    """The spans of tidy trees, each on the taxa 0 to n - 1; n may differ from tree to tree.

    Splits are told apart as in model/split_index.py, with the same bound on confusions.
    """
    spans = spans_of(forest)
    most_taxa = int(np.diff(spans.first_tip).max())
    numbered = NumberedSpans(spans, np.empty_like(spans.taxon), np.empty_like(spans.low), 0)
    splits = len(spans.low)
    known = _Known(
        slots=np.zeros(1 << (3 * splits // 2).bit_length(), np.int32),
        fingerprints=np.empty((splits + 1, 2), np.int64),
    )
    running = np.zeros((most_taxa + 1, 2), np.int64)
    numbers = _fill_numbers(numbered, taxon_keys(most_taxa), rooted, known, running)
    return numbered._replace(numbers=numbers)


def trees_in_pairs(
    forest: Forest, left: IntArray, right: IntArray
) -> tuple[Forest, IntArray, IntArray]:
    """Just the trees that these pairs use, and the pairs' places among them."""
    used, places = np.unique(np.concatenate([left, right]), return_inverse=True)
    return forest.select(used), places[: len(left)], places[len(left) :]


@inlined_kernel
def fingerprint_of_all(running: IntArray, taxa: int, rooted: bool) -> tuple[int, int]:
    """What `span_fingerprint` takes as `everyone`. Zeros keep a clade from being turned over."""
    if rooted:
        return 0, 0
    return running[taxa, 0], running[taxa, 1]


@inlined_kernel
def span_fingerprint(
    running: IntArray, low: np.uint64, high: np.uint64, everyone: tuple[int, int]
) -> tuple[int, int]:
    """The upper and the lower half of the fingerprint of a split, or of a clade.

    running : (taxa + 1, 2) for each rank, the fingerprint of the taxa before it
    """
    upper = running[low, 0] ^ running[high, 0]
    lower = running[low, 1] ^ running[high, 1]
    chosen = split_fingerprint(upper, everyone[0])
    if_other_side = -int(chosen != upper)  # a mask of bits, which selects without a branch
    return chosen, lower ^ (everyone[1] & if_other_side)


@entry(per_node(1))
@lean_kernel
def _fill_spans(forest: Forest, spans: Spans, taxa_below: IntArray) -> None:
    """Fill in `low` and `high`.

    taxa_below : (the largest tree's nodes,) scratch; starts as zeros
    """
    split = 0
    for tree in range(len(forest.start) - 1):
        first = forest.start[tree]
        root = forest.start[tree + 1] - 1 - first
        tips_so_far = 0
        for node in range(root):
            size = taxa_below[node]
            if forest.taxon[first + node] >= 0:
                size = 1
                tips_so_far += 1
            else:
                spans.low[split] = tips_so_far - size
                spans.high[split] = tips_so_far
                split += 1
            taxa_below[forest.parent[first + node]] += size
            taxa_below[node] = 0
        taxa_below[root] = 0


def _steps_of_numbering(numbered: NumberedSpans, *_: object) -> float:
    return 2 * len(numbered.rank) + 4 * len(numbered.number)


@entry(_steps_of_numbering)
@lean_kernel
def _fill_numbers(
    numbered: NumberedSpans, keys: IntArray, rooted: bool, known: _Known, running: IntArray
) -> int:
    """Fill in `rank` and `number`. Returns one more than the last number.

    keys    : (the most taxa, 2) each taxon's fingerprint
    running : (the most taxa + 1, 2) scratch; starts as zeros
    """
    spans = numbered.spans
    numbers = 1
    for tree in range(len(spans.first_tip) - 1):
        first_tip = spans.first_tip[tree]
        taxa = spans.first_tip[tree + 1] - first_tip
        for rank in range(taxa):
            taxon = spans.taxon[first_tip + rank]
            numbered.rank[first_tip + taxon] = rank
            running[rank + 1, 0] = running[rank, 0] ^ keys[taxon, 0]
            running[rank + 1, 1] = running[rank, 1] ^ keys[taxon, 1]
        everyone = fingerprint_of_all(running, taxa, rooted)
        for split in range(spans.first_split[tree], spans.first_split[tree + 1]):
            low = np.uint64(spans.low[split])
            high = np.uint64(spans.high[split])
            upper, lower = span_fingerprint(running, low, high, everyone)
            slot = slot_of(known.slots, known.fingerprints, upper, lower)
            if known.slots[slot] == EMPTY:
                known.slots[slot] = numbers
                known.fingerprints[numbers, 0] = upper
                known.fingerprints[numbers, 1] = lower
                numbers += 1
            numbered.number[split] = known.slots[slot]
    return numbers
