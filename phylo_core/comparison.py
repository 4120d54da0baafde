"""Which pairs are compared, cut into blocks that are computed in parallel and yielded in order."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from itertools import islice
from typing import NamedTuple

import numpy as np

from . import kernels
from .blocks import BLOCK_CELLS, plan_blocks
from .calculator import Calculator, Distances, Job, Pairs, Task, Tile
from .kernels import Array
from .metrics import find
from .options import Options
from .preparation import prepare
from .sample import Sample
from .tally import Tally
from .workers import Mapper, thread_pool, usable_cores

PAIRINGS = ("adjacent", "all", "corresponding", "cross")
TWO_FILE_PAIRINGS = ("corresponding", "cross")

THREADED_STEPS = 2e6  # below this, starting threads costs more than it saves
_MIRROR_BYTES = 512 << 20
_WORKING_BYTES = 4 << 30


class Band(NamedTuple):
    """Whole rows of a matrix, or, if `upper`, their cells from the first row's diagonal on."""

    rows: range
    columns: range
    values: Array
    shared: Array | None


class Comparison:
    """Trees are known by their place in one forest: the `first` set, then the `second`.

    Use it as a context manager: that starts and stops the threads or the cluster's client.
    """

    def __init__(
        self,
        first: Sequence[Sample],
        second: Sequence[Sample],
        options: Options,
        pairing: str,
        threads: int | None = None,
        scheduler: str | None = None,
    ) -> None:
        self.pairing, self.metric = pairing, find(options.metric)
        self.numbers: Array = np.concatenate([sample.numbers for sample in (*first, *second)])
        self.first = range(sum(sample.forest.trees for sample in first))
        self.second = range(len(self.first), len(self.numbers)) if second else self.first
        self.trees_in_first_file = first[0].trees_in_file
        self._list = self._listed_pairs()
        used = None if self._list is None else np.concatenate(self._list)
        prepared = prepare([*first, *second], options, used)
        self.options, self.warnings = prepared.options, prepared.warnings
        self.progress: Callable[[int, int], None] = lambda done, total: None
        self.tally = Tally() if options.taxa == "pair" else None

        taxa = prepared.most_taxa
        many_pairs = self._list is None and self.pairs >= 2 * len(self.numbers)
        self._plan = plan_blocks(options, taxa, many_pairs, bool(scheduler))
        names = 0 if prepared.too_few_taxa else len(prepared.trees.names)
        self.job = Job(prepared.forest, self.options, names, self._plan.tabulate)
        affordable = max(1, _WORKING_BYTES // (self.metric.measure.pair_bytes(taxa) + 1))
        self._threads, self._scheduler = min(threads or usable_cores(), affordable), scheduler
        self._stack = ExitStack()
        self._tallied = False
        # An ordered `map` on this machine's threads, for writers to share.
        self.map: Mapper = map

    @property
    def pairs(self) -> int:
        """How many distinct ones are compared."""
        if self._list is not None:
            return len(self._list.left)
        cells = len(self.first) * len(self.second)
        if self.pairing == "cross":
            return cells
        return (cells - len(self.first)) // (1 if self.metric.reverse else 2)

    @property
    def mirrors(self) -> bool:
        return self.pairing == "all" and self._worth_reusing()

    def all_warnings(self) -> list[str]:
        """Those from preparing the trees and, once they have been computed, from the distances."""
        return self.warnings + (self.tally.warnings(self.options.least_taxa) if self.tally else [])

    def __enter__(self) -> Comparison:
        steps = self.pairs * self._plan.pair_steps
        kernels.expect(steps)
        self._calculate: Callable[[Iterable[Task]], Iterator[Distances]]
        with ExitStack() as stack:
            if steps > THREADED_STEPS and kernels.compiling():
                self.map = stack.enter_context(thread_pool(self._threads, self.job.tabulate))
            if self._scheduler:
                from .cluster import connected

                self._calculate = stack.enter_context(connected(self._scheduler, self.job))
            else:
                calculator = Calculator(self.job)
                self._calculate = lambda tasks: self.map(calculator, tasks)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def listed(self) -> Iterator[tuple[Pairs, Distances]]:
        """The adjacent or corresponding pairs."""
        assert self._list is not None
        tasks = self._plan.listed(self._list)
        done = 0
        for task, found in zip(tasks, self._calculate(tasks), strict=True):
            done += len(task.left)
            self.progress(done, self.pairs)
            if self.tally:
                self.tally.add(self.numbers[task.left], self.numbers[task.right], found)
            yield task, found

    def upper_bands(self, multiple: int = 1) -> Iterator[Band]:
        """All pairs of one set, each once. Cells left of the diagonal mean nothing."""
        return self._bands(self.first, self.first, True, False, multiple)

    def bands(self, turned: bool = False, multiple: int = 1) -> Iterator[Band]:
        """The full matrix by rows or, `turned`, by columns; in heights that are a `multiple`."""
        if self.mirrors and self._fits_in_memory():
            return self._mirrored(multiple)
        rows, columns = (self.second, self.first) if turned else (self.first, self.second)
        return self._bands(rows, columns, False, turned, multiple)

    def bands_both_ways(self) -> Iterator[Band]:
        """The cross matrix, and then that of the second set against the first."""
        kept = []
        keep = self._worth_reusing() and self._fits_in_memory() and self.options.taxa != "pair"
        for band in self.bands():
            kept += [band.values] * keep
            yield band
        if not keep:
            yield from self._bands(self.second, self.first, False, False, 1)
            return
        height = max(1, BLOCK_CELLS // len(self.first))
        for top in range(0, len(self.second), height):
            values = np.concatenate([part[:, top : top + height] for part in kept]).T
            yield Band(self.second[top : top + height], self.first, values, None)

    def _listed_pairs(self) -> Pairs | None:
        if self.pairing == "adjacent":
            left = np.arange(0, len(self.first) - 1, 2)
            return Pairs(left, left + 1)
        if self.pairing == "corresponding":
            left = np.arange(min(len(self.first), len(self.second)))
            return Pairs(left, left + self.second.start)
        return None

    def _worth_reusing(self) -> bool:
        """Whether the distance of (j, i) is better taken from (i, j) than computed."""
        faster_than_memory = self.job.tabulate and self.metric.measure.table_outruns_memory
        return not faster_than_memory and not self.metric.reverse

    def _fits_in_memory(self) -> bool:
        cell_bytes = 16 if self.options.taxa == "pair" else 8
        return cell_bytes * len(self.first) * len(self.second) <= _MIRROR_BYTES

    def _mirrored(self, multiple: int) -> Iterator[Band]:
        shape = len(self.first), len(self.first)
        values: Array = np.empty(shape, self.job.value_type)
        shared = np.empty(shape if self.options.taxa == "pair" else 0, np.int64)
        for band in self.upper_bands(multiple):
            counts = None if band.shared is None else mirror(shared, band.rows, band.shared)
            yield Band(band.rows, self.first, mirror(values, band.rows, band.values), counts)

    def _bands(
        self, rows: range, columns: range, upper: bool, turned: bool, multiple: int
    ) -> Iterator[Band]:
        whole = Tile(rows, columns, upper, turned)
        results = self._calculate(t for tiles in self._plan.bands(whole, multiple) for t in tiles)
        done, total = 0, len(rows) * (len(rows) + 1) // 2 if upper else len(rows) * len(columns)
        tally, self._tallied = None if self._tallied else self.tally, True
        for tiles in self._plan.bands(whole, multiple):
            parts = []
            for tile, found in zip(tiles, islice(results, len(tiles)), strict=True):
                parts.append(found)
                done += found.values.size
                if upper and tile is tiles[-1]:
                    done -= len(tile.rows) * (len(tile.rows) - 1) // 2
                self.progress(min(done, total), total)
                if tally:
                    self._count(tally, tile, found)
            values = _side_by_side([part.values for part in parts])
            shared = [part.shared for part in parts if part.shared is not None]
            own = range(tiles[0].columns.start, columns.stop)
            yield Band(tiles[0].rows, own, values, _side_by_side(shared) if shared else None)

    def _count(self, tally: Tally, tile: Tile, found: Distances) -> None:
        rows, columns = tile.trees()
        left, right = (columns, rows) if tile.turned else (rows, columns)
        wanted = None
        if self.pairing == "all":
            wanted = columns != rows if self.metric.reverse else columns > rows
        tally.add(self.numbers[left], self.numbers[right], found, wanted)


def _side_by_side(parts: list[Array]) -> Array:
    return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=1)


def mirror(matrix: Array, rows: range, upper: Array) -> Array:
    """Put an upper band into a symmetric matrix, below the earlier ones; return its full rows."""
    top, bottom = rows.start, rows.stop
    band = matrix[top:bottom]
    band[:, top:] = upper
    band[:, :top] = matrix[:top, top:bottom].T
    square = band[:, top:bottom]
    np.copyto(square, square.T.copy(), where=np.tri(len(rows), k=-1, dtype=bool))
    return band
