"""treedist compare"""

from __future__ import annotations

import os

from menus.feedback import summary
from menus.run_settings import FORMATS, RunSettings
from phylo_core.comparing.comparison import Comparison
from phylo_core.comparing.pairing import PAIRINGS
from phylo_core.errors import UsageError
from phylo_core.model.names import counted
from phylo_core.preparing.choosing import too_few_trees
from phylo_core.reports.outfile import DIALECTS, LAYOUTS, default_dialect

from .command import Command, Parser
from .invocation import Invocation


def _add_flags(parser: Parser) -> None:
    add = parser.add_argument
    add("--pairs", choices=PAIRINGS, help="default: cross for two INPUTs, else all")
    add(
        "--format", choices=FORMATS, default="tsv", help="default: tsv; the last three are PHYLIP's"
    )
    add("--dialect", choices=DIALECTS, help="the PHYLIP version whose layouts to write")
    parser.add_output()
    parser.add_resources()
    parser.add_distance()
    parser.add_inputs()


def _run(call: Invocation) -> None:
    settings, feedback = _settings(call), call.feedback
    sets = call.read_each()
    comparison = settings.comparison(sets)
    if not comparison.pairs:
        raise too_few_trees(sets[0])
    call.warn(comparison.warnings + _surprises(call, settings, comparison))
    tally = feedback.follow(comparison)
    call.write(settings.output(comparison, call.resources, tally))
    if tally:
        call.warn(tally.warnings(comparison))
        if note := tally.pruning_note():
            feedback.note(note)
        if feedback.watching:
            feedback.say(summary(comparison, tally, with_values=not call.on_screen))


def _settings(call: Invocation) -> RunSettings:
    flags = call.flags
    settings = call.settings._replace(
        pairing=flags.pairs or ("cross" if len(flags.inputs) == 2 else "all"),
        format=flags.format,
        dialect=flags.dialect or default_dialect(),
    )
    if settings.sets != len(flags.inputs):
        raise UsageError(f"--pairs {settings.pairing} takes {counted(settings.sets, 'INPUT')}.")
    if settings.format == "npy" and call.on_screen:
        raise UsageError("--format npy is binary. Name a file for it with -o.")
    return settings.checked()


def _surprises(call: Invocation, settings: RunSettings, comparison: Comparison) -> list[str]:
    warnings = []
    first, second = len(comparison.pairing.first), len(comparison.pairing.second)
    if settings.pairing == "adjacent" and first % 2:
        warnings.append(f"the last tree, {comparison.trees.numbers[-1]}, has no partner.")
    if settings.pairing == "corresponding" and first != second:
        warnings.append(
            f"differing numbers of trees ({first:,} and {second:,}): "
            f"only {counted(comparison.pairs, 'pair')} can be compared."
        )
    suffix = os.path.splitext(call.output_path or "")[1][1:].lower()
    if suffix in ("npy", "csv") and settings.format == "tsv":
        warnings.append(f"the output is tsv; for {suffix}, add --format {suffix}.")
    if call.flags.dialect and settings.format not in LAYOUTS:
        warnings.append(f"--dialect changes only the formats {', '.join(LAYOUTS)}.")
    return warnings


COMMAND = Command(
    "compare",
    "distances between trees",
    "INPUT... [options]",
    (
        "compare boot.nwk",
        "compare true.nwk inferred.nwk --metric quartet --normalize",
        "compare run1.t --burnin 25% --metric kf --format npy -o kf.npy",
        "compare genes.tre --taxa pair --metric splitted --outgroup Danio",
    ),
    _add_flags,
    _run,
)
