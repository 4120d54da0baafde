"""A distance beside those that chance would give: to the same tree with its labels shuffled."""

from __future__ import annotations

from typing import Any

import numpy as np

from phylo_core import metrics
from phylo_core.comparing.block_plan import BLOCK_STEPS
from phylo_core.comparing.block_solver import NA
from phylo_core.model.forest import Forest, nodes_of, offsets
from phylo_core.model.option_values import parse_count
from phylo_core.runtime.kernels import Array
from phylo_core.runtime.policy import policy
from phylo_core.runtime.threads import thread_pool, usable_cores

from .tree_pair import TreePair

SHUFFLES = 999
# A part that would take more kernel steps than this, some seconds' worth, is skipped.
MOST_STEPS = 3e9
_LEAST_SHUFFLES = 19
_BATCH_NODES = 1 << 20


def parse_seed(seed: object) -> int:
    # NumPy's frozen generator takes 32 bits.
    return parse_count(seed, "--seed", 0) % 2**32


def _steps_of_a_shuffle(pair: TreePair) -> float:
    taxa = len(pair.names)
    return metrics.find(pair.options.metric).algorithm.pair_steps(taxa) + 20 * taxa


def shuffled_distances(pair: TreePair, shuffles: int, seed: int) -> Array:
    """Those of the first tree to the second, with the second's labels shuffled."""
    steps = _steps_of_a_shuffle(pair)
    parent, taxon, length = nodes_of(pair.forest, 1)
    # The outgroup is given, not inferred, so it keeps its place.
    movable = taxon >= 0
    if isinstance(pair.options.outgroup, str):
        movable &= taxon != pair.names.index(pair.options.outgroup)
    # RandomState's stream is frozen, so a seed gives the same shuffles under every NumPy.
    random = np.random.RandomState(seed)

    def shuffled(count: int) -> Forest:
        labels = np.tile(taxon, (count, 1))
        labels[:, movable] = [random.permutation(taxon[movable]) for _ in range(count)]
        start = offsets(np.full(count, len(parent)))
        return Forest(np.tile(parent, count), labels.ravel(), np.tile(length, count), start)

    def measured(copies: Forest) -> Array:
        with policy.repeating(shuffles / copies.trees):
            return pair.distances_to([copies])

    policy.expect(shuffles * steps)
    batch = max(1, min(_BATCH_NODES // len(parent), int(BLOCK_STEPS / steps)))
    counts = (min(batch, shuffles - done) for done in range(0, shuffles, batch))
    with thread_pool(usable_cores()) as ordered_map:
        return np.concatenate(list(ordered_map(measured, map(shuffled, counts))))


def against_chance(
    pair: TreePair, shuffles: int | None, seed: int, notes: list[str]
) -> dict[str, Any] | None:
    """The distance beside those to the second tree with its labels shuffled."""
    metric = metrics.find(pair.options.metric)
    if shuffles is None:
        shuffles = min(SHUFFLES, int(MOST_STEPS / _steps_of_a_shuffle(pair)))
        if shuffles < _LEAST_SHUFFLES:
            notes.append("the test against chance was skipped at this size; --shuffles forces it.")
            return None
        if shuffles < SHUFFLES:
            notes.append(f"only {shuffles} shuffles were made at this size; --shuffles asks more.")
    if not shuffles:
        return None
    if shuffles < _LEAST_SHUFFLES:
        notes.append(f"with fewer than {_LEAST_SHUFFLES} shuffles, p cannot fall to 0.05.")
    observed = pair.distance()
    null = shuffled_distances(pair, shuffles, seed)
    if observed == NA or NA in null:
        notes.append(f"the test against chance was skipped: {metric.name} is too costly here.")
        return None
    as_close = int((null <= observed * (1 + 1e-12)).sum())
    return {
        "metric": metric.name,
        "conditions": metrics.conditions(pair.options),
        "distance": observed,
        "shuffles": shuffles,
        "seed": seed,
        "least": null.min().item(),
        "mean": float(null.mean()),
        "greatest": null.max().item(),
        "standard_deviation": float(null.std()),
        "histogram": _histogram(null),
        "as_close": as_close,
        "p_value": (as_close + 1) / (shuffles + 1),
    }


def _histogram(values: Array, most_bins: int = 8) -> list[dict[str, Any]]:
    values = np.sort(values)
    distinct, which = np.unique(values, return_inverse=True)
    if len(distinct) > most_bins:
        share = (values - values[0]) / (values[-1] - values[0])
        which = np.minimum((share * most_bins).astype(int), most_bins - 1)
    bins = (values[which == number] for number in np.unique(which))
    return [{"from": part[0].item(), "to": part[-1].item(), "count": len(part)} for part in bins]
