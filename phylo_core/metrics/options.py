"""What to measure: one frozen value, and the table from which its flags and checks are made."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple, TypedDict

from phylo_core.errors import UsageError
from phylo_core.model.names import shown
from phylo_core.model.option_values import Option, parse_number

TAXA_RULES = ("same", "pair", "common")


class DistanceOptions(NamedTuple):
    """Fields carry the flags' names. `metrics.checked` fills in what None leaves open."""

    metric: str = "symmetric"
    rooted: bool = False
    outgroup: str | int | tuple[str, ...] | None = None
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


class TreeKeywords(TypedDict, total=False):
    """The same fields, as the library's functions take them."""

    rooted: bool
    outgroup: str | int | Iterable[str] | None
    nested_taxa: bool
    taxa: str


class DistanceKeywords(TreeKeywords, total=False):
    norm: float | str | None
    lengths: bool
    lambda_: float | None
    normalize: bool


def parse_taxa_rule(rule: object) -> str:
    if rule not in TAXA_RULES:
        raise UsageError(f"--taxa takes same, pair or common, not {shown(str(rule))}.")
    return str(rule)


def parse_outgroup(outgroup: object) -> str | int | tuple[str, ...]:
    if isinstance(outgroup, str):
        return outgroup
    if isinstance(outgroup, Iterable):
        return tuple(map(str, outgroup))
    return int(str(outgroup)) if str(outgroup).isdecimal() else str(outgroup)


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


# fmt: off
# How any trees are taken, with or without a distance.
TREE_OPTIONS = (
    Option("taxa", "if taxa differ: refuse (the default), prune each pair, or prune all alike",
           "same|pair|common", parse_taxa_rule),
    Option("rooted", "take the trees as rooted where they are written"),
    Option("outgroup", "root every tree on this taxon, or on those of A,B,C that it has",
           "NAMES", parse_outgroup),
    Option("nested_taxa", "inner labels are taxa, such as sampled ancestors"),
)
# Those that only some distances take.
METRIC_OPTIONS = (
    Option("normalize", "divide by the largest possible value"),
    Option("norm", "0, 1, 2, ... or inf (default: 1; with --lengths, 2)", "P", parse_norm),
    Option("lengths", "sum the branch lengths along paths"),
    Option("lambda_", "the weight of branch lengths, 0 to 1", "X", parse_lambda),
)
# fmt: on
