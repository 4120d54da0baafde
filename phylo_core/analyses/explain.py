"""Why two trees differ, as plain data that is fit for JSON. docs/answers.md gives the layout."""

from __future__ import annotations

import contextlib
from typing import Any

import numpy as np

from phylo_core import metrics
from phylo_core.comparing.block_solver import NA
from phylo_core.errors import DataError, LengthError, TooFewTaxaError
from phylo_core.metrics import Metric
from phylo_core.metrics.mast import Mast
from phylo_core.metrics.options import DistanceOptions
from phylo_core.metrics.splits import Symmetric
from phylo_core.model import shaping
from phylo_core.model.forest import Nodes, nodes_of
from phylo_core.model.newick_text import newick
from phylo_core.model.supports import ranked_by_support
from phylo_core.model.tree_set import MARKED_ROOTED, TreeSet
from phylo_core.preparing.preparation import rooted_on_several

from .chance import MOST_STEPS, against_chance
from .tree_pair import CONFLICTING, SHARED, UNRESOLVED, UNSHARED, Side, TreePair, pair_up

_MOST_TAXA_FOR_AGREEMENT = 5_000
_MOST_LISTED_NAMES = 1_000_000
_BATCH_NODES = 1 << 20
_RELATIONS = {
    (False, False): "identical",
    (True, False): "first refines second",
    (False, True): "second refines first",
    (True, True): "different",
}
_STATUS_NAMES = {CONFLICTING: "conflicting", UNRESOLVED: "unresolved", UNSHARED: None}


def explanation(
    trees: TreeSet, options: DistanceOptions, shuffles: int | None, seed: int
) -> dict[str, Any]:
    """Takes two trees. The metric of `options` is the one tested against chance."""
    options = metrics.checked(options)
    trees = trees if options.nested_taxa else ranked_by_support(trees, None)[0]
    trees, options, notes = rooted_on_several(trees, options)
    chosen = pair_up(trees, options)
    notes += chosen.warnings
    # The outgroup is by now a name, which means the same with nested taxa and without.
    shared = options._replace(outgroup=chosen.options.outgroup, normalize=False)
    if options.nested_taxa and "nested_taxa" in metrics.find(options.metric).options:
        notes.append("only the path distances count nested taxa; the rest is on the shared tips.")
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
        pair = pair_up(trees, _adapted(shared, metrics.find("symmetric")))
        sides = pair.sides()
        first_has_more, second_has_more = (bool((side.status > SHARED).any()) for side in sides)
        report["splits"] = _splits(pair, sides, notes)
        report["relation"] = _RELATIONS[first_has_more, second_has_more]
        if not (first_has_more or second_has_more):
            notes += _about_ignored_roots(trees, pair.options)
        report["rogues"] = _rogues(pair, notes)
        report["agreement_subtree"] = _agreement(pair, notes)
    return report | {"chance": against_chance(chosen, shuffles, seed, notes), "notes": notes}


def _adapted(options: DistanceOptions, metric: Metric) -> DistanceOptions:
    """Nested taxa that were asked for with a path distance stay with the path distances."""
    for_paths = "nested_taxa" in metrics.find(options.metric).options
    nested = options.nested_taxa and ("nested_taxa" in metric.options or not for_paths)
    return metrics.checked(metrics.adapted(options, metric)._replace(nested_taxa=nested))


def _about_ignored_roots(trees: TreeSet, options: DistanceOptions) -> list[str]:
    if options.rooted or not (trees.marks == MARKED_ROOTED).all():
        return []
    pair = pair_up(trees, options._replace(rooted=True, taxa="common"))
    if not pair.distance():
        return []
    return [
        "both trees are marked as rooted ([&R]) and differ only in their root, which this run "
        "ignores. Add --rooted to compare clades."
    ]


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
        adapted = _adapted(options, metric)
        try:
            pair = pair_up(trees, adapted)
        except LengthError:
            if trees.branches_with_length()[0]:
                notes.append(f"{metric.name} was left out: some branch lengths are missing.")
            continue
        except DataError:  # too few taxa, a polytomy or a negative length: it does not suit
            continue
        if metric.algorithm.is_slow_for(pair.forest, pair.options):
            skipped.append(metric.name)
            continue
        distance = pair.distance()
        largest = metric.algorithm(pair.forest, adapted).largest(np.array([0]), np.array([1]))
        rows.append({
            "metric": metric.name,
            "conditions": metrics.conditions(pair.options),
            "distance": None if distance == NA else distance,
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
        sizes = side.clades.sizes[nodes]
        sizes = sizes if pair.options.rooted else np.minimum(sizes, taxa - sizes)
        order = np.argsort(sizes, kind="stable")
        listed = nodes[order[np.cumsum(sizes[order]) <= _MOST_LISTED_NAMES]]
        entries = []
        for node in listed.tolist():
            members = side.clades.side(node, pair.options.rooted)
            entry: dict[str, Any] = {"taxa": [pair.names[taxon] for taxon in members]}
            entry["label"], entry["support"] = side.name_of(node, members), side.support(node)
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
    whole = int(pair.distance())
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
    shape = Nodes(parent, taxon, np.full_like(length, np.nan))
    return {
        "size": int(kept.sum()),
        "taxa": [pair.names[taxon] for taxon in np.flatnonzero(kept)],
        "removed": [pair.names[taxon] for taxon in np.flatnonzero(~kept)],
        "newick": newick(shape, lambda node: pair.names[taxon[node]] if taxon[node] >= 0 else ""),
    }
