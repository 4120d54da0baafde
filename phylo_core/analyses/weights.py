"""The trees' weights, as every tally takes them."""

from __future__ import annotations

from phylo_core.errors import DataError
from phylo_core.model.tree_set import TreeSet
from phylo_core.runtime.kernels import Array
from phylo_core.runtime.listener import Listener

# Shares this close are equal: 0.7 of 10 trees is 7, whichever way the sums round.
ROUNDING = 1e-10


def checked_weights(trees: TreeSet, listener: Listener) -> Array:
    weights = trees.weights
    if not weights.any():
        raise DataError(
            f"{trees.source}: every tree has weight 0, so none counts. "
            "Correct the weights, or use --no-weights."
        )
    if weights.min() < weights.max():
        listener.note(
            f"the trees count by their weights, from {weights.min():g} to {weights.max():g}; "
            "--no-weights counts each once."
        )
    return weights
