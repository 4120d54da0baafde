"""What every family of distances provides."""

from __future__ import annotations

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import TypeAlias

import numpy as np

from phylo_core.model.forest import Forest
from phylo_core.runtime.arrays import IntArray, NumberArray, RealArray

from .options import DistanceOptions

# Gives the distances of a range of trees (rows) to another (columns).
Table: TypeAlias = Callable[[range, range], NumberArray]

_BOUND_BITS = 24  # more than any bound needs: it is at most the number of taxa


def unsolved(lower: IntArray, upper: IntArray) -> IntArray:
    """Negative codes, which stand for distances of which only these bounds are known."""
    codes: IntArray = ~(lower << _BOUND_BITS | upper)
    return codes


def bounds_of(codes: IntArray) -> tuple[IntArray, IntArray]:
    """The lower and the upper bounds from which `unsolved` made these codes."""
    both = ~codes
    return both >> _BOUND_BITS, both & ((1 << _BOUND_BITS) - 1)


def shares_of(values: NumberArray, largest: NumberArray) -> RealArray:
    """The values as shares of their upper bounds; 0 where a bound is 0."""
    shares: RealArray = np.divide(values, largest, out=np.zeros(values.shape), where=largest > 0)
    # Rounding in a real-valued bound must not push a share past 1.
    np.minimum(shares, 1.0, out=shares)
    return shares


class Algorithm(ABC):
    """A distance over a forest of tidy trees. The two trees of a pair have taxa 0 to n - 1.

    A distance needs only `pair_steps` and `listed`. Pairs are given as two arrays of trees, `left`
    and `right`. A *step* is about a microsecond of an interpreted kernel.
    """

    # The narrowest integer type that holds any result.
    count_type: type = np.int64
    # Whether `table` computes a distance sooner than one could be fetched from across a matrix.
    table_outruns_memory = False
    # Whether `listed` may answer with the codes of `unsolved`.
    may_give_up = False
    # The steps for each taxon of a pair in `on_shared_taxa`; None if pairs must be pruned instead.
    shared_taxa_steps: float | None = None

    def __init__(self, forest: Forest, options: DistanceOptions) -> None:
        self.forest = forest
        self.options = options
        # Once this is set nobody waits for the answers, so one that `may_give_up` does so early.
        self.abandoned = threading.Event()

    @staticmethod
    @abstractmethod
    def pair_steps(taxa: int) -> float:
        """Roughly the steps that `listed` takes for two unrelated trees."""

    @classmethod
    def usual_pair_steps(cls, taxa: int) -> float:
        """The same for two similar trees, where that is far less."""
        return cls.pair_steps(taxa)

    @staticmethod
    def pair_bytes(taxa: int) -> int:
        """The memory for one pair, where that is more than linear."""
        return 0

    @staticmethod
    def is_slow_for(pair: Forest, options: DistanceOptions) -> bool:
        """Whether these two trees would take many seconds, although their size allows it."""
        return False

    @staticmethod
    def table_steps(taxa: int, options: DistanceOptions) -> float | None:
        """The steps for one pair of `table`, or None if there is no table."""
        return None

    @abstractmethod
    def listed(self, left: IntArray, right: IntArray) -> NumberArray:
        """The distance of tree left[k] to tree right[k], for each k, before it is `finished`."""

    def expect_many_pairs(self) -> None:  # noqa: B027
        """Each tree will be in many listed pairs, so whatever it needs may be worked out once."""

    def on_shared_taxa(self, left: IntArray, right: IntArray) -> tuple[NumberArray, IntArray]:
        """The finished distance of each pair on the taxa that it shares, and how many those are.

        Here alone, the trees may have any taxa.
        """
        raise NotImplementedError

    def table(self) -> Table:
        """Every tree encoded once, to compare many pairs faster. All have the same taxa."""
        raise NotImplementedError

    def largest(self, left: IntArray, right: IntArray) -> NumberArray | None:
        """The upper bound that --normalize divides by, if any. The arguments broadcast."""
        return None

    def directed(self, values: NumberArray, left: IntArray, right: IntArray) -> NumberArray:
        """The values as they are; a one-way distance derives its own from the two-way ones."""
        return values

    def finished(self, values: NumberArray, left: IntArray, right: IntArray) -> NumberArray:
        """What `listed` or `table` gave, as the options ask for it: directed and normalised."""
        values = self.directed(values, left, right)
        if not self.options.normalize:
            return values
        largest = self.largest(left, right)
        assert largest is not None
        return shares_of(values, largest)

    @cached_property
    def taxa(self) -> IntArray:
        """How many taxa each tree has."""
        return self.forest.taxa_per_tree()

    @cached_property
    def splits(self) -> IntArray:
        """How many non-trivial splits each tree has: one for each inner node but the root."""
        splits: IntArray = np.maximum(self.forest.sizes - self.taxa - 1, 0).astype(np.int32)
        return splits
