"""Which pairs of trees are compared."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from phylo_core.errors import DataError
from phylo_core.model.tree_labels import running_numbers
from phylo_core.model.tree_set import TreeSet

from .block_solver import Pairs

PAIRINGS = ("adjacent", "all", "corresponding", "cross")
TWO_SET_PAIRINGS = ("corresponding", "cross")


class Pairing(NamedTuple):
    """Trees are known by their place in one forest. With one set, `second` is `first`."""

    kind: str
    first: range
    second: range
    chosen: Pairs | None = None  # in place of the usual list, where skipped files leave gaps

    def listed(self) -> Pairs | None:
        """The pairs, unless they make a matrix."""
        if self.chosen is not None:
            return self.chosen
        if self.kind == "adjacent":
            left = np.arange(0, len(self.first) - 1, 2)
            return Pairs(left, left + 1)
        if self.kind == "corresponding":
            left = np.arange(min(len(self.first), len(self.second)))
            return Pairs(left, left + self.second.start)
        return None

    def count(self, one_way: bool = False) -> int:
        if self.chosen is not None:
            return len(self.chosen.left)
        rows, columns = len(self.first), len(self.second)
        return {
            "adjacent": rows // 2,
            "corresponding": min(rows, columns),
            "cross": rows * columns,
            "all": rows * (rows - 1) // (1 if one_way else 2),
        }[self.kind]


def around_gaps(pairing: Pairing, trees: TreeSet) -> Pairing:
    """A skipped file takes its pair with it, so that no later pair shifts."""
    if pairing.listed() is None or all(file.trees for file in trees.files):
        return pairing
    if any(file.trees > 1 for file in trees.files):
        skipped = next(file for file in trees.files if not file.trees)
        raise DataError(
            f"{skipped.name} was skipped, and how many trees it should have is unknown, so the "
            f"{pairing.kind} pairs after it could be wrong. Mend it, or leave it out."
        )
    first, second = (running_numbers(trees, part) for part in (pairing.first, pairing.second))
    wanted = np.where(first % 2, first + 1, -first) if pairing.kind == "adjacent" else first
    _, left, right = np.intersect1d(wanted, second, return_indices=True)
    return pairing._replace(chosen=Pairs(left, right + pairing.second.start))
