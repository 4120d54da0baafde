"""Burn-in and thinning."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from phylo_core.errors import DataError, UsageError
from phylo_core.model.names import counted, shown
from phylo_core.model.option_values import parse_count, parse_number
from phylo_core.model.tree_set import TreeSet


class Burnin(NamedTuple):
    trees: int = 0
    percent: float = 0.0

    def __str__(self) -> str:
        return f"{self.percent:g}%" if self.percent else str(self.trees)


def parse_burnin(burnin: object) -> Burnin:
    """A count (100), a percentage ("25%") or a fraction below 1 (0.25)."""
    text = str(burnin).strip()
    value = parse_number(text.removesuffix("%"))
    if text.endswith("%"):
        if 0 <= value <= 100:
            return Burnin(percent=value)
    elif 0 < value < 1:
        return Burnin(percent=100 * value)
    elif value >= 0 and value.is_integer():
        return Burnin(trees=int(value))
    raise UsageError(f"--burnin takes a count (100) or a percentage (25%), not {shown(text)}.")


def thinned(trees: TreeSet, burnin: Burnin, thin: int) -> TreeSet:
    """Of each file, every `thin`-th tree, starting with the first after the burn-in."""
    totals = np.array([file.trees for file in trees.files])
    # Rounding first keeps 29% of 100 from coming out as 28.999...
    dropped = min(burnin.trees, 2**62) + np.round(totals * burnin.percent / 100, 7).astype(np.int64)
    if (emptied := (dropped >= totals) & (totals > 0)).any():
        file = trees.files[int(emptied.argmax())]
        raise DataError(
            f"{file.name}: a burn-in of {burnin} leaves none of its {counted(file.trees, 'tree')}. "
            "Lower --burnin, or give it as a percentage; it applies to each file."
        )
    place = trees.numbers - 1 - dropped[trees.file_of]
    kept = (place >= 0) & (place % parse_count(thin, "--thin") == 0)
    return trees if kept.all() else trees.select(np.flatnonzero(kept))


def joined_runs_warnings(trees: TreeSet, burnin: Burnin) -> list[str]:
    """A sampler numbers its trees, so where the numbers start again, another run begins."""
    warnings = []
    for file in trees.files if any(burnin) else ():
        names = file.tree_names[:]
        numbered = len(names) > 3 and names[0] != names[1] and names[0][-1:].isdigit()
        if numbered and (runs := names.count(names[0])) > 1:
            warnings.append(
                f"{file.name} looks like {runs} runs joined (its tree {shown(names[0])} comes "
                "again), and the burn-in trims only the first. Give each run as a file."
            )
    return warnings
