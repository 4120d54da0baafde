"""A survey for a person, and as a table with a row a tree."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from phylo_core.analyses.survey import Survey
from phylo_core.metrics import find
from phylo_core.model.names import cell, counted, shown

from .prose import sections, table
from .trees_text import real

_MOST_ROWS = 8


def as_table(survey: Survey) -> Iterator[str]:
    yield "tree\tmean_distance\tcluster\tx\ty"
    columns = survey.mean_distance, survey.cluster + 1, *survey.points.T
    for label, *values in zip(survey.labels, *(column.tolist() for column in columns), strict=True):
        yield "\t".join([cell(label), *(real(value + 0) for value in values)])


def as_text(report: dict[str, Any], width: int) -> str:
    clusters, outliers, rogues = report["clusters"], report["outliers"], report["rogues"]
    answer = (
        f"The {counted(report['trees'], 'tree')} "
        f"({counted(report['topologies'], 'topology', 'topologies')}) form "
        f"{'one cluster' if len(clusters) == 1 else counted(len(clusters), 'cluster')}, with "
        f"{counted(len(outliers), 'outlier') if outliers else 'no outlier'}"
    )
    if report["consensus_score"] is not None:
        answer += " and " + (
            counted(len(rogues), "rogue taxon", "rogue taxa") if rogues else "no rogue taxon"
        )
    trees = [("central", *report["central"].values())]
    trees += [("outlier", *outlier.values()) for outlier in outliers[:_MOST_ROWS]]
    return sections(
        width,
        [f"{answer}. The most typical tree is {shown(report['central']['tree'])}."],
        [
            f"{find(report['metric']).title} ({report['conditions']})",
            *table(["", "tree", "mean distance"], trees),
            *_more(outliers),
        ],
        _clusters(report),
        _rogues(report),
    )


def _clusters(report: dict[str, Any]) -> list[str]:
    if len(report["clusters"]) < 2:
        return []
    rows = ((number, *cluster.values()) for number, cluster in enumerate(report["clusters"], 1))
    heading = f"Clusters (silhouette {report['silhouette']:.2f})"
    return [heading, *table(["cluster", "trees", "central tree"], rows)]


def _rogues(report: dict[str, Any]) -> list[str]:
    if not (rogues := report["rogues"]):
        return []
    start = report["consensus_score"]
    end = start + sum(rogue["gain"] for rogue in rogues)
    return [
        f"Without the rogue taxa, the consensus tree's support goes from {start:.3f} to {end:.3f}",
        *table(["taxon", "gain"], (rogue.values() for rogue in rogues[:_MOST_ROWS])),
        *_more(rogues),
    ]


def _more(rows: list[Any]) -> list[str]:
    return [f"  ... and {len(rows) - _MOST_ROWS:,} more (--json lists them)"] * (
        len(rows) > _MOST_ROWS
    )
