"""What to measure, as one frozen value."""

from __future__ import annotations

import math
from typing import NamedTuple

from .errors import UsageError
from .names import shown

TAXA_RULES = ("same", "pair", "common")


class Options(NamedTuple):
    """Fields carry the flags' names. `metrics.checked` fills in what None leaves open."""

    metric: str = "symmetric"
    rooted: bool = False
    outgroup: str | int | None = None
    norm: float | None = None
    lengths: bool = False
    nested_taxa: bool = False
    lambda_: float | None = None
    taxa: str = "same"
    normalize: bool = False

    @property
    def length_weight(self) -> float:
        """How much of a branch's weight is its length; the rest is 1 for being a branch."""
        return 1.0 if self.lengths else self.lambda_ or 0.0

    @property
    def least_taxa(self) -> int:
        """Fewer taxa than this have only one shape, so pruning to them says nothing."""
        return 3 if self.rooted else 4

    @property
    def rooting(self) -> str:
        if self.outgroup is not None:
            return f"rooted on outgroup {shown(str(self.outgroup))}"
        return "rooted" if self.rooted else "unrooted"


def parse_norm(norm: object) -> float:
    value = parse_number(norm)
    if not (value == math.inf or (value >= 0 and value.is_integer())):
        raise UsageError(f"--norm takes 0, 1, 2, ... or inf, not {shown(str(norm))}.")
    return value


def parse_lambda(weight: object) -> float:
    value = parse_number(weight)
    if not 0 <= value <= 1:
        raise UsageError(f"--lambda takes a number from 0 to 1, not {shown(str(weight))}.")
    return value


def parse_count(count: object, flag: str, least: int = 1) -> int:
    value = parse_number(count)
    if not (least <= value < 2**53 and value.is_integer()):
        raise UsageError(f"{flag} takes a whole number from {least} up, not {shown(str(count))}.")
    return int(value)


def parse_number(number: object) -> float:
    """The number, or NaN, which fails every range check."""
    try:
        return float(str(number))
    except ValueError:
        return math.nan
