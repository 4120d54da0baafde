"""Convergence diagnostics for a person."""

from __future__ import annotations

from typing import Any

from phylo_core.metrics import find
from phylo_core.model.names import some_of

from .prose import number, sections, table

_MOST_SPLITS = 5


def as_text(report: dict[str, Any], width: int) -> str:
    distance = f"{find(report['metric']).title} ({report['conditions']})"
    means = f"mean distance {number(report['within'])} within runs"
    if report["between"] is not None:
        means += f", {number(report['between'])} between them"
    rows = [(run["file"], run["trees"], run["ess"] and round(run["ess"])) for run in report["runs"]]
    return sections(
        width,
        [_answer(report)],
        [*table(["run", "trees", "ESS"], rows), f"  {distance}: {means}"],
        _disagreements(report["disagree"]),
        [_verdict(report)],
    )


def _answer(report: dict[str, Any]) -> str:
    least, limits = min(run["ess"] or 0 for run in report["runs"]), report["thresholds"]
    if report["asdsf"] is None:
        return f"The run is worth {least:,.0f} independent trees (ESS)."
    apart = report["asdsf"] > limits["asdsf_at_most"] or report["msdsf"] > limits["msdsf"]
    agreement = (
        "disagree" if apart else "agree" if report["asdsf"] < limits["asdsf"] else "nearly agree"
    )
    return (
        f"The {len(report['runs'])} runs {agreement}: ASDSF {report['asdsf']:.4f}, MSDSF "
        f"{report['msdsf']:.4f}, smallest ESS {least:,.0f}."
    )


def _disagreements(splits: list[dict[str, Any]]) -> list[str]:
    rows = [
        f"  {' '.join(f'{share:.2f}' for share in split['frequencies'])}  "
        f"{{{some_of(split['taxa'], 4)}}}"
        for split in splits[:_MOST_SPLITS]
        if split["deviation"] >= 0.01
    ]
    return (
        ["Splits on which the runs differ most, with their frequency in each", *rows]
        if rows
        else []
    )


def _verdict(report: dict[str, Any]) -> str:
    limits, sizes = report["thresholds"], [run["ess"] for run in report["runs"]]
    checks = f"an ESS of {limits['ess']} in each run"
    if report["asdsf"] is not None:
        checks = (
            f"an ASDSF under {limits['asdsf']} (up to {limits['asdsf_at_most']} may do), an MSDSF "
            f"up to {limits['msdsf']}, and {checks}"
        )
    verdict = {
        "pass": "Verdict: the checks pass.",
        "borderline": "Verdict: borderline; run longer if you can.",
        "fail": "Verdict: the checks fail, so do not take these trees as converged; run longer.",
    }[report["verdict"]]
    text = f"{verdict} They ask for {checks}."
    if 1 in sizes:
        text += " An ESS of 1 means that a run never left one tree; it may be stuck."
    if report["asdsf"] is None:
        text += " One run cannot show that it missed an island of trees: give two or more."
    return text + " Passing does not prove convergence."
