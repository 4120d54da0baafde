"""The trees of one file, with what is needed to speak of them in a message."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .forest import NONE, Forest
from .kernels import Array

# Inner label k is stored in a forest's taxon array as FIRST_INNER - k.
FIRST_INNER = NONE - 1


class Sample(NamedTuple):
    forest: Forest  # as written: nothing suppressed
    names: list[str]
    inner_name: Callable[[int], str]  # inner labels are mostly supports, so decoded on demand
    file: str
    numbers: Array  # of the trees in their file, from 1
    lines: Array  # on which they begin
    trees_in_file: int
    marked_unrooted: bool  # by [&U]
    warnings: tuple[str, ...]

    def select(self, trees: Array) -> Sample:
        return self._replace(
            forest=self.forest.select(trees), numbers=self.numbers[trees], lines=self.lines[trees]
        )

    def where(self, tree: int) -> str:
        return f"{self.file}, tree {self.numbers[tree]}, line {self.lines[tree]}"

    def taxa_in_order(self) -> list[str]:
        """The names of the tips, each where it first appears."""
        taxa, first = np.unique(self.forest.taxon, return_index=True)
        return [self.names[taxon] for taxon in taxa[np.argsort(first)].tolist() if taxon >= 0]

    def branches_with_length(self) -> tuple[int, int]:
        """How many branches have a length, and how many there are."""
        branch = self.forest.parent != NONE
        return int((branch & ~np.isnan(self.forest.length)).sum()), int(branch.sum())

    def root_degrees(self) -> Array:
        forest = self.forest
        return forest.per_tree(forest.parent == np.repeat(forest.sizes - 1, forest.sizes))
