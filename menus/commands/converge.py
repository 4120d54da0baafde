"""treedist converge"""

from __future__ import annotations

from phylo_core.analyses.converge import convergence
from phylo_core.reports.converge_text import as_text

from .command import Command, Parser
from .invocation import Invocation


def _add_flags(parser: Parser) -> None:
    parser.add_json()
    parser.add_output()
    parser.add_resources()
    parser.add_distance("the distance behind the ESS")
    parser.add_inputs("RUN", burnin="25%")


def _run(call: Invocation) -> None:
    [trees] = call.read_pooled()
    report = convergence(trees, trees.file_of, call.settings.options, call.resources)
    call.write_report(report, as_text)


COMMAND = Command(
    "converge",
    "whether MCMC runs have converged: ASDSF and the trees' ESS",
    "RUN... [options]",
    (
        "converge run1.t run2.t run3.t run4.t",
        "converge 'chain*.trees' --burnin 10% --rooted --json",
    ),
    _add_flags,
    _run,
)
