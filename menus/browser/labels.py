"""What the trees are called on the screen."""

from __future__ import annotations

from collections.abc import Sequence

from phylo_core.model.names import printable
from phylo_core.model.tree_labels import tree_names
from phylo_core.model.tree_set import TreeSet

from .lines import columns_of, fitted_to_its_end


class Labels:
    def __init__(self, trees: TreeSet) -> None:
        self._whole = [printable(label) for label in tree_names(trees)]
        self.widest = max(map(columns_of, self._whole))

    def of(self, trees: Sequence[int], width: int) -> list[str]:
        """Those of these trees, in at most so many columns each."""
        return [fitted_to_its_end(self._whole[tree], width) for tree in trees]
