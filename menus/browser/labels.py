"""What the trees are called on the screen: as much of each label as tells it from the others."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from phylo_core.model.names import printable
from phylo_core.model.tree_labels import tree_names
from phylo_core.model.tree_set import TreeSet
from phylo_core.runtime.arrays import IntArray

from .label_fitting import fitted_labels
from .lines import columns_of

# Up to so many labels are shortened all together, which takes a few hundredths of a second. Of
# more, those on the screen are shortened together with a sample.
_MOST_SHORTENED_TOGETHER = 300
_EACH_KIND_IN_A_SAMPLE = 25
_SHORTENINGS_KEPT = 32  # more than one screen needs


class Labels:
    def __init__(self, trees: TreeSet) -> None:
        self._whole = [printable(label) for label in tree_names(trees)]
        self.widest = max(map(columns_of, self._whole))
        self._sample = _sample(trees)
        self._shortened = lru_cache(_SHORTENINGS_KEPT)(self._shorten)
        self._is_telling: dict[int, bool] = {}  # by width

    def of(self, trees: Sequence[int], width: int) -> list[str]:
        """Those of these trees, in at most so many columns each."""
        if self.widest <= width:
            return [self._whole[tree] for tree in trees]
        short = self._shortened(self._sample.union(trees), width)
        return [short[tree] for tree in trees]

    def telling_width(self, least: int, most: int) -> int:
        """The least width in which no label can be taken for another, or else the most."""
        for width in range(least, most):
            if width not in self._is_telling:
                sample = [self._whole[tree] for tree in sorted(self._sample)]
                self._is_telling[width] = fitted_labels(sample, width).are_telling
            if self._is_telling[width]:
                return width
        return max(least, most)

    def _shorten(self, trees: frozenset[int], width: int) -> dict[int, str]:
        in_order = sorted(trees)
        labels = fitted_labels([self._whole[tree] for tree in in_order], width).labels
        return dict(zip(in_order, labels, strict=True))


def _sample(trees: TreeSet) -> frozenset[int]:
    """The trees that any label must be told from: all, or else some that differ in every way."""
    if trees.size <= _MOST_SHORTENED_TOGETHER:
        return frozenset(range(trees.size))
    everywhere = np.arange(trees.size)
    # Neighbours differ least, and the last ones have the longest numbers.
    neighbours = everywhere[-_EACH_KIND_IN_A_SAMPLE:]
    # The first trees of two runs differ only in their files' names, which must therefore stay.
    _, first_of_each_file = np.unique(trees.file_of, return_index=True)
    kinds = [neighbours, _evenly_spread(everywhere), _evenly_spread(first_of_each_file)]
    return frozenset(np.concatenate(kinds).tolist())


def _evenly_spread(trees: IntArray) -> IntArray:
    return trees[np.linspace(0, len(trees) - 1, _EACH_KIND_IN_A_SAMPLE).astype(np.int64)]
