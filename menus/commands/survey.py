"""treedist survey"""

from __future__ import annotations

from phylo_core.analyses.survey import survey
from phylo_core.errors import UsageError
from phylo_core.reports import survey_text

from .command import Command, Parser
from .invocation import Invocation


def _add_flags(parser: Parser) -> None:
    parser.add_json()
    meaning = "tsv has a row a tree: its mean distance, its cluster and its place on the map"
    parser.add_argument("--format", choices=("text", "tsv"), help=meaning)
    parser.add_output()
    parser.add_resources()
    parser.add_distance()
    parser.add_inputs()


def _run(call: Invocation) -> None:
    flags = call.flags
    if flags.json and flags.format:
        raise UsageError("--json and --format each choose the output. Give one.")
    [trees] = call.read_pooled()
    tabled = flags.format == "tsv"
    result = survey(trees, call.settings.options, call.resources, with_rogues=not tabled)
    if tabled:
        call.write_lines(survey_text.as_table(result))
    else:
        call.write_report(result.as_dictionary(), survey_text.as_text)


COMMAND = Command(
    "survey",
    "a set of trees: its central tree, outliers, clusters and rogue taxa",
    "INPUT... [options]",
    ("survey boot.nwk", "survey genes/ --taxa pair --metric quartet --normalize --format tsv"),
    _add_flags,
    _run,
)
