"""What a picture says of how it was made, whatever its title."""

from __future__ import annotations

from typing import NamedTuple

from phylo_core.analyses.depicting.trees_taken import TreesTaken
from phylo_core.model.names import counted


class Wording(NamedTuple):
    title: str
    caption: str


def wording(title: str | None, measure: str, taken: TreesTaken, *remarks: str) -> Wording:
    """What is measured is the title, unless one is given. Then it opens the caption."""
    if title is None:
        return Wording(measure, " ".join([sampling(taken), *remarks]))
    return Wording(title, " ".join([f"{measure}.", sampling(taken), *remarks]))


def sampling(taken: TreesTaken) -> str:
    """Such as "Burn-in 25% (62 trees a file); one tree in 10."."""
    parts = [_burnin(taken)]
    if taken.thin > 1:
        parts.append(f"one tree in {taken.thin:,}")
    if taken.is_weighted:
        parts.append("weighted trees")
    return "; ".join(parts) + "."


def _burnin(taken: TreesTaken) -> str:
    fewest = min(taken.skipped)
    most = max(taken.skipped)
    asked = taken.sampling.burnin
    # Under --skip-bad, a first tree may be missing for being bad.
    if not most or (taken.sampling.skip_bad and not asked):
        return "No burn-in"
    trees = counted(most, "tree") if fewest == most else f"{fewest:,} to {most:,} trees"
    if len(taken.skipped) > 1:
        trees += " a file"
    if asked and asked.percent:
        return f"Burn-in {asked} ({trees})"
    return f"Burn-in {trees}"
