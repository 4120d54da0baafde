"""An option as its flag and keyword share it, and the kinds of value that options take."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from phylo_core.errors import UsageError

from .names import shown


class Option(NamedTuple):
    field: str
    help: str
    metavar: str = ""  # none for a switch
    parse: Callable[[Any], Any] = bool  # takes what was typed, or what a caller passed

    @property
    def flag(self) -> str:
        return "--" + self.field.strip("_").replace("_", "-")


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
