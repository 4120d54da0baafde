"""Distances that count unshared splits: the symmetric difference and its two halves."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from phylo_core.model.clades import same_clades
from phylo_core.model.forest import NONE, Forest, filled, per_pair
from phylo_core.model.rooting import with_root
from phylo_core.model.split_index import Lists, first_from, index_splits, transposed
from phylo_core.runtime.kernels import Array, entry

from .algorithm import Algorithm, Table, shares_of
from .options import DistanceOptions
from .shared_taxa import STEPS_PER_TAXON, count_on_shared_taxa
from .spans import Spans, spans_of, trees_in_pairs

# A feature in at least one tree in so many is faster as a row of bytes than as a list of trees.
_DENSE_FROM = 32


def _pair_steps(taxa: int) -> float:
    return 20 * taxa


class Symmetric(Algorithm):
    count_type = np.int32
    table_outruns_memory = True
    shared_taxa_steps = STEPS_PER_TAXON
    _keeps_spans = False

    pair_steps = staticmethod(_pair_steps)

    @staticmethod
    def table_steps(taxa: int, options: DistanceOptions) -> float:
        return 1 + taxa / 100

    def listed(self, left: Array, right: Array) -> Array:
        values = np.empty(len(left), np.int32)
        _listed(self.forest, left, right, self.options.rooted, values)
        return values

    def table(self) -> Table:
        return _FeatureTable(self.forest, self.options.rooted)

    def expect_many_pairs(self) -> None:
        self._keeps_spans = True

    def on_shared_taxa(self, left: Array, right: Array) -> tuple[Array, Array]:
        if self._keeps_spans:
            spans = self._all_spans
        else:
            forest, left, right = trees_in_pairs(self.forest, left, right)
            spans = spans_of(forest)
        counts = count_on_shared_taxa(spans, left, right, self.options.rooted)
        differing = counts.in_first + counts.in_second - 2 * counts.in_both
        values = self._part(differing, counts.in_first, counts.in_second)
        if self.options.normalize:
            values = shares_of(values, self._most(counts.taxa, counts.in_first, counts.in_second))
        return values, counts.taxa

    @cached_property
    def _all_spans(self) -> Spans:
        return spans_of(self.forest)

    def directed(self, values: Array, left: Array, right: Array) -> Array:
        return self._part(values, self.splits[left], self.splits[right])

    def largest(self, left: Array, right: Array) -> Array:
        return self._most(self.taxa[left], self.splits[left], self.splits[right])

    def _part(self, differing: Array, in_first: Array, in_second: Array) -> Array:
        """How many of the differing splits this distance counts, given how many each tree has."""
        return differing

    def _most(self, taxa: Array, in_first: Array, in_second: Array) -> Array:
        """The largest that the distance could be."""
        most: Array = np.maximum(2 * taxa - (4 if self.options.rooted else 6), 0)
        return most


class FalseNegatives(Symmetric):
    def _part(self, differing: Array, in_first: Array, in_second: Array) -> Array:
        only_in_first: Array = (differing + in_first - in_second) >> 1
        return only_in_first

    def _most(self, taxa: Array, in_first: Array, in_second: Array) -> Array:
        return in_first


class FalsePositives(Symmetric):
    def _part(self, differing: Array, in_first: Array, in_second: Array) -> Array:
        only_in_second: Array = (differing + in_second - in_first) >> 1
        return only_in_second

    def _most(self, taxa: Array, in_first: Array, in_second: Array) -> Array:
        return in_second


@entry(per_pair(_pair_steps))
def _listed(forest: Forest, left: Array, right: Array, rooted: bool, values: Array) -> None:
    for pair in range(len(left)):
        first = with_root(forest, left[pair], rooted)
        partner = same_clades(first, with_root(forest, right[pair], rooted))
        shared = 0
        for node in range(len(partner)):
            shared += 1 if partner[node] != NONE else 0
        values[pair] = len(first[0]) + len(partner) - 2 * shared


class _FeatureTable:
    """All pairs, from how each tree departs from the majority-rule consensus.

    A tree's features are the minority splits that it has and the majority splits that it lacks.
    Two trees differ in a split just when one of them has that feature, and similar trees have
    few features, so only shared features need counting.
    """

    def __init__(self, forest: Forest, rooted: bool) -> None:
        trees = forest.trees
        index = index_splits(forest, rooted)
        in_majority = 2 * index.holders > trees
        holders = np.where(in_majority, trees - index.holders, index.holders)
        shared = holders > 1
        dense = shared & (holders >= trees / _DENSE_FROM)
        sparse = shared & ~dense
        # Dense features are numbered from -2 downwards, sparse ones from 0 upwards.
        feature = np.full(len(holders), NONE, np.int32)
        feature[dense] = NONE - 1 - np.arange(np.count_nonzero(dense))
        feature[sparse] = np.arange(np.count_nonzero(sparse))
        self._features = np.zeros(trees, np.int32)
        self._dense = np.zeros((np.count_nonzero(dense) + 1, trees), np.uint8)
        self._own_dense, self._own_sparse = (
            Lists(
                np.zeros(trees + 1, np.int64), np.empty(holders[kind].sum(), np.int32), np.empty(0)
            )
            for kind in (dense, sparse)
        )
        _list_features(
            forest.start, index.split, np.flatnonzero(in_majority), in_majority, feature,
            self._features, self._dense, self._own_dense, self._own_sparse,
        )  # fmt: skip
        self._holders = transposed(self._own_sparse, int(np.count_nonzero(sparse)))

    def __call__(self, rows: range, columns: range) -> Array:
        values = np.empty((len(rows), len(columns)), np.int32)
        _compare_features(
            self._features, self._dense, self._own_dense, self._own_sparse, self._holders,
            rows.start, columns.start, values,
        )  # fmt: skip
        return values


@entry(lambda start, split, *_: len(split))
def _list_features(
    start: Array,
    split: Array,
    majority: Array,
    in_majority: Array,
    feature: Array,
    features: Array,
    dense: Array,
    own_dense: Lists,
    own_sparse: Lists,
) -> None:
    last_holder = filled(len(feature), NONE)
    dense_end = sparse_end = 0
    for tree in range(len(features)):
        nodes = start[tree + 1] - 1 - start[tree]
        for turn in range(nodes + len(majority)):
            if turn < nodes:
                number = split[start[tree] + turn]
                last_holder[number] = tree
                departs = not in_majority[number]
            else:
                number = majority[turn - nodes]
                departs = last_holder[number] != tree
            if departs:
                features[tree] += 1
                if feature[number] >= 0:
                    own_sparse.item[sparse_end] = feature[number]
                    sparse_end += 1
                elif feature[number] != NONE:
                    own_dense.item[dense_end] = NONE - feature[number]
                    dense[NONE - feature[number], tree] = 1
                    dense_end += 1
        own_dense.start[tree + 1], own_sparse.start[tree + 1] = dense_end, sparse_end


def _numpy_steps(features: Array, dense: Array, own_dense: Lists, *rest: Any) -> float:
    values: Array = rest[-1]
    return 40 * len(values) + values.size * (0.01 + len(own_dense.item) / len(features) / 1500)


def _compare_with_numpy(
    features: Array,
    dense: Array,
    own_dense: Lists,
    own_sparse: Lists,
    holders: Lists,
    first_row: int,
    first_column: int,
    values: Array,
) -> None:
    columns = slice(first_column, first_column + values.shape[1])
    for tree, out in enumerate(values, first_row):
        lists = [holders.item[:0], *map(holders.items_of, own_sparse.items_of(tree).tolist())]
        shared = np.bincount(np.concatenate(lists), minlength=len(features))[columns]
        shared += dense[own_dense.items_of(tree), columns].sum(axis=0, dtype=np.int32)
        out[:] = features[tree] + features[columns] - 2 * shared
        if columns.start <= tree < columns.stop:
            out[tree - first_column] = 0


@entry(_numpy_steps, uncompiled=_compare_with_numpy)
def _compare_features(
    features: Array,
    dense: Array,
    own_dense: Lists,
    own_sparse: Lists,
    holders: Lists,
    first_row: int,
    first_column: int,
    values: Array,
) -> None:
    rows, columns = values.shape
    end_column = first_column + columns
    theirs = features[first_column:end_column]
    tally = np.empty(columns, np.uint8)
    for row in range(rows):
        tree, out = first_row + row, values[row]
        own = features[tree]
        for column in range(columns):
            out[column] = own + theirs[column]
        # Rows of bytes add 32 trees at a stroke. Row 0 is all zeros and pads a group of four.
        at, end = own_dense.start[tree], own_dense.start[tree + 1]
        while at < end:
            for column in range(columns):
                tally[column] = 0
            stop = min(at + 252, end)
            while at < stop:
                a = dense[own_dense.item[at], first_column:]
                b = dense[own_dense.item[at + 1] if at + 1 < end else 0, first_column:]
                c = dense[own_dense.item[at + 2] if at + 2 < end else 0, first_column:]
                d = dense[own_dense.item[at + 3] if at + 3 < end else 0, first_column:]
                for column in range(columns):
                    tally[column] += a[column] + b[column] + c[column] + d[column]
                at += 4
            for column in range(columns):
                out[column] -= 2 * np.int32(tally[column])
        for at in range(own_sparse.start[tree], own_sparse.start[tree + 1]):
            end = holders.start[own_sparse.item[at] + 1]
            place = first_from(holders.item, holders.start[own_sparse.item[at]], end, first_column)
            while place < end and holders.item[place] < end_column:
                out[holders.item[place] - first_column] -= 2
                place += 1
        # Features of one tree alone are in no list, yet the tree shares them with itself.
        if first_column <= tree < end_column:
            out[tree - first_column] = 0
