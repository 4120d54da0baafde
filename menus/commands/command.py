"""What a command is made of, and the flags that commands share."""

from __future__ import annotations

import argparse
from collections.abc import Callable, Iterable
from typing import NamedTuple, NoReturn

from phylo_core import metrics
from phylo_core.errors import UsageError
from phylo_core.metrics.options import METRIC_OPTIONS, TREE_OPTIONS
from phylo_core.model.names import printable
from phylo_core.model.option_values import Option
from phylo_core.preparing.edits.options import EDIT_OPTIONS

from .invocation import Invocation


class Parser(argparse.ArgumentParser):
    def __init__(self, command: str, usage: str, description: str, examples: Iterable[str]) -> None:
        super().__init__(
            prog=f"treedist {command}".strip(),
            usage=f"%(prog)s {usage}".strip(),
            description=description,
            epilog="examples:" + "".join(f"\n  treedist {line}" for line in examples),
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )

    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{printable(message)}\nSee: {self.prog} --help")

    def add_inputs(self, metavar: str = "INPUT", burnin: str | None = None) -> None:
        """The trees, and how they are chosen and taken."""
        meaning = "a file of trees, a folder, a quoted pattern, or - for standard input"
        self.add_argument("inputs", metavar=metavar, nargs="+", help=meaning)
        group = self.add_argument_group("choosing trees, taxa and root")
        add = group.add_argument
        add(
            "--burnin",
            metavar="N|N%",
            default=burnin,
            help="skip the first trees of each file" + " (default: %(default)s)" * bool(burnin),
        )
        add("--thin", metavar="N", help="then keep every Nth tree")
        add("--skip-bad", action="store_true", help="warn of a file that cannot be read, and go on")
        _add_options(group, TREE_OPTIONS)
        _add_options(
            self.add_argument_group("edits, in the order in which they apply"), EDIT_OPTIONS
        )

    def add_distance(self, role: str = "the distance") -> None:
        group = self.add_argument_group("the distance")
        group.add_argument(
            "--metric", metavar="NAME", action="append", help=f"{role} (default: symmetric)"
        )
        _add_options(group, map(_with_takers, METRIC_OPTIONS))
        lines = "".join(
            f"  {purpose:9}{m.name:19}{m.advice}\n" for purpose, m in metrics.by_purpose()
        )
        self.epilog = f"metrics:\n{lines}\n{self.epilog}"

    def add_output(self) -> None:
        meaning = "write here, not to standard output"
        self.add_argument("-o", "--output", metavar="FILE", help=meaning)
        self.add_quiet()

    def add_quiet(self) -> None:
        meaning = "no progress, notes or summary; warnings stay"
        self.add_argument("--quiet", action="store_true", help=meaning)

    def add_threads(self) -> None:
        meaning = "default: all cores that this process may use"
        self.add_argument("--threads", metavar="N", help=meaning)

    def add_resources(self) -> None:
        self.add_threads()
        meaning = "compute the distances on this Dask cluster"
        self.add_argument("--scheduler", metavar="ADDRESS", help=meaning)

    def add_tree_choice(self) -> None:
        meaning = "which two, by their numbers (default: the first two, or the first of each INPUT)"
        self.add_argument("--trees", nargs=2, type=int, metavar=("I", "J"), help=meaning)

    def add_reference(self, meaning: str) -> None:
        self.add_argument("--reference", metavar="FILE", help=meaning)

    def add_json(self) -> None:
        self.add_argument("--json", action="store_true", help="everything, for a program to read")


class Command(NamedTuple):
    name: str
    summary: str
    usage: str
    examples: tuple[str, ...]
    add_flags: Callable[[Parser], None]
    run: Callable[[Invocation], Callable[[], None] | None]  # may return a view to show

    def carry_out(self, call: Invocation) -> None:
        if view := call.feedback.watch(lambda: self.run(call)):
            view()

    def parse(self, arguments: list[str]) -> argparse.Namespace:
        description = self.summary[0].upper() + self.summary[1:] + "."
        parser = Parser(self.name, self.usage, description, self.examples)
        self.add_flags(parser)
        return parser.parse_intermixed_args(arguments)


def _with_takers(option: Option) -> Option:
    takers = metrics.takers(option.field)
    return option._replace(help=f"{', '.join(takers)}: " * (len(takers) <= 3) + option.help)


def _add_options(group: argparse._ArgumentGroup, options: Iterable[Option]) -> None:
    for option in options:
        if option.metavar:
            group.add_argument(
                option.flag, dest=option.field, metavar=option.metavar, help=option.help
            )
        else:
            group.add_argument(option.flag, action="store_true", help=option.help)
