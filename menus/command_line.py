"""The flags of every command, their help, and the exit status."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Callable
from typing import NoReturn

from phylo_core.comparison import PAIRINGS
from phylo_core.errors import TreedistError, UsageError
from phylo_core.metrics import METRICS
from phylo_core.names import printable
from phylo_core.options import TAXA_RULES
from phylo_core.reports.outfile import DIALECTS
from phylo_core.settings import FORMATS
from phylo_core.version import VERSION

from . import commands, process
from .feedback import Feedback

_OVERVIEW = """\
Distances between phylogenetic trees. With no arguments, treedist runs PHYLIP's
menu: it reads `intree` (and `intree2`) and writes `outfile`.

commands:
  compare     distances between the trees of one or two files
  explain     why two trees differ
  consensus   the strict or majority-rule consensus tree
  plot        a heatmap, a map of tree space, or two trees face to face"""
_EXAMPLES = {
    "": """\
  treedist                                   the menu
  treedist compare boot.nwk                  all pairs, symmetric difference
  treedist explain true.nwk inferred.nwk     which splits and taxa differ
  treedist compare --help                    every flag and distance""",
    "compare": """\
  treedist compare boot.nwk
  treedist compare true.nwk inferred.nwk --metric quartet --normalize
  treedist compare run1.t --burnin 25% --metric kf --format npy -o kf.npy
  treedist compare genes.tre --taxa pair --metric splitted --outgroup Danio""",
    "explain": """\
  treedist explain true.nwk inferred.nwk
  treedist explain boot.nwk --trees 3 7 --metric quartet --json""",
    "consensus": """\
  treedist consensus parsimony.tre
  treedist consensus run1.t --burnin 25% --threshold 0.5 -o majority.nwk""",
    "plot": """\
  treedist plot heatmap boot.nwk -o heatmap.png
  treedist plot map run1.t run2.t --burnin 25% -o map.pdf
  treedist plot pair true.nwk inferred.nwk -o pair.svg""",
}


class _Parser(argparse.ArgumentParser):
    def __init__(self, command: str, usage: str, description: str, metrics: bool = False) -> None:
        lines = [f"  {metric.name:17}{metric.advice}\n" for metric in METRICS]
        super().__init__(
            prog=f"treedist {command}".strip(),
            usage=f"%(prog)s {usage}",
            description=description,
            epilog="".join(["metrics:\n", *lines, "\n"] * metrics)
            + "examples:\n"
            + _EXAMPLES[command],
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )

    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{printable(message)}\nSee: {self.prog} --help")


def run(arguments: list[str]) -> int:
    feedback = Feedback(sys.stderr, "--quiet" not in arguments)
    try:
        if arguments[0] not in _COMMANDS:
            return _run_without_command(arguments)
        make_parser, command = _COMMANDS[arguments[0]]
        flags = make_parser().parse_intermixed_args(arguments[1:])
        feedback.watch(lambda: command(flags, feedback))
    except BrokenPipeError:
        # The reader has had all it wants, as `head` has.
        process.drop_standard_output()
    except TreedistError as error:
        feedback.say(f"treedist: error: {error}")
        return 2 if isinstance(error, UsageError) else 1
    return 0


def _run_without_command(arguments: list[str]) -> int:
    parser = _Parser("", "[COMMAND ...]", _OVERVIEW)
    parser.add_argument("--version", action="version", version=f"treedist {VERSION}")
    parser.add_argument("--dialect", choices=DIALECTS, help="run the menu as this PHYLIP version")
    if not arguments[0].startswith("-"):
        parser.error(f"{arguments[0]} is not a command. Choose from: {', '.join(_COMMANDS)}.")
    dialect = parser.parse_args(arguments).dialect
    from . import dialogue

    return dialogue.run(dialect)


def _add_files(parser: _Parser, second: bool = True) -> None:
    parser.add_argument("file", metavar="FILE", help="Newick or NEXUS trees; - is standard input")
    if second:
        parser.add_argument("file2", metavar="FILE2", nargs="?", help="a second file of trees")


def _add_reading(parser: _Parser) -> None:
    add = parser.add_argument_group("choosing trees, taxa and root").add_argument
    add("--burnin", metavar="N|N%", default="0", help="skip the first trees of each file")
    add("--thin", metavar="N", default="1", help="then keep every Nth tree")
    add(
        "--taxa", choices=TAXA_RULES, default="same",
        help="if taxa differ: refuse (the default), prune each pair, or prune all trees alike",
    )  # fmt: skip
    add("--rooted", action="store_true", help="take the trees as rooted where they are written")
    add("--outgroup", metavar="NAME|NUMBER", help="root every tree on this taxon")


def _add_metric(parser: _Parser, role: str = "the distance") -> None:
    add = parser.add_argument_group("the distance").add_argument
    add("--metric", metavar="NAME", default="symmetric", help=f"{role} (default: symmetric)")
    add("--normalize", action="store_true", help="divide by the largest possible value")
    add("--norm", metavar="P", help="nodal, splitted: 0, 1, 2, ... or inf (1; with --lengths 2)")
    add("--lengths", action="store_true", help="nodal, splitted: sum branch lengths along paths")
    add("--nested-taxa", action="store_true", help="nodal, splitted: inner labels are taxa")
    add("--lambda", metavar="X", dest="lambda_", help="kendall-colijn: weight of lengths, 0 to 1")


def _add_output(parser: _Parser, required: bool = False) -> None:
    meaning = "a .png, .svg or .pdf file" if required else "write here, not to standard output"
    metavar = "PICTURE" if required else "FILE"
    parser.add_argument("-o", "--output", metavar=metavar, required=required, help=meaning)
    parser.add_argument(
        "--quiet", action="store_true", help="no progress or summary; warnings stay"
    )


def _add_tree_choice(parser: _Parser) -> None:
    meaning = "which two, by their numbers (default: the first two, or the first of each file)"
    parser.add_argument("--trees", nargs=2, type=int, metavar=("I", "J"), help=meaning)


def _compare_parser() -> _Parser:
    parser = _Parser("compare", "FILE [FILE2] [options]", "Distances between trees.", True)
    _add_files(parser)
    add = parser.add_argument
    add("--pairs", choices=PAIRINGS, help="default: all for one file, cross for two")
    add(
        "--format", choices=FORMATS, default="tsv", help="default: tsv; the last three are PHYLIP's"
    )
    _add_output(parser)
    add("--dialect", choices=DIALECTS, help="the PHYLIP version whose layouts to write")
    add("--threads", metavar="N", help="default: all cores that this process may use")
    add("--scheduler", metavar="ADDRESS", help="compute on this Dask cluster")
    _add_metric(parser)
    _add_reading(parser)
    return parser


def _explain_parser() -> _Parser:
    parser = _Parser("explain", "FILE [FILE2] [options]", "Why two trees differ.", True)
    _add_files(parser)
    _add_tree_choice(parser)
    parser.add_argument("--json", action="store_true", help="everything, for a program to read")
    parser.add_argument(
        "--shuffles", metavar="N", help="for the test against chance (default: 999)"
    )
    parser.add_argument("--seed", metavar="N", default="1", help="of the shuffles (default: 1)")
    _add_output(parser)
    _add_metric(parser, "the one to test against chance")
    _add_reading(parser)
    return parser


def _consensus_parser() -> _Parser:
    parser = _Parser("consensus", "FILE [options]", "The consensus of a file's trees, as Newick.")
    _add_files(parser, second=False)
    parser.add_argument(
        "--threshold", metavar="F",
        help="keep the splits in at least this share of the trees, and label them with it; "
        "0.5 is majority rule (default: the strict consensus)",
    )  # fmt: skip
    _add_output(parser)
    _add_reading(parser)
    return parser


def _plot_parser() -> _Parser:
    usage = "heatmap|map|pair FILE [FILE2] -o PICTURE [options]"
    parser = _Parser("plot", usage, "Pictures of distances and of trees.", True)
    parser.add_argument(
        "kind", choices=("heatmap", "map", "pair"),
        help="the matrix, principal coordinates coloured by file, or two trees face to face",
    )  # fmt: skip
    _add_files(parser)
    _add_tree_choice(parser)
    _add_output(parser, required=True)
    parser.add_argument("--threads", metavar="N", help="default: all cores")
    _add_metric(parser)
    _add_reading(parser)
    return parser


_COMMANDS: dict[
    str, tuple[Callable[[], _Parser], Callable[[argparse.Namespace, Feedback], None]]
] = {
    "compare": (_compare_parser, commands.compare),
    "explain": (_explain_parser, commands.explain),
    "consensus": (_consensus_parser, commands.consensus),
    "plot": (_plot_parser, commands.plot),
}
