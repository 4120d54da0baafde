"""Why two trees differ, as plain data that is fit for JSON. docs/explain.md gives the layout."""

from __future__ import annotations

import contextlib
from typing import Any

import numpy as np

from phylo_core import metrics
from phylo_core.comparing.block_plan import BLOCK_STEPS
from phylo_core.comparing.block_solver import BlockSolver, Job
from phylo_core.errors import LengthError, TooFewTaxaError
from phylo_core.metrics import Metric
from phylo_core.metrics.mast import Mast
from phylo_core.metrics.options import DistanceOptions
from phylo_core.metrics.splits import Symmetric
from phylo_core.model import shaping
from phylo_core.model.forest import Forest, concatenate, nodes_of, offsets
from phylo_core.model.newick_text import newick
from phylo_core.model.option_values import parse_count
from phylo_core.model.tree_set import TreeSet
from phylo_core.runtime.kernels import Array
from phylo_core.runtime.policy import policy
from phylo_core.runtime.threads import thread_pool, usable_cores

from .tree_pair import CONFLICTING, SHARED, UNRESOLVED, UNSHARED, Side, TreePair, pair_up

SHUFFLES = 999
# A part that would take more kernel steps than this, some seconds' worth, is skipped.
MOST_STEPS = 3e9
_MOST_TAXA_FOR_AGREEMENT = 5_000
_LEAST_SHUFFLES = 19
_MOST_LISTED_NAMES = 1_000_000
_BATCH_NODES = 1 << 20
_RELATIONS = {
    (False, False): "identical",
    (True, False): "first refines second",
    (False, True): "second refines first",
    (True, True): "different",
}
_STATUS_NAMES = {CONFLICTING: "conflicting", UNRESOLVED: "unresolved", UNSHARED: None}


def parse_seed(seed: object) -> int:
    # NumPy's frozen generator takes 32 bits.
    return parse_count(seed, "--seed", 0) % 2**32


def explanation(
    trees: TreeSet, options: DistanceOptions, shuffles: int | None, seed: int
) -> dict[str, Any]:
    """Takes two trees. The metric of `options` is the one tested against chance."""
    options = metrics.checked(options)
    chosen = pair_up(trees, options)
    notes = list(chosen.warnings)
    # The outgroup is by now a name, which means the same with nested taxa and without.
    shared = options._replace(outgroup=chosen.options.outgroup, normalize=False)
    if options.nested_taxa:
        notes.append("only nodal and splitted count nested taxa; the rest is on the shared tips.")
        shared = shared._replace(taxa="common")
    report: dict[str, Any] = {
        "trees": [{"file": trees.file(at).name, "number": int(trees.numbers[at])} for at in (0, 1)],
        "taxa": len(chosen.names),
        "rooted": options.rooted,
        "outgroup": chosen.options.outgroup,
        "distances": _distances(trees, shared, len(chosen.names), notes),
        "splits": None,
        "relation": None,
        "rogues": [],
        "agreement_subtree": None,
    }
    # With nested taxa, the trees may share too few tips to have any splits.
    with contextlib.suppress(TooFewTaxaError):
        pair = pair_up(trees, metrics.adapted(shared, metrics.find("symmetric")))
        sides = pair.sides()
        first_has_more, second_has_more = (bool((side.status > SHARED).any()) for side in sides)
        report["splits"] = _splits(pair, sides, notes)
        report["relation"] = _RELATIONS[first_has_more, second_has_more]
        report["rogues"] = _rogues(pair, notes)
        report["agreement_subtree"] = _agreement(pair, notes)
    return report | {"chance": _chance(chosen, shuffles, seed, notes), "notes": notes}


def _measured(forest: Forest, options: DistanceOptions, taxa: int, right: Array) -> Array:
    """The distances of the forest's first tree to others."""
    return BlockSolver(Job(forest, options, taxa, False)).listed(np.zeros_like(right), right).values


def _too_costly(metric: Metric, taxa: int) -> bool:
    return taxa > metric.most_taxa or metric.algorithm.pair_steps(taxa) > MOST_STEPS


def _distances(
    trees: TreeSet, options: DistanceOptions, taxa: int, notes: list[str]
) -> list[dict[str, Any]]:
    rows, skipped = [], []
    rooting = "rooted" if options.rooted else "unrooted"
    for metric in metrics.METRICS:
        if metric.rooting not in ("either", rooting):
            continue
        if _too_costly(metric, taxa):
            skipped.append(metric.name)
            continue
        adapted = metrics.checked(metrics.adapted(options, metric))
        try:
            pair = pair_up(trees, adapted)
        except LengthError:
            if trees.branches_with_length()[0]:
                notes.append(f"{metric.name} was left out: some branch lengths are missing.")
            continue
        except TooFewTaxaError:
            continue
        left, right = np.array([0]), np.array([1])
        largest = metric.algorithm(pair.forest, adapted).largest(left, right)
        rows.append({
            "metric": metric.name,
            "conditions": metrics.conditions(pair.options),
            "distance": _measured(pair.forest, pair.options, len(pair.names), right).item(),
            "range": None if largest is None else [0, largest.item()],
        })  # fmt: skip
    if skipped:
        notes.append(f"skipped as too costly at this size: {', '.join(skipped)}.")
    return rows


def _splits(pair: TreePair, sides: tuple[Side, Side], notes: list[str]) -> dict[str, Any]:
    """Each split as its clade or, unrooted, as its smaller side. Small ones come first."""
    taxa, report = len(pair.names), {}
    counts = {}
    for name, side, wanted in (
        ("shared", sides[0], sides[0].status == SHARED),
        ("only_first", sides[0], sides[0].status > SHARED),
        ("only_second", sides[1], sides[1].status > SHARED),
    ):
        nodes = np.flatnonzero(wanted)
        sizes = side.high[nodes] - side.low[nodes]
        sizes = sizes if pair.options.rooted else np.minimum(sizes, taxa - sizes)
        order = np.argsort(sizes, kind="stable")
        listed = nodes[order[np.cumsum(sizes[order]) <= _MOST_LISTED_NAMES]]
        entries = []
        for node in listed.tolist():
            low, high = side.low[node], side.high[node]
            members = side.order[low:high]
            if not pair.options.rooted and 2 * len(members) > taxa:
                members = np.concatenate([side.order[:low], side.order[high:]])
            entry: dict[str, Any] = {"taxa": [pair.names[taxon] for taxon in np.sort(members)]}
            if name != "shared":
                entry["status"] = _STATUS_NAMES[side.status[node]]
            entries.append(entry)
        report[name], counts[name] = entries, len(nodes)
        if len(listed) < len(nodes):
            which = name.replace("_", " in the ")
            notes.append(
                f"of {len(nodes):,} splits {which}, the {len(listed):,} smallest are listed."
            )
    if any((side.status == UNSHARED).any() for side in sides):
        notes.append("telling conflicting splits from unresolved ones was skipped at this size.")
    return {"counts": counts, **report}


def _rogues(pair: TreePair, notes: list[str]) -> list[dict[str, Any]]:
    """The taxa whose removal, one at a time, lowers the symmetric difference; most first."""
    taxa, options = len(pair.names), pair.options
    whole = int(_measured(pair.forest, options, taxa, np.array([1]))[0])
    if not whole:
        return []
    if 2 * taxa * Symmetric.pair_steps(taxa) > MOST_STEPS:
        notes.append("the search for rogue taxa was skipped at this size.")
        return []
    batches = []
    for without in np.array_split(np.arange(taxa), 1 + 4 * taxa * taxa // _BATCH_NODES):
        left = np.zeros_like(without)
        pruned, _, _ = shaping.prune_pairs(
            pair.forest, left, left + 1, without, taxa, options.rooted, 1
        )
        firsts = np.arange(0, pruned.trees, 2)
        batches.append(Symmetric(pruned, options).listed(firsts, firsts + 1))
    remaining = np.concatenate(batches)
    return [
        {"taxon": pair.names[taxon], "drop": whole - left, "symmetric_without": left}
        for left, taxon in sorted(zip(remaining.tolist(), range(taxa), strict=True))
        if left < whole
    ]


def _agreement(pair: TreePair, notes: list[str]) -> dict[str, Any] | None:
    if len(pair.names) > _MOST_TAXA_FOR_AGREEMENT:
        notes.append("listing the largest agreement subtree was skipped at this size.")
        return None
    kept = np.zeros(len(pair.names), bool)
    kept[Mast(pair.forest, pair.options).agreeing_taxa(0, 1)] = True
    rename = np.where(kept, np.arange(len(kept)), -1)
    parent, taxon, length = nodes_of(shaping.tidy(pair.forest, rename, pair.options.rooted), 0)
    shape = parent, taxon, np.full_like(length, np.nan)
    return {
        "size": int(kept.sum()),
        "taxa": [pair.names[taxon] for taxon in np.flatnonzero(kept)],
        "removed": [pair.names[taxon] for taxon in np.flatnonzero(~kept)],
        "newick": newick(shape, lambda node: pair.names[taxon[node]] if taxon[node] >= 0 else ""),
    }


def _chance(
    pair: TreePair, shuffles: int | None, seed: int, notes: list[str]
) -> dict[str, Any] | None:
    """The distance beside those to the second tree with its labels shuffled."""
    metric, taxa = metrics.find(pair.options.metric), len(pair.names)
    steps = metric.algorithm.pair_steps(taxa) + 20 * taxa
    if shuffles is None:
        shuffles = min(SHUFFLES, int(MOST_STEPS / steps))
        if shuffles < _LEAST_SHUFFLES:
            notes.append("the test against chance was skipped at this size; --shuffles forces it.")
            return None
        if shuffles < SHUFFLES:
            notes.append(f"only {shuffles} shuffles were made at this size; --shuffles asks more.")
    if not shuffles:
        return None
    if shuffles < _LEAST_SHUFFLES:
        notes.append(f"with fewer than {_LEAST_SHUFFLES} shuffles, p cannot fall to 0.05.")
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
        copies = Forest(np.tile(parent, count), labels.ravel(), np.tile(length, count), start)
        return concatenate([pair.forest.select(np.array([0])), copies])

    def measured(forest: Forest) -> Array:
        return _measured(forest, pair.options, taxa, np.arange(1, forest.trees))

    policy.expect(shuffles * steps)
    batch = max(1, min(_BATCH_NODES // len(parent), int(BLOCK_STEPS / steps)))
    counts = (min(batch, shuffles - done) for done in range(0, shuffles, batch))
    with thread_pool(usable_cores()) as ordered_map:
        null = np.concatenate(list(ordered_map(measured, map(shuffled, counts))))
    observed = measured(pair.forest).item()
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
