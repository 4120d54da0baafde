"""Whether the runs of a sampler agree, and how many independent trees each is worth."""

from __future__ import annotations

from typing import Any

import numpy as np

from phylo_core import metrics
from phylo_core.comparing.engine import Band, Resources
from phylo_core.errors import DataError
from phylo_core.model.forest import offsets
from phylo_core.model.split_index import first_from
from phylo_core.preparing.preparation import prepare, prepare_on_one_taxon_set
from phylo_core.preparing.study import Study
from phylo_core.runtime.kernels import Array, entry, lean_kernel

from .distinct import Distinct
from .runs import Runs
from .split_frequencies import SplitFrequencies
from .weights import checked_weights

THRESHOLDS = {"asdsf": 0.01, "asdsf_at_most": 0.05, "msdsf": 0.15, "ess": 200}
_MOST_DISAGREEMENTS = 10
# Sums of squared distances within a run: by tree, to those before and after it; and by lag.
_BEFORE, _AFTER, _LAG = range(3)


def convergence(study: Study, resources: Resources) -> dict[str, Any]:
    """docs/answers.md gives the layout."""
    edited, heard = study.edited(), resources.listener
    trees, options, run_of = edited.trees, edited.options, Runs.of(edited).of_tree
    if (weights := checked_weights(trees, heard)).min() < weights.max():
        heard.warn("the ESS needs every sampled tree in order, which weighted trees seldom are.")
    for_splits = prepare_on_one_taxon_set(edited, heard, "a check of convergence")
    splits, start = SplitFrequencies.of(for_splits, run_of), offsets(np.bincount(run_of))
    distinct = Distinct.of(
        for_splits
        if options.metric == "symmetric" and not options.normalize
        else prepare(edited, heard)
    )
    squares, sums = _distance_sums(distinct, run_of, weights, resources)
    totals = np.bincount(run_of, weights)
    within = (totals**2).sum() - (weights**2).sum()
    several = len(totals) > 1
    deviations = splits.deviations() if several else np.zeros(0)
    report: dict[str, Any] = {
        "asdsf": float(deviations.sum() / max(1, len(deviations))) if several else None,
        "msdsf": float(deviations.max(initial=0)) if several else None,
        "runs": [
            {
                "file": trees.file(first).name,
                "trees": end - first,
                "ess": effective_size(squares[:, first:end]),
            }
            for first, end in zip(start[:-1].tolist(), start[1:].tolist(), strict=True)
        ],
        "metric": options.metric,
        "conditions": metrics.conditions(distinct.prepared.options),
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
    too_few = min(run["ess"] for run in report["runs"]) < THRESHOLDS["ess"]
    if too_few or asdsf > THRESHOLDS["asdsf_at_most"] or msdsf > THRESHOLDS["msdsf"]:
        return "fail"
    return "pass" if asdsf < THRESHOLDS["asdsf"] else "borderline"


def effective_size(squares: Array) -> float:
    """By the Frechet correlation (Magee et al.), from one run's sums of squared distances."""
    size = squares.shape[1]
    if not squares.any():
        return 1.0
    lags = np.arange(max(0, size - 5))
    kept = size - lags
    of_first = np.cumsum(squares[_BEFORE])[kept - 1] / (kept * (kept - 1))
    of_last = np.cumsum(squares[_AFTER][::-1])[kept - 1] / (kept * (kept - 1))
    scale, excess = 2 * np.sqrt(of_first * of_last), of_first + of_last - squares[_LAG, lags] / kept
    correlations = np.divide(excess, scale, out=np.ones(len(lags)), where=(scale > 0) & (lags > 0))
    pairs = correlations[: len(lags) // 2 * 2].reshape(-1, 2).sum(axis=1)
    falling = np.minimum.accumulate(pairs)
    time = 2 * falling[falling >= 0].sum() - 1
    return float(size / time if time > 0 else size)


def _distance_sums(
    distinct: Distinct, run_of: Array, weights: Array, resources: Resources
) -> tuple[Array, Array]:
    """What the ESS needs, and the weighted sum of distances from each run to each."""
    copies, copies_start = (
        np.argsort(distinct.which, kind="stable"),
        offsets(np.bincount(distinct.which)),
    )
    start = offsets(np.bincount(run_of))
    by_run = np.zeros((distinct.size, len(start) - 1))
    np.add.at(by_run, (distinct.which, run_of), weights)

    def on_band(band: Band) -> tuple[Array, Array]:
        if np.isnan(band.values.max()):
            raise DataError("some distances are NA, and the ESS needs all. Use another --metric.")
        squares = np.zeros((3, len(run_of)))
        _add_squares(
            band.values,
            band.rows.start,
            band.columns.start,
            copies,
            copies_start,
            run_of,
            start,
            squares,
        )
        return squares, by_run[band.rows.start : band.rows.stop].T @ (
            band.values @ by_run[band.columns.start :]
        )

    squares, sums = np.zeros((3, len(run_of))), np.zeros((len(start) - 1,) * 2)
    for band_squares, band_sums in distinct.each_pair(on_band, resources):
        squares += band_squares
        sums += band_sums + band_sums.T
    return (squares / 2, sums / 2) if distinct.one_way else (squares, sums)


@entry(lambda values, _, __, copies, start, *rest: values.size * (len(copies) / len(start)) ** 2)
@lean_kernel
def _add_squares(
    values: Array, first_row: int, first_column: int, copies: Array, copies_start: Array,
    run_of: Array, start: Array, squares: Array,
) -> None:  # fmt: skip
    """A distance between two distinct trees counts for each two of their copies in one run."""
    for row in range(len(values)):
        for i in copies[copies_start[first_row + row] : copies_start[first_row + row + 1]]:
            begin, end = start[run_of[i]], start[run_of[i] + 1]
            for column in range(values.shape[1]):
                at, last = (
                    copies_start[first_column + column],
                    copies_start[first_column + column + 1],
                )
                if copies[at] >= end:
                    break  # distinct trees are in the order of their first copies
                square = values[row, column] ** 2
                at = first_from(copies, at, last, begin) if square else last
                while at < last and copies[at] < end:
                    j = copies[at]
                    squares[_BEFORE, max(i, j)] += square
                    squares[_AFTER, min(i, j)] += square
                    squares[_LAG, begin + abs(i - j)] += square
                    at += 1
