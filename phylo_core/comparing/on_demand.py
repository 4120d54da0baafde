"""Distances that are computed in the background, as someone comes to look at them."""

from __future__ import annotations

import threading
from collections.abc import Iterable

import numpy as np

from phylo_core.metrics import find
from phylo_core.preparing.preparation import Prepared
from phylo_core.runtime.policy import policy

from .block_solver import NA, BlockSolver
from .comparison import job_of

_BATCH_STEPS = 300_000  # small, so that a change of view is soon heeded
_MOST_KEPT = 1_000_000
_SCREENS = 5  # someone who opens a view will look at several


class OnDemand:
    def __init__(self, prepared: Prepared) -> None:
        self.prepared = prepared
        self.least, self.greatest = np.inf, -np.inf
        self.out_of_memory = False
        self._metric = find(prepared.options.metric)
        self._solver = BlockSolver(job_of(prepared))
        self._batch = max(
            1, int(_BATCH_STEPS / self._metric.algorithm.pair_steps(max(1, prepared.most_taxa)))
        )
        self._known: dict[tuple[int, int], float] = {}
        self._wanted: list[tuple[int, int]] = []
        self._lock, self.busy = threading.Lock(), False

    def get(self, first: int, second: int) -> float | None:
        """None until it is known."""
        return 0 if first == second else self._known.get(self._key(first, second))

    def want(self, pairs: Iterable[tuple[int, int]]) -> None:
        """These in this order, instead of whatever was wanted before."""
        keys = dict.fromkeys(self._key(*pair) for pair in pairs if pair[0] != pair[1])
        with self._lock:
            self._wanted = [key for key in keys if key not in self._known]
            if self._wanted and not self.busy:
                self.busy = True
                threading.Thread(target=self._work, daemon=True).start()

    def _key(self, first: int, second: int) -> tuple[int, int]:
        return (first, second) if first < second or self._metric.reverse else (second, first)

    def _work(self) -> None:
        while True:
            with self._lock:
                waiting = [pair for pair in self._wanted if pair not in self._known]
                batch, self._wanted = waiting[: self._batch], waiting[self._batch :]
                if not batch:
                    self.busy = False
                    return
            try:
                with policy.repeating(_SCREENS * len(waiting) / len(batch)):
                    values = self._solver.listed(*np.array(batch).T.copy()).values
            except MemoryError:
                values, self.out_of_memory = np.full(len(batch), NA), True
            if len(self._known) > _MOST_KEPT:
                self._known.clear()
            self._known.update(zip(batch, values.tolist(), strict=True))
            if len(defined := values[values != NA]):
                self.least = min(self.least, defined.min().item())
                self.greatest = max(self.greatest, defined.max().item())
