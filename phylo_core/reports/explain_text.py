"""An explanation laid out for a terminal."""

from __future__ import annotations

from typing import Any

from phylo_core.model.names import counted, printable, shown, some_of
from phylo_core.reports.prose import number

from .prose import sections

_MOST_ROWS = 8
_MOST_NAMES = 6
_BAR = 30
_RELATIONS = {
    "identical": "The trees have the same shape.",
    "first refines second": "The first tree refines the second: it only resolves more.",
    "second refines first": "The second tree refines the first: it only resolves more.",
    "different": "Neither tree refines the other.",
}


def as_text(report: dict[str, Any], width: int) -> str:
    first, second = (f"tree {tree['number']} of {tree['file']}" for tree in report["trees"])
    rooting = "rooted" if report["rooted"] else "unrooted"
    if report["outgroup"]:
        rooting += f" on outgroup {some_of([report['outgroup']])}"
    parts = [
        _answer(report),
        [
            f"First:  {first}",
            f"Second: {second}",
            f"{counted(report['taxa'], 'taxon', 'taxa')}, {rooting}",
        ],
        _splits(report),
        _rogues(report["rogues"]),
        _agreement(report),
        _distances(report),
        _chance(report["chance"]),
        [f"Note: {note}" for note in report["notes"]],
    ]
    return sections(width, *parts)


def _answer(report: dict[str, Any]) -> list[str]:
    if not report["splits"]:
        return []
    counts, kind = report["splits"]["counts"], "clade" if report["rooted"] else "split"
    differing = counts["only_first"] + counts["only_second"]
    text = f"The trees differ in {counted(differing, kind)} and share {counts['shared']:,}. "
    return [text * bool(differing) + _RELATIONS[report["relation"]]]


def _cut(rows: list[str], total: int) -> list[str]:
    more = total - min(len(rows), _MOST_ROWS)
    return rows[:_MOST_ROWS] + [f"    ... and {more:,} more (--json lists them)"] * (more > 0)


def _distances(report: dict[str, Any]) -> list[str]:
    lines = ["Distances"]
    for row in report["distances"]:
        span = f"range 0 to {number(row['range'][1])}" if row["range"] else ""
        extras = [p for p in row["conditions"].split(", ") if "rooted" not in p]
        remark = ", ".join(filter(None, [span, *extras]))
        lines.append(f"  {row['metric']:18}{number(row['distance']):>12}   {remark}".rstrip())
    return lines


def _splits(report: dict[str, Any]) -> list[str]:
    if not report["splits"]:
        return []
    splits, counts = report["splits"], report["splits"]["counts"]
    lines = ["Clades" if report["rooted"] else "Splits (each shown by its smaller side)"]
    for key, heading, other in (
        ("only_first", "in the first only", "second"),
        ("only_second", "in the second only", "first"),
        ("shared", "in both trees", ""),
    ):
        statuses = [split.get("status") for split in splits[key]]
        remark = ""
        if other and statuses and len(statuses) == counts[key] and all(statuses):
            remark = (
                f": {statuses.count('conflicting'):,} conflicting with the {other}, "
                f"{statuses.count('unresolved'):,} unresolved there"
            )
        lines.append(f"  {counts[key]:,} {heading}{remark}")
        # Well-supported conflicts matter most, and what is shared least.
        listed = sorted(splits[key], key=lambda split: -(split["support"] or 0) * bool(other))
        rows = [_described(split) for split in listed[: _MOST_ROWS if other else 3]]
        lines += _cut(rows, counts[key])
    return lines


def _described(split: dict[str, Any]) -> str:
    taxa = f"{{{some_of(split['taxa'], _MOST_NAMES)}}}"
    if split["label"]:
        taxa = f"{shown(split['label'])} ({counted(len(split['taxa']), 'taxon', 'taxa')})"
    support = "" if split["support"] is None else f", support {split['support']:g}"
    return f"    {split['status']:13}{taxa}{support}" if split.get("status") else f"    {taxa}"


def _rogues(rogues: list[dict[str, Any]]) -> list[str]:
    rows = [
        f"    {some_of([rogue['taxon']])}: by {rogue['drop']:,}, to {rogue['symmetric_without']:,}"
        for rogue in rogues[:_MOST_ROWS]
    ]
    heading = "Rogue taxa (removing one lowers the symmetric difference)"
    return [heading, *_cut(rows, len(rogues))] if rogues else []


def _agreement(report: dict[str, Any]) -> list[str]:
    subtree = report["agreement_subtree"]
    if not subtree or not subtree["removed"]:
        return []
    lines = [
        f"Largest agreement subtree: {subtree['size']:,} of "
        f"{subtree['size'] + len(subtree['removed']):,} taxa",
        f"  without {some_of(subtree['removed'], 2 * _MOST_NAMES)}",
    ]
    return lines + [f"  {printable(subtree['newick'])}"] * (len(subtree["newick"]) < 70)


def _chance(chance: dict[str, Any] | None) -> list[str]:
    if not chance:
        return []
    normalised = ", normalised" * ("divided" in chance["conditions"])
    lines = [
        f"Against chance ({chance['metric']}{normalised}, "
        f"{counted(chance['shuffles'], 'shuffle')} of the "
        f"second tree's labels, seed {chance['seed']})",
        f"  observed {number(chance['distance'])}; shuffled: least {number(chance['least'])}, "
        f"mean {number(chance['mean'])}, greatest {number(chance['greatest'])}",
    ]
    bins = chance["histogram"]
    spans = [" to ".join(dict.fromkeys(map(number, (part["from"], part["to"])))) for part in bins]
    tallest = max(part["count"] for part in bins)
    for span, part in zip(spans, bins, strict=True):
        bar = "#" * -(-_BAR * part["count"] // tallest)
        lines.append(f"    {span:>{max(map(len, spans))}}  {bar} {part['count']}")
    verdict = "closer" if chance["p_value"] <= 0.05 else "not clearly closer"
    return [
        *lines,
        f"  p = {chance['p_value']:.3g} ({chance['as_close']:,} as close or closer): "
        f"the trees are {verdict} than chance.",
    ]
