"""Whether the runs of a sampler agree, and how many independent trees each is worth."""

from __future__ import annotations

from typing import Any

import numpy as np

from phylo_core import metrics
from phylo_core.comparing.engine import Resources
from phylo_core.model.forest import offsets
from phylo_core.preparing.preparation import prepare, prepare_on_one_taxon_set
from phylo_core.preparing.study import Study

from .run_distances import run_distances
from .runs import Runs
from .split_frequencies import SplitFrequencies
from .weights import checked_weights

THRESHOLDS = {"asdsf": 0.01, "asdsf_at_most": 0.05, "msdsf": 0.15, "ess": 200}
_MOST_DISAGREEMENTS = 10


def convergence(study: Study, resources: Resources) -> dict[str, Any]:
    """docs/answers.md gives the layout."""
    edited, heard = study.edited(), resources.listener
    runs = Runs.of(edited)
    trees, options, run_of = edited.trees, edited.options, runs.of_tree
    weights = checked_weights(trees, heard)
    for_splits = prepare_on_one_taxon_set(edited, heard, "a check of convergence")
    splits, start = SplitFrequencies.of(for_splits, run_of), offsets(np.bincount(run_of))
    prepared = (
        for_splits
        if options.metric == "symmetric" and not options.normalize
        else prepare(edited, heard)
    )
    sizes, sums = run_distances(prepared, runs, resources)
    totals = np.bincount(run_of, weights)
    within = (totals**2).sum() - (weights**2).sum()
    several = len(totals) > 1
    deviations = splits.deviations() if several else np.zeros(0)
    report: dict[str, Any] = {
        "asdsf": splits.asdsf(),
        "msdsf": float(deviations.max(initial=0)) if several else None,
        "runs": [
            {
                "file": trees.file(first).name,
                "trees": end - first,
                "ess": sizes[run_of[first]],
            }
            for first, end in zip(start[:-1].tolist(), start[1:].tolist(), strict=True)
        ],
        "metric": options.metric,
        "conditions": metrics.conditions(prepared.options),
        "within": float(sums.trace() / within) if within > 0 else 0.0,
        "between": float((sums.sum() - sums.trace()) / (totals.sum() ** 2 - (totals**2).sum()))
        if several
        else None,
        "disagree": [
            {
                "taxa": splits.taxa(split),
                "frequencies": splits.frequencies[:, split].tolist(),
                "deviation": float(deviations[split]),
            }
            for split in np.argsort(-deviations.round(12), kind="stable")[
                :_MOST_DISAGREEMENTS
            ].tolist()
            if deviations[split] > 1e-12
        ],
    }
    return report | {
        "verdict": _verdict(report),
        "thresholds": dict(THRESHOLDS),
        "notes": [remark.text for remark in heard.remarks],
    }


def _verdict(report: dict[str, Any]) -> str:
    asdsf, msdsf = report["asdsf"] or 0, report["msdsf"] or 0
    too_few = any(run["ess"] and run["ess"] < THRESHOLDS["ess"] for run in report["runs"])
    if too_few or asdsf > THRESHOLDS["asdsf_at_most"] or msdsf > THRESHOLDS["msdsf"]:
        return "fail"
    return (
        "pass"
        if asdsf < THRESHOLDS["asdsf"] and (report["asdsf"] is not None or len(report["runs"]) == 1)
        else "borderline"
    )
