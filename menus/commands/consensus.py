"""treedist consensus"""

from __future__ import annotations

from phylo_core.analyses.consensus import consensus_newick, parse_threshold
from phylo_core.model.names import printable

from .command import Command, Parser
from .invocation import Invocation


def _add_flags(parser: Parser) -> None:
    parser.add_argument(
        "--threshold", metavar="F",
        help="keep the splits in at least this share of the trees, and label them with it; "
        "0.5 is majority rule (default: the strict consensus)",
    )  # fmt: skip
    parser.add_output()
    parser.add_inputs()


def _run(call: Invocation) -> None:
    flags = call.flags
    threshold = None if flags.threshold is None else parse_threshold(flags.threshold)
    newick, warnings = consensus_newick(call.read_pooled(), call.settings.options, threshold)
    call.warn(warnings)
    call.write_text(printable(newick))


COMMAND = Command(
    "consensus",
    "the strict, majority-rule or greedy consensus tree",
    "INPUT... [options]",
    ("consensus parsimony.tre", "consensus run1.t --burnin 25% --threshold 0.5 -o majority.nwk"),
    _add_flags,
    _run,
)
