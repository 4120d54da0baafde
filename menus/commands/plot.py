"""treedist plot"""

from __future__ import annotations

from phylo_core.errors import UsageError
from phylo_core.pictures import plots

from .command import Command, Parser
from .invocation import Invocation


def _add_flags(parser: Parser) -> None:
    add = parser.add_argument
    add("kind", choices=plots.KINDS, help="the matrix, a map of tree space, or two trees")
    add("-o", "--output", metavar="PICTURE", required=True, help="a .png, .svg or .pdf file")
    parser.add_quiet()
    parser.add_tree_choice()
    parser.add_resources()
    parser.add_distance()
    parser.add_inputs()


def _run(call: Invocation) -> None:
    flags, options = call.flags, call.settings.options
    if flags.trees and flags.kind != "pair":
        raise UsageError(f"--trees means nothing for a {flags.kind}. It goes with: plot pair.")
    plots.check(flags.kind, flags.output)
    figure, warnings = plots.draw(
        flags.kind, call.read_each(), options, call.resources, flags.trees
    )
    call.feedback.begin("Drawing")
    call.warn(warnings + plots.save(figure, flags.output))


COMMAND = Command(
    "plot",
    "pictures of distances and of trees",
    "KIND INPUT... -o PICTURE [options]",
    (
        "plot heatmap boot.nwk -o heatmap.png",
        "plot map run1.t run2.t --burnin 25% -o map.pdf",
        "plot pair true.nwk inferred.nwk -o pair.svg",
    ),
    _add_flags,
    _run,
)
