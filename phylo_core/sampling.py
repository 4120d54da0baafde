"""Burn-in and thinning."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .errors import DataError, UsageError
from .names import counted, shown
from .options import parse_count, parse_number
from .sample import Sample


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


def thinned(sample: Sample, burnin: Burnin, thin: int) -> Sample:
    """Every `thin`-th tree, starting with the first after the burn-in."""
    total = sample.forest.trees
    # Rounding first keeps 29% of 100 from coming out as 28.999...
    dropped = burnin.trees + math.floor(round(total * burnin.percent / 100, 7))
    if dropped >= total:
        raise DataError(
            f"{sample.file}: a burn-in of {burnin} leaves none of its {counted(total, 'tree')}. "
            "Lower --burnin, or give it as a percentage; it applies to each file."
        )
    kept = np.arange(dropped, total, parse_count(thin, "--thin"))
    return sample if len(kept) == total else sample.select(kept)
