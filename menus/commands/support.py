"""treedist support"""

from __future__ import annotations

from phylo_core.analyses.support import METHODS, branch_support
from phylo_core.reports import support_text

from .command import Command
from .invocation import Invocation
from .menu_entry import Job, MenuEntry, Questions
from .parser import Parser

_METHOD_KEYS = {"F": "frequency", "T": "transfer", "C": "concordance"}
_METHOD_TEXTS = {
    "F": "Bootstrap support, or posterior probability.",
    "T": "Transfer bootstrap expectation (TBE).",
    "C": "Gene concordance factors (gCF).",
}


def _add_flags(parser: Parser) -> None:
    parser.add_argument(
        "reference", metavar="REFERENCE", help="the tree whose branches are labelled"
    )
    parser.add_argument(
        "--method",
        choices=METHODS,
        default="frequency",
        help="bootstrap support or posterior probability (the default), transfer bootstrap "
        "expectation (TBE), or gene concordance factor (gCF)",
    )
    parser.add_argument(
        "--format", choices=("newick", "tsv"), default="newick", help="tsv has the counts too"
    )
    parser.add_threads()
    parser.add_output()
    parser.add_inputs()


def _run(call: Invocation) -> None:
    result = branch_support(call.study(), call.flags.method, call.resources)
    if call.flags.format == "tsv":
        call.write_lines(support_text.as_table(result))
    else:
        call.write_lines([result.newick()])
    call.feedback.note(support_text.in_a_sentence(result))


def _ask(questions: Questions) -> Job:
    reference = questions.reference("The reference is the tree whose branches get the supports.")
    method = _METHOD_KEYS[questions.one_of("Kind of support", _METHOD_TEXTS)]
    words = ["support", reference, questions.input, "--method", method]
    return Job(words, uses_distance=False, output="outtree")


COMMAND = Command(
    name="support",
    summary="which branches of a tree hold: bootstrap support, TBE, concordance",
    usage="REFERENCE INPUT... [options]",
    examples=(
        "support best.tre boot.nwk --method transfer -o supported.tre",
        "support species.nwk genes/ --method concordance --format tsv",
    ),
    add_flags=_add_flags,
    run=_run,
    menu_entries=(
        MenuEntry(
            "S",
            "Support of a tree's branches.",
            "Bootstrap, transfer or concordance; to outtree.",
            _ask,
        ),
    ),
    rehearsals=tuple(f"binary mixed --method {method}" for method in METHODS),
)
