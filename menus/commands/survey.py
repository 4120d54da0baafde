"""treedist survey"""

from __future__ import annotations

from phylo_core.analyses.survey import survey
from phylo_core.errors import UsageError
from phylo_core.reports import survey_text

from .command import Command
from .invocation import Invocation
from .menu_entry import Job, MenuEntry, Questions
from .parser import Parser


def _add_flags(parser: Parser) -> None:
    parser.add_json()
    parser.add_argument(
        "--format",
        choices=("text", "tsv"),
        help="tsv has a row a tree: its mean distance, its cluster and its place on the map",
    )
    parser.add_output()
    parser.add_resources()
    parser.add_distance()
    parser.add_inputs()


def _run(call: Invocation) -> None:
    if call.flags.json and call.flags.format:
        raise UsageError("--json and --format each choose the output. Give one.")
    as_table = call.flags.format == "tsv"
    result = survey(call.study().edited(), call.resources, with_rogues=not as_table)
    if as_table:
        call.write_lines(survey_text.as_table(result))
    else:
        call.write_report(result.as_dictionary(), survey_text.as_text)


def _ask(questions: Questions) -> Job:
    return Job(["survey", questions.input], uses_distance=True)


COMMAND = Command(
    name="survey",
    summary="a set of trees: its central tree, outliers, clusters and rogue taxa",
    usage="INPUT... [options]",
    examples=(
        "survey boot.nwk",
        "survey genes/ --taxa pair --metric quartet --normalize --format tsv",
    ),
    add_flags=_add_flags,
    run=_run,
    menu_entries=(
        MenuEntry(
            "U", "Survey the set.", "Its central tree, outliers, clusters and rogue taxa.", _ask
        ),
    ),
    rehearsals=("mixed",),
)
