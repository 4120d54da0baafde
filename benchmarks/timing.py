"""Timing whole processes, and printing what was found as Markdown."""

from __future__ import annotations

import os
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

TREEDIST = [sys.executable, "-m", "treedist"]
# A child's peak memory starts from its parent's, so a small process stands between.
_WEIGHER = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, "
    "stdout=subprocess.DEVNULL); print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


class Command(NamedTuple):
    words: Sequence[str | Path]
    keys: str = ""
    folder: Path | None = None
    leaves: Path | None = None  # removed before each run
    environment: dict[str, str] | None = None

    def run(self) -> tuple[float, str]:
        """Seconds taken, and what it printed."""
        if self.leaves:
            self.leaves.unlink(missing_ok=True)
        start = time.perf_counter()
        done = subprocess.run(
            self.words,
            input=self.keys,
            cwd=self.folder,
            env={**os.environ, **(self.environment or {})},
            capture_output=True,
            text=True,
        )
        if done.returncode:
            raise SystemExit(f"failed: {self.words}\n{done.stdout}{done.stderr}")
        return time.perf_counter() - start, done.stdout

    def best(self, runs: int) -> float:
        """The least of several times, after a run that fills the compile cache."""
        self.run()
        return min(self.run()[0] for _ in range(runs))

    def weighed(self) -> tuple[float, float]:
        """Seconds and peak resident megabytes."""
        seconds, peak = self._replace(words=[sys.executable, "-c", _WEIGHER, *self.words]).run()
        return seconds, int(peak) * (1 if sys.platform == "darwin" else 1024) / 1e6


def compare(file: Path, flags: str, output: Path) -> Command:
    return Command([*TREEDIST, "compare", file, *flags.split(), "-o", output], leaves=output)


def heading(title: str, *columns: str) -> None:
    print(f"\n## {title}\n")
    row(*columns)
    print("|" + "---|" * len(columns))


def row(*cells: object) -> None:
    texts = (f"{cell:.3g}" if isinstance(cell, float) and cell < 1000 else cell for cell in cells)
    print("|", " | ".join(f"{t:,.0f}" if isinstance(t, float) else str(t) for t in texts), "|")
    sys.stdout.flush()
