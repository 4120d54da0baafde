"""treedist explain"""

from __future__ import annotations

from phylo_core.analyses.chance import parse_seed
from phylo_core.analyses.explain import explanation
from phylo_core.model.option_values import parse_count
from phylo_core.preparing.choosing import two_trees
from phylo_core.reports.explain_text import as_text

from .command import Command, Parser
from .invocation import Invocation


def _add_flags(parser: Parser) -> None:
    parser.add_tree_choice()
    parser.add_json()
    add = parser.add_argument
    add("--shuffles", metavar="N", help="for the test against chance (default: 999)")
    add("--seed", metavar="N", default="1", help="of the shuffles (default: 1)")
    parser.add_output()
    parser.add_distance("the one to test against chance")
    parser.add_inputs()


def _run(call: Invocation) -> None:
    flags, options = call.flags, call.settings.options
    seed = parse_seed(flags.seed)
    shuffles = None if flags.shuffles is None else parse_count(flags.shuffles, "--shuffles", 0)
    trees, options, warnings = two_trees(call.read_each(supports=True), flags.trees, options)
    call.warn(warnings)
    call.feedback.begin("Comparing")
    call.write_report(explanation(trees, options, shuffles, seed), as_text)


COMMAND = Command(
    "explain",
    "why two trees differ",
    "INPUT [INPUT2] [options]",
    ("explain true.nwk inferred.nwk", "explain boot.nwk --trees 3 7 --metric quartet --json"),
    _add_flags,
    _run,
)
