"""What each method of support is given, and what it gives back."""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple, TypeAlias

import numpy as np

from phylo_core.model.forest import Forest, Nodes
from phylo_core.runtime.arrays import IntArray, NumberArray, RealArray

# By node of the reference: a number, or some taxa.
Column: TypeAlias = NumberArray | list[IntArray]


class Evidence(NamedTuple):
    """A reference and the trees that speak for or against its branches, over one list of names."""

    reference: Nodes  # with the root that it was written with, even where the run is unrooted
    forest: Forest  # tidy, with all taxa on tips
    weights: RealArray  # by tree of the forest
    names: list[str]
    rooted: bool


class Slice(NamedTuple):
    """One part of every branch's pie."""

    name: str  # for a legend
    shares: RealArray  # by node; a node's slices add up to 1, or all are NaN


class QuartetScore(NamedTuple):
    """Quartets of the reference's taxa, summed over the trees by their weights."""

    agreeing: Fraction  # those that the reference resolves in the same way
    resolved: Fraction


class BranchCounts(NamedTuple):
    """Each array has an entry for each node of the reference, for the branch above that node."""

    shares: RealArray  # NaN where there is none
    columns: dict[str, Column]  # what lies behind the shares, by its heading in the table
    pie: tuple[Slice, ...] = ()  # the slice that agrees with the branch comes first
    quartet_score: QuartetScore | None = None


def share_of(part: RealArray, whole: RealArray) -> RealArray:
    """Their ratio, or NaN where the whole is 0."""
    return part / np.where(whole > 0, whole, np.nan)


def pie_of(parts: dict[str, RealArray]) -> tuple[Slice, ...]:
    """The slices for these amounts, given by their names."""
    whole = np.sum(list(parts.values()), axis=0)
    return tuple(Slice(name, share_of(part, whole)) for name, part in parts.items())
