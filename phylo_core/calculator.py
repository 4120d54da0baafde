"""The distances of one block of pairs. Blocks are independent, so any thread or machine will do."""

from __future__ import annotations

from typing import NamedTuple, TypeAlias

import numpy as np

from . import shaping
from .forest import NONE, Forest
from .kernels import Array
from .metrics import find
from .metrics.measure import Measure, Table
from .options import Options

# An undefined distance. None is negative, and unlike NaN this fits among exact integers.
NA = -1


class Job(NamedTuple):
    """All that a calculator needs; sent once to each machine of a cluster."""

    forest: Forest
    options: Options
    taxa: int  # in the whole forest; 0 if too few to compare
    tabulate: bool  # whether there are enough pairs to encode every tree first

    @property
    def value_type(self) -> type:
        metric = find(self.options.metric)
        return metric.measure.count_type if metric.is_integer(self.options) else np.float64

    @property
    def may_be_undefined(self) -> bool:
        return self.options.taxa == "pair" or not self.taxa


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


Task: TypeAlias = Pairs | Tile


class Calculator:
    def __init__(self, job: Job) -> None:
        self._job, self._metric = job, find(job.options.metric)
        self._measure = self._metric.measure(job.forest, job.options)
        self._table: Table | None = self._measure.table() if job.tabulate else None

    def __call__(self, task: Task) -> Distances:
        if isinstance(task, Pairs):
            return self.listed(*task)
        rows, columns = task.trees()
        left, right = (columns, rows) if task.turned else (rows, columns)
        if self._table:
            values = self._measure.finished(self._table(task.rows, task.columns), left, right)
            return Distances(values.astype(self._job.value_type, copy=False))
        left, right = np.broadcast_arrays(left, right)
        # With pruning, even the diagonal has something to report.
        diagonal = self._job.may_be_undefined
        wanted = (columns > rows if task.upper else columns != rows) | (
            (columns == rows) & diagonal
        )
        found = self.listed(left[wanted], right[wanted])
        values = np.zeros(wanted.shape, self._job.value_type)
        values[wanted] = found.values
        if found.shared is None:
            return Distances(values)
        shared = np.zeros(wanted.shape, np.int64)
        shared[wanted] = found.shared
        return Distances(values, shared)

    def listed(self, left: Array, right: Array) -> Distances:
        job, options = self._job, self._job.options
        values: Array = np.full(len(left), NA, job.value_type)
        if not self._metric.reverse:
            # One order for both (i, j) and (j, i) makes them equal to the last bit.
            left, right = np.minimum(left, right), np.maximum(left, right)
        if options.taxa != "pair":
            if job.taxa and len(left):
                values[:] = _measured(self._measure, left, right)
            return Distances(values)
        on_outgroup = options.outgroup is not None
        pruned, usable, shared = shaping.prune_pairs(
            job.forest, left, right, np.full(len(left), NONE), job.taxa,
            options.rooted and not on_outgroup, options.least_taxa,
        )  # fmt: skip
        if pruned.trees:
            pruned = shaping.root_on(pruned, 0) if on_outgroup else pruned
            firsts = np.arange(0, pruned.trees, 2)
            measure = self._metric.measure(pruned, options)
            values[usable] = _measured(measure, firsts, firsts + 1)
        return Distances(values, shared)


def _measured(measure: Measure, left: Array, right: Array) -> Array:
    return measure.finished(measure.listed(left, right), left, right)
