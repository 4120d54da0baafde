"""Distances that count unshared splits: the symmetric difference and its two halves."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from phylo_core.model.clades import same_clades
from phylo_core.model.forest import NONE, Forest, per_pair
from phylo_core.model.rooting import with_root
from phylo_core.runtime.arrays import IntArray, NumberArray
from phylo_core.runtime.kernels import entry

from .algorithm import Algorithm, Table, shares_of
from .feature_table import FeatureTable
from .options import DistanceOptions
from .shared_taxa import STEPS_PER_TAXON, count_on_shared_taxa
from .spans import Spans, spans_of, trees_in_pairs


def _pair_steps(taxa: int) -> float:
    return 20 * taxa


class Symmetric(Algorithm):
    """The splits that only one of the two trees has."""

    count_type = np.int32
    table_outruns_memory = True
    shared_taxa_steps = STEPS_PER_TAXON
    _keeps_spans = False

    pair_steps = staticmethod(_pair_steps)

    @staticmethod
    def table_steps(taxa: int, options: DistanceOptions) -> float:
        return 1 + taxa / 100

    def listed(self, left: IntArray, right: IntArray) -> IntArray:
        values = np.empty(len(left), np.int32)
        _count_differing(self.forest, left, right, self.options.rooted, values)
        return values

    def table(self) -> Table:
        return FeatureTable(self.forest, self.options.rooted)

    def expect_many_pairs(self) -> None:
        self._keeps_spans = True

    def on_shared_taxa(self, left: IntArray, right: IntArray) -> tuple[NumberArray, IntArray]:
        if self._keeps_spans:
            spans = self._all_spans
        else:
            forest, left, right = trees_in_pairs(self.forest, left, right)
            spans = spans_of(forest)
        counts = count_on_shared_taxa(spans, left, right, self.options.rooted)
        differing = counts.in_first + counts.in_second - 2 * counts.in_both
        values = self._part(differing, counts.in_first, counts.in_second)
        if self.options.normalize:
            most = self._most(counts.taxa, counts.in_first, counts.in_second)
            return shares_of(values, most), counts.taxa
        return values, counts.taxa

    @cached_property
    def _all_spans(self) -> Spans:
        return spans_of(self.forest)

    def directed(self, values: IntArray, left: IntArray, right: IntArray) -> IntArray:
        return self._part(values, self.splits[left], self.splits[right])

    def largest(self, left: IntArray, right: IntArray) -> IntArray:
        return self._most(self.taxa[left], self.splits[left], self.splits[right])

    def _part(self, differing: IntArray, in_first: IntArray, in_second: IntArray) -> IntArray:
        """How many of the differing splits this distance counts, given how many each tree has."""
        return differing

    def _most(self, taxa: IntArray, in_first: IntArray, in_second: IntArray) -> IntArray:
        """The largest that the distance could be."""
        in_a_binary_tree = taxa - (2 if self.options.rooted else 3)
        most: IntArray = np.maximum(2 * in_a_binary_tree, 0)
        return most


class FalseNegatives(Symmetric):
    """The splits that only the first tree has."""

    def _part(self, differing: IntArray, in_first: IntArray, in_second: IntArray) -> IntArray:
        only_in_first: IntArray = (differing + in_first - in_second) >> 1
        return only_in_first

    def _most(self, taxa: IntArray, in_first: IntArray, in_second: IntArray) -> IntArray:
        return in_first


class FalsePositives(Symmetric):
    """The splits that only the second tree has."""

    def _part(self, differing: IntArray, in_first: IntArray, in_second: IntArray) -> IntArray:
        only_in_second: IntArray = (differing + in_second - in_first) >> 1
        return only_in_second

    def _most(self, taxa: IntArray, in_first: IntArray, in_second: IntArray) -> IntArray:
        return in_second


@entry(per_pair(_pair_steps))
def _count_differing(
    forest: Forest, left: IntArray, right: IntArray, rooted: bool, differing: IntArray
) -> None:
    """Fill in how many splits are in just one of the trees left[k] and right[k]."""
    for pair in range(len(left)):
        first = with_root(forest, left[pair], rooted)
        second = with_root(forest, right[pair], rooted)
        partner = same_clades(first, second)
        shared = 0
        for node in range(len(partner)):
            shared += 1 if partner[node] != NONE else 0
        differing[pair] = len(first.parent) + len(second.parent) - 2 * shared
