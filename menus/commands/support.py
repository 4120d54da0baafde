"""treedist support"""

from __future__ import annotations

from phylo_core.analyses.support import METHODS, branch_support
from phylo_core.reports import support_text

from .command import Command, Parser
from .invocation import Invocation


def _add_flags(parser: Parser) -> None:
    add = parser.add_argument
    add("reference", metavar="REFERENCE", help="the tree whose branches are labelled")
    add(
        "--method", choices=METHODS, default="frequency",
        help="bootstrap support or posterior probability (the default), transfer bootstrap "
        "expectation (TBE), or gene concordance factor (gCF)",
    )  # fmt: skip
    add("--format", choices=("newick", "tsv"), default="newick", help="tsv has the counts too")
    parser.add_threads()
    parser.add_output()
    parser.add_inputs()


def _run(call: Invocation) -> None:
    reference, trees = call.read_pooled()
    result = branch_support(
        reference, trees, call.flags.method, call.settings.options, call.resources
    )
    tabled = call.flags.format == "tsv"
    call.write_lines(support_text.as_table(result) if tabled else [result.newick()])
    call.feedback.note(support_text.in_a_sentence(result))


COMMAND = Command(
    "support",
    "which branches of a tree hold: bootstrap support, TBE, concordance",
    "REFERENCE INPUT... [options]",
    (
        "support best.tre boot.nwk --method transfer -o supported.tre",
        "support species.nwk genes/ --method concordance --format tsv",
    ),
    _add_flags,
    _run,
)
