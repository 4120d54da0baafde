"""Computing a comparison's blocks in parallel, and handing them over in order."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from itertools import islice
from typing import NamedTuple, TypeVar

import numpy as np

from phylo_core.runtime.kernels import Array
from phylo_core.runtime.listener import Listener
from phylo_core.runtime.policy import policy
from phylo_core.runtime.threads import Mapper, thread_pool, usable_cores

from .block_plan import BLOCK_STEPS
from .block_solver import BlockSolver, Distances, Pairs, Task, Tile
from .comparison import Comparison
from .tally import Tally

Result = TypeVar("Result")

THREADED_STEPS = 2e6  # below this, starting threads costs more than it saves
_WORKING_BYTES = 4 << 30


class Resources(NamedTuple):
    """Where work is done, and who hears of it. Results do not depend on these."""

    threads: int | None = None
    scheduler: str | None = None
    listener: Listener = Listener()


class Band(NamedTuple):
    """Whole rows of a matrix, or their cells from the first row's diagonal on."""

    rows: range
    columns: range
    values: Array
    shared: Array | None = None


class Engine:
    """A comparison under way."""

    def __init__(
        self,
        comparison: Comparison,
        solve: Callable[[Iterable[Task]], Iterator[Distances]],
        ordered_map: Mapper,
        listener: Listener,
        tally: Tally | None,
    ) -> None:
        self.comparison = comparison
        self.map = ordered_map  # on this machine's threads, for writers to share
        self._solve, self._listener, self._tally = solve, listener, tally

    def listed(self, pairs: Pairs | None = None) -> Iterator[tuple[Pairs, Distances]]:
        """These pairs, or else the adjacent or corresponding ones."""
        pairs = pairs or self.comparison.pairing.listed()
        assert pairs is not None
        tasks, done = self.comparison.plan.listed(pairs), 0
        for task, distances in zip(tasks, self._solve(tasks), strict=True):
            done += len(task.left)
            self._listener.advance(done, len(pairs.left))
            if self._tally:
                self._tally.add(*task, distances)
            yield task, distances

    def upper_bands(self, multiple: int = 1) -> Iterator[Band]:
        """All pairs of one set, each once. Cells left of the diagonal mean nothing."""
        trees = self.comparison.pairing.first
        return self.bands(Tile(trees, trees, upper=True), multiple)

    def bands(self, whole: Tile, multiple: int = 1) -> Iterator[Band]:
        """A part of the matrix, in heights that are a `multiple`."""
        plan, rows, columns = self.comparison.plan, len(whole.rows), len(whole.columns)
        results = self._solve(tile for tiles in plan.bands(whole, multiple) for tile in tiles)
        done, total = 0, rows * (rows + 1) // 2 if whole.upper else rows * columns
        # A second pass gives the same pairs the other way round.
        tally, self._tally = self._tally, None
        for tiles in plan.bands(whole, multiple):
            parts = []
            for tile, distances in zip(tiles, islice(results, len(tiles)), strict=True):
                parts.append(distances)
                done += distances.values.size
                if whole.upper and tile is tiles[-1]:
                    done -= len(tile.rows) * (len(tile.rows) - 1) // 2
                self._listener.advance(min(done, total), total)
                if tally:
                    tally.add_tile(self.comparison, tile, distances)
            shared = [part.shared for part in parts if part.shared is not None]
            yield Band(
                tiles[0].rows,
                range(tiles[0].columns.start, whole.columns.stop),
                _side_by_side([part.values for part in parts]),
                _side_by_side(shared) if shared else None,
            )


@contextmanager
def running(
    comparison: Comparison, resources: Resources, tally: Tally | None = None
) -> Iterator[Engine]:
    """Starts and stops the threads, and any client of a cluster."""
    plan, job = comparison.plan, comparison.job
    steps = job.pairs * plan.pair_steps
    policy.expect(steps)
    with ExitStack() as stack:
        ordered_map: Mapper = map
        if steps > THREADED_STEPS:
            affordable = max(1, _WORKING_BYTES // (plan.pair_bytes + 1))
            threads = min(resources.threads or usable_cores(), affordable)
            ordered_map = stack.enter_context(thread_pool(threads, job.tabulate))
        solve: Callable[[Iterable[Task]], Iterator[Distances]]
        if resources.scheduler:
            from .cluster import connected

            solve = stack.enter_context(connected(resources.scheduler, job, resources.listener))
            comparison = comparison._replace(plan=plan.for_cluster())
        else:
            solve = partial(ordered_map, BlockSolver(job))
        yield Engine(comparison, solve, ordered_map, resources.listener, tally)


def _side_by_side(parts: list[Array]) -> Array:
    return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=1)


def over_trees(
    work: Callable[[range], Result], trees: range, steps_each: float, resources: Resources
) -> Iterator[Result]:
    """For work that goes tree by tree, not pair by pair: its results, a block at a time."""
    size = max(1, int(BLOCK_STEPS / 8 / steps_each))
    blocks = [trees[at : at + size] for at in range(0, len(trees), size)]

    def one(block: range) -> Result:
        with policy.repeating(len(trees) / len(block)):
            return work(block)

    with thread_pool(resources.threads or usable_cores()) as ordered_map:
        for done, result in enumerate(ordered_map(one, blocks), 1):
            resources.listener.advance(done, len(blocks))
            yield result
