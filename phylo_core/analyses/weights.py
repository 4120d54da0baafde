"""The trees' weights, as every tally takes them."""

from __future__ import annotations

from phylo_core.errors import DataError
from phylo_core.model.tree_set import TreeSet
from phylo_core.runtime.arrays import RealArray
from phylo_core.runtime.listener import Listener

# Shares that agree to so many decimals are equal: 0.7 of 10 trees is 7, however the sums round.
ROUNDING_DECIMALS = 10
ROUNDING = 10.0**-ROUNDING_DECIMALS


def checked_weights(trees: TreeSet, listener: Listener) -> RealArray:
    """The weights, of which some is above 0. A note says so if they differ."""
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
