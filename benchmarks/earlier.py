"""Today's times beside those of an earlier release, whose program TREEDIST_EARLIER names.

Without one, the tables have today's times alone.
"""

from __future__ import annotations

import os
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
from inputs import tree_file
from peers import checked_equal
from timing import TREEDIST, Command, compare, heading, row

_COMPILED = {"TREEDIST_KERNELS": "compiled"}
_COLUMNS = "Work", "Earlier (s)", "Today (s)", "Speed", "Results"


class Work(NamedTuple):
    """All pairs of some generated trees."""

    flags: str
    trees: int
    taxa: int
    shape: str = "similar"

    def title(self) -> str:
        return f"`{self.flags}`, {self.trees:,} x {self.taxa:,}, {self.shape}"

    def command(self, folder: Path, output: Path) -> Command:
        file = tree_file(folder, self.trees, self.taxa, self.shape)
        return compare(file, f"--metric {self.flags} --format npy", output)


def pairings(folder: Path, runs: int) -> None:
    _race(
        "Pairings of splits, all pairs",
        folder,
        runs,
        Work("clustering-info", 1000, 50),
        Work("matching", 1000, 50),
        Work("jaccard", 1000, 50),
        Work("clustering-info", 120, 200, "unrelated"),
        Work("phylogenetic-info", 400, 50),
    )


def others(folder: Path, runs: int) -> None:
    _race(
        "Other costly distances, all pairs",
        folder,
        runs,
        Work("symmetric --taxa pair", 2000, 100, "genes"),
        Work("spr --outgroup t0", 400, 100),
        Work("transfer", 1000, 50),
        Work("clustering-info", 40, 200, "comb"),
        Work("matching --rooted", 300, 50, "rooted"),
        Work("clustering-info", 300, 50, "polytomous"),
        Work("triplet", 200, 200, "rooted"),
    )


def large_pairs(folder: Path, runs: int) -> None:
    metrics = "matching", "clustering-info", "jaccard", "phylogenetic-info"
    _race(
        "One large pair",
        folder,
        runs,
        *(Work(metric, 2, 3000, shape) for metric in metrics for shape in ("unrelated", "comb")),
        Work("matching --rooted", 2, 3000, "rooted"),
        Work("clustering-info", 2, 3000, "polytomous"),
        Work("clustering-info", 2, 10_000),
        Work("symmetric --taxa pair", 2, 100_000, "genes"),
        Work("triplet", 2, 100_000, "rooted"),
    )


def first_runs(folder: Path, runs: int) -> None:
    """Each is timed once, since the times are long and a first run is one run."""
    heading("With an empty cache", *_COLUMNS)
    for work in (
        Work("clustering-info", 20, 50),
        Work("clustering-info", 200, 50),
        Work("clustering-info", 2, 200, "unrelated"),
        Work("clustering-info", 2, 500, "unrelated"),
        Work("matching", 2, 3000, "unrelated"),
        Work("symmetric --taxa pair", 40, 100, "genes"),
        Work("symmetric --taxa pair", 300, 100, "genes"),
        Work("transfer", 20, 50),
        Work("transfer", 200, 50),
        Work("spr --outgroup t0", 60, 100),
        Work("triplet", 2, 10_000, "rooted"),
    ):
        command = work.command(folder, folder / "ours.npy")
        own = _with_empty_cache(command)
        earlier = _in_earlier_release(work.command(folder, folder / "theirs.npy"))
        _report(work, folder, None if earlier is None else _with_empty_cache(earlier), own)


def _race(title: str, folder: Path, runs: int, *works: Work) -> None:
    heading(title, *_COLUMNS)
    for work in works:
        own = work.command(folder, folder / "ours.npy").best(runs)
        _report(work, folder, _earlier_seconds(work, folder), own)


def _earlier_seconds(work: Work, folder: Path) -> float | None:
    """Of one run with a warm cache; None if there is no earlier release that can do the work."""
    output = folder / "theirs.npy"
    # A small job of the same kind reaches the same kernels.
    small = work._replace(trees=min(work.trees, 8), taxa=min(work.taxa, 500))
    warm_up = _in_earlier_release(small.command(folder, output))
    command = _in_earlier_release(work.command(folder, output))
    if warm_up is None or command is None:
        return None
    try:
        warm_up._replace(environment=_COMPILED).run()
    except SystemExit:
        return None
    return command.run()[0]


def _in_earlier_release(command: Command) -> Command | None:
    program = os.environ.get("TREEDIST_EARLIER")
    return command._replace(words=[program, *command.words[len(TREEDIST) :]]) if program else None


def _with_empty_cache(command: Command) -> float:
    with tempfile.TemporaryDirectory() as cache:
        return command._replace(environment={"NUMBA_CACHE_DIR": cache}).run()[0]


def _report(work: Work, folder: Path, earlier: float | None, own: float) -> None:
    if earlier is None:
        row(work.title(), "-", own, "-", "-")
        return
    results = checked_equal(np.load(folder / "ours.npy"), np.load(folder / "theirs.npy"))
    row(work.title(), earlier, own, f"{earlier / own:.3g}x", results)
