"""Which pairs of trees are compared."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .block_solver import Pairs

PAIRINGS = ("adjacent", "all", "corresponding", "cross")
TWO_SET_PAIRINGS = ("corresponding", "cross")


class Pairing(NamedTuple):
    """Trees are known by their place in one forest. With one set, `second` is `first`."""

    kind: str
    first: range
    second: range

    def listed(self) -> Pairs | None:
        """The pairs, unless they make a matrix."""
        if self.kind == "adjacent":
            left = np.arange(0, len(self.first) - 1, 2)
            return Pairs(left, left + 1)
        if self.kind == "corresponding":
            left = np.arange(min(len(self.first), len(self.second)))
            return Pairs(left, left + self.second.start)
        return None

    def count(self, one_way: bool = False) -> int:
        rows, columns = len(self.first), len(self.second)
        return {
            "adjacent": rows // 2,
            "corresponding": min(rows, columns),
            "cross": rows * columns,
            "all": rows * (rows - 1) // (1 if one_way else 2),
        }[self.kind]
