"""The distances of one block of pairs. Blocks are independent, so any thread or machine will do."""

from __future__ import annotations

from typing import NamedTuple, TypeAlias

import numpy as np

from phylo_core.metrics import find
from phylo_core.metrics.algorithm import Algorithm, Table, bounds_of
from phylo_core.metrics.options import DistanceOptions
from phylo_core.model.forest import Forest
from phylo_core.preparing.pruning import pruned_pairs
from phylo_core.runtime.kernels import Array
from phylo_core.runtime.policy import policy

# An undefined distance. None is negative, and unlike NaN this fits among exact integers.
NA = -1


class Job(NamedTuple):
    """All that a solver needs; sent once to each machine of a cluster."""

    forest: Forest
    options: DistanceOptions
    taxa: int  # in the whole forest; 0 if too few to compare
    tabulate: bool = False  # whether there are enough pairs to encode every tree first
    pairs: int = 1  # in all blocks
    # Whether each pair must first be cut down to its own taxa. That is so under --taxa pair, and
    # where the two trees of each listed pair agree in their taxa but the pairs do not.
    prunes_pairs: bool = False

    @property
    def value_type(self) -> type:
        metric = find(self.options.metric)
        return metric.algorithm.count_type if metric.is_integer(self.options) else np.float64

    @property
    def may_be_undefined(self) -> bool:
        gives_up = find(self.options.metric).algorithm.may_give_up
        return self.options.taxa == "pair" or not self.taxa or gives_up

    @property
    def array_type(self) -> type:
        """Arrays have no NA but NaN, so they are real wherever a distance may be undefined."""
        return np.float64 if self.may_be_undefined else self.value_type

    def for_array(self, values: Array) -> Array:
        return np.where(values == NA, np.nan, values) if self.may_be_undefined else values


class Pairs(NamedTuple):
    left: Array
    right: Array


class Tile(NamedTuple):
    rows: range
    columns: range
    upper: bool = False  # only cells on or right of the diagonal are wanted
    turned: bool = False  # each cell is the distance from its column's tree to its row's

    def trees(self) -> tuple[Array, Array]:
        """The tree of each row and of each column, shaped to broadcast."""
        rows, columns = (np.arange(side.start, side.stop) for side in (self.rows, self.columns))
        return rows[:, None], columns[None, :]


class Distances(NamedTuple):
    values: Array
    shared: Array | None = None  # under --taxa pair, the taxa of each pair
    unsolved: tuple[tuple[int, int, int, int], ...] = ()  # two trees, and bounds on their distance


Task: TypeAlias = Pairs | Tile


class BlockSolver:
    def __init__(self, job: Job) -> None:
        self._job, self._metric = job, find(job.options.metric)
        self._algorithm = self._metric.algorithm(job.forest, job.options)
        self._table: Table | None = self._algorithm.table() if job.tabulate else None
        self._prunes = job.prunes_pairs and self._algorithm.shared_taxa_steps is None
        if job.taxa and job.pairs >= 2 * job.forest.trees and not self._prunes:
            self._algorithm.expect_many_pairs()

    def __call__(self, task: Task) -> Distances:
        size = len(task.left) if isinstance(task, Pairs) else len(task.rows) * len(task.columns)
        with policy.repeating(self._job.pairs / size):
            return self.listed(*task) if isinstance(task, Pairs) else self._tile(task)

    def abandon(self) -> None:
        """Have any long block that is under way end soon. Its distances then mean nothing."""
        self._algorithm.abandoned.set()

    def _tile(self, task: Tile) -> Distances:
        rows, columns = task.trees()
        left, right = (columns, rows) if task.turned else (rows, columns)
        if self._table:
            values = self._algorithm.finished(self._table(task.rows, task.columns), left, right)
            return Distances(values.astype(self._job.value_type, copy=False))
        left, right = np.broadcast_arrays(left, right)
        # With pruning, even the diagonal has something to report.
        diagonal = self._job.options.taxa == "pair" or not self._job.taxa
        wanted = (columns > rows if task.upper else columns != rows) | (
            (columns == rows) & diagonal
        )
        computed = self.listed(left[wanted], right[wanted])
        values = np.zeros(wanted.shape, self._job.value_type)
        values[wanted] = computed.values
        if computed.shared is None:
            return computed._replace(values=values)
        shared = np.zeros(wanted.shape, np.int64)
        shared[wanted] = computed.shared
        return computed._replace(values=values, shared=shared)

    def listed(self, left: Array, right: Array) -> Distances:
        job, options = self._job, self._job.options
        values: Array = np.full(len(left), NA, job.value_type)
        if not self._metric.reverse:
            # One order for both (i, j) and (j, i) makes them equal to the last bit.
            left, right = np.minimum(left, right), np.maximum(left, right)
        if not job.prunes_pairs:
            if not (job.taxa and len(left)):
                return Distances(values)
            values[:], coded = _measured(self._algorithm, left, right)
            return Distances(values, None, _unsolved(left, right, coded))
        if len(left) and not self._prunes:
            distances, shared = self._algorithm.on_shared_taxa(left, right)
            taxa = self._algorithm.taxa
            same_taxa = (shared == taxa[left]) & (shared == taxa[right])
            values[:] = np.where(same_taxa | (shared >= options.least_taxa), distances, NA)
            return Distances(values, shared if options.taxa == "pair" else None)
        coded = np.zeros(0, np.int64)
        pruned, usable, shared = pruned_pairs(job.forest, left, right, job.taxa, options)
        if pruned.trees:
            firsts = np.arange(0, pruned.trees, 2)
            algorithm = self._metric.algorithm(pruned, options)
            algorithm.abandoned = self._algorithm.abandoned
            values[usable], coded = _measured(algorithm, firsts, firsts + 1)
        reported = shared if options.taxa == "pair" else None
        return Distances(values, reported, _unsolved(left[usable], right[usable], coded))


def _measured(algorithm: Algorithm, left: Array, right: Array) -> tuple[Array, Array]:
    """The distances, and what the algorithm answered if it may have given up."""
    answers = algorithm.listed(left, right)
    values = algorithm.finished(answers, left, right)
    return (
        (np.where(answers < 0, NA, values), answers)
        if algorithm.may_give_up
        else (values, answers[:0])
    )


def _unsolved(left: Array, right: Array, coded: Array) -> tuple[tuple[int, int, int, int], ...]:
    if not len(pairs := np.flatnonzero(coded < 0)):
        return ()
    columns = left[pairs], right[pairs], *bounds_of(coded[pairs])
    return tuple(zip(*(column.tolist() for column in columns), strict=True))
