"""treedist compare"""

from __future__ import annotations

import os

from menus.feedback import summary
from menus.run_settings import FORMATS, RunSettings
from phylo_core import metrics
from phylo_core.comparing.comparison import Comparison
from phylo_core.comparing.pairing import PAIRINGS
from phylo_core.errors import UsageError
from phylo_core.model.names import counted
from phylo_core.model.tree_labels import LABEL_STYLES
from phylo_core.preparing.choosing import too_few_trees
from phylo_core.reading.studies import is_plain_file
from phylo_core.reports.outfile import DIALECTS, LAYOUTS, default_dialect

from .command import Command, Parser
from .invocation import Invocation

# PHYLIP's formats have ten letters for a name at most.
_NUMBERED = ("phylip", "npy", *LAYOUTS)


def _add_flags(parser: Parser) -> None:
    add = parser.add_argument
    add("--pairs", choices=PAIRINGS, help="default: cross for two INPUTs, else all")
    add(
        "--format", choices=FORMATS, default="tsv", help="default: tsv; the last three are PHYLIP's"
    )
    add("--labels", choices=LABEL_STYLES, help="default: number for one or two files, else name")
    parser.add_reference("compare its trees with those of all INPUTs")
    add("--dialect", choices=DIALECTS, help="the PHYLIP version whose layouts to write")
    parser.add_output()
    parser.add_resources()
    parser.add_distance("the distance, or several: fn,fp,quartet")
    parser.add_inputs()


def _run(call: Invocation) -> None:
    each, feedback = _settings(call), call.feedback
    # One reading serves all distances, so a root counts for the edits only if it does for all.
    settings = call.settings = min(
        each, key=lambda one: (not one.edits.midpoint, one.options.rooted)
    )
    two_inputs = settings.sets == 2 and call.flags.reference is None
    sets = call.read_each() if two_inputs else call.read_pooled()
    comparisons = [one.comparison(sets) for one in each]
    first = comparisons[0]
    if not first.pairs:
        raise too_few_trees(sets[0])
    warnings = [warning for comparison in comparisons for warning in comparison.warnings]
    call.warn(dict.fromkeys(warnings + _surprises(call, settings, first)))
    tallies = [*map(feedback.follow, comparisons)]
    call.write(settings.output(comparisons, call.resources, tallies))
    tallied = [(one, tally) for one, tally in zip(comparisons, tallies, strict=True) if tally]
    call.warn(dict.fromkeys(warning for one, tally in tallied for warning in tally.warnings(one)))
    if tallied and (note := tallied[0][1].pruning_note()):
        feedback.note(note)
    for one, tally in tallied if feedback.watching else ():
        feedback.say(summary(one, tally, settings.labels, with_values=not call.on_screen))


def _settings(call: Invocation) -> list[RunSettings]:
    """For each distance."""
    flags, settings = call.flags, call.unchecked_settings
    given = [flags.reference] * (flags.reference is not None) + flags.inputs
    two_sets = flags.reference is not None or len(given) == 2
    plain = len(given) <= 2 and all(map(is_plain_file, given))
    settings = settings._replace(
        pairing=flags.pairs or ("cross" if two_sets else "all"),
        format=flags.format,
        dialect=flags.dialect or default_dialect(),
        labels=flags.labels or ("number" if plain or flags.format in _NUMBERED else "name"),
    )
    if settings.sets == 2 and not two_sets:
        raise UsageError(f"--pairs {settings.pairing} takes two INPUTs, or --reference.")
    if settings.sets == 1 and flags.reference is not None:
        raise UsageError("--reference goes with --pairs cross (the default) or corresponding.")
    if settings.labels == "name" and settings.format in ("npy", *LAYOUTS):
        raise UsageError(f"--format {settings.format} has no room for names. Use tsv or matrix.")
    if settings.format == "npy" and call.on_screen:
        raise UsageError("--format npy is binary. Name a file for it with -o.")
    each = metrics.checked_each(settings.options)
    if len(each) == 1:
        return [settings._replace(options=each[0]).checked()]
    if settings.format not in ("tsv", "csv"):
        raise UsageError("several distances are columns of a table: use --format tsv or csv.")
    # The midpoint, like a root, is nothing to a distance that is always unrooted.
    unrooted = [metrics.find(options.metric).rooting == "unrooted" for options in each]
    rootless = settings.edits._replace(midpoint=settings.edits.midpoint and all(unrooted))
    return [
        settings._replace(options=options, edits=rootless if always else settings.edits).checked()
        for options, always in zip(each, unrooted, strict=True)
    ]


def _surprises(call: Invocation, settings: RunSettings, comparison: Comparison) -> list[str]:
    warnings = []
    first, second = len(comparison.pairing.first), len(comparison.pairing.second)
    if comparison.pairing.chosen is not None:
        warnings.append("the partners of the skipped files were left out too.")
    elif settings.pairing == "adjacent" and first % 2:
        warnings.append(f"the last tree, {comparison.labels(settings.labels)[-1]}, has no partner.")
    elif settings.pairing == "corresponding" and first != second:
        warnings.append(
            f"differing numbers of trees ({first:,} and {second:,}): "
            f"only {counted(comparison.pairs, 'pair')} can be compared."
        )
    if (
        settings.format in _NUMBERED
        and settings.labels == "number"
        and len(comparison.trees.files) > 2
    ):
        call.feedback.note("trees are numbered in order through the files, as `show` lists them.")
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
        "compare --reference true.nwk replicates/ --metric fn,fp --normalize",
        "compare run1.t --burnin 25% --metric kf --format npy -o kf.npy",
        "compare genes.tre --taxa pair --metric splitted --outgroup Danio",
    ),
    _add_flags,
    _run,
)
