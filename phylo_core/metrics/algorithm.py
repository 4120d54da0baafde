"""What every family of distances provides."""

from __future__ import annotations

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import TypeAlias

import numpy as np

from phylo_core.model.forest import Forest
from phylo_core.runtime.kernels import Array

from .options import DistanceOptions

# The distances of a range of trees (rows) to another (columns).
Table: TypeAlias = Callable[[range, range], Array]


_BOUND_BITS = 24


def unsolved(lower: Array, upper: Array) -> Array:
    """In place of distances of which only bounds are known. No distance is negative."""
    coded: Array = ~(lower << _BOUND_BITS | upper)
    return coded


def bounds_of(coded: Array) -> tuple[Array, Array]:
    return ~coded >> _BOUND_BITS, ~coded & ((1 << _BOUND_BITS) - 1)


def shares_of(values: Array, largest: Array) -> Array:
    """The values as shares of their upper bounds; 0 where a bound is 0."""
    shares: Array = np.divide(values, largest, out=np.zeros(values.shape), where=largest > 0)
    # Rounding in a real-valued bound must not push a share past 1.
    np.minimum(shares, 1.0, out=shares)
    return shares


class Algorithm(ABC):
    """A distance over a forest of tidy trees. The two trees of a pair have taxa 0 to n - 1."""

    # The narrowest integer type that holds any result.
    count_type: type = np.int64
    # Whether `table` computes a distance sooner than one could be fetched from across a matrix.
    table_outruns_memory = False
    # Whether `listed` may answer with `unsolved`.
    may_give_up = False
    # The steps for each taxon of a pair in `on_shared_taxa`; None if pairs must be pruned instead.
    shared_taxa_steps: float | None = None

    def __init__(self, forest: Forest, options: DistanceOptions) -> None:
        self.forest, self.options = forest, options
        # Once this is set nobody waits for the answers, so one that `may_give_up` does so early.
        self.abandoned = threading.Event()

    @staticmethod
    @abstractmethod
    def pair_steps(taxa: int) -> float:
        """Roughly the kernel steps that `listed` takes for one pair."""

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
    def listed(self, left: Array, right: Array) -> Array:
        """The distance of tree left[k] to tree right[k], for each k."""

    def expect_many_pairs(self) -> None:  # noqa: B027
        """Each tree will be in many listed pairs, so whatever it needs may be worked out now."""

    def on_shared_taxa(self, left: Array, right: Array) -> tuple[Array, Array]:
        """The finished distance of each pair on the taxa that it shares, and how many those are."""
        raise NotImplementedError

    def table(self) -> Table:
        """Encode every tree once, to compare many pairs faster. All have the same taxa."""
        raise NotImplementedError

    def largest(self, left: Array, right: Array) -> Array | None:
        """The upper bound that --normalize divides by. The arguments broadcast."""
        return None

    def directed(self, values: Array, left: Array, right: Array) -> Array:
        """A one-way distance derives its result from the two-way one here."""
        return values

    def finished(self, values: Array, left: Array, right: Array) -> Array:
        values = self.directed(values, left, right)
        if not self.options.normalize:
            return values
        largest = self.largest(left, right)
        assert largest is not None
        return shares_of(values, largest)

    @cached_property
    def taxa(self) -> Array:
        """How many each tree has."""
        return self.forest.taxa_per_tree()

    @cached_property
    def splits(self) -> Array:
        """How many non-trivial ones each tree has."""
        splits: Array = np.maximum(self.forest.sizes - self.taxa - 1, 0).astype(np.int32)
        return splits
