"""treedist consensus"""

from __future__ import annotations

from phylo_core.analyses.consensus import consensus_newick, parse_threshold

from .command import Command, Parser
from .invocation import Invocation


def _add_flags(parser: Parser) -> None:
    parser.add_argument(
        "--threshold", metavar="F",
        help="keep the splits in at least this share of the trees, and label them with it; "
        "0.5 is majority rule, 0 the greedy consensus (default: the strict consensus)",
    )  # fmt: skip
    meaning = "give each branch its mean length over the trees that have it"
    parser.add_argument("--lengths", dest="mean_lengths", action="store_true", help=meaning)
    parser.add_output()
    parser.add_inputs()


def _run(call: Invocation) -> None:
    flags = call.flags
    threshold = None if flags.threshold is None else parse_threshold(flags.threshold)
    [trees] = call.read_pooled()
    options = call.settings.options
    call.write_text(consensus_newick(trees, options, threshold, flags.mean_lengths, call.feedback))


COMMAND = Command(
    "consensus",
    "the strict, majority-rule or greedy consensus tree",
    "INPUT... [options]",
    ("consensus parsimony.tre", "consensus run*.t --burnin 25% --threshold 0.5 --lengths"),
    _add_flags,
    _run,
)
