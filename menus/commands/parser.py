"""The flags that commands share."""

from __future__ import annotations

import argparse
from collections.abc import Iterable
from typing import NoReturn

from phylo_core import metrics
from phylo_core.errors import UsageError
from phylo_core.metrics.options import METRIC_OPTIONS, TREE_OPTIONS
from phylo_core.model.names import printable
from phylo_core.model.option_values import Option
from phylo_core.preparing.edits.options import EDIT_OPTIONS
from phylo_core.preparing.sampling import SAMPLING_OPTIONS

# An option's help names the distances that take it, if they are no more than this.
_MOST_TAKERS_NAMED = 3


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

    def add_inputs(self, metavar: str = "INPUT", nargs: str = "+") -> None:
        """The trees, and how they are chosen and edited."""
        self.add_argument(
            "inputs",
            metavar=metavar,
            nargs=nargs,
            help="a file of trees, a folder, a quoted pattern, or - for standard input",
        )
        self._add_options("choosing trees, taxa and root", (*SAMPLING_OPTIONS, *TREE_OPTIONS))
        self._add_options("edits, in the order in which they apply", EDIT_OPTIONS)

    def add_distance(self, role: str = "the distance", several: bool = False) -> None:
        """`several` says whether --metric may be a list."""
        group = self._add_options("the distance", map(_with_takers, METRIC_OPTIONS))
        group.add_argument(
            "--metric", metavar="NAME", action="append", help=f"{role} (default: symmetric)"
        )
        self.set_defaults(several_distances=several)
        lines = [
            f"  {purpose:9}{metric.name:19}{metric.advice}"
            for purpose, metric in metrics.by_purpose()
        ]
        self.add_listing("metrics", lines)

    def add_listing(self, heading: str, lines: Iterable[str]) -> None:
        """A further section of the help, above the examples."""
        self.epilog = "\n".join([f"{heading}:", *lines, "", str(self.epilog)])

    def add_output(self) -> None:
        self.add_argument(
            "-o", "--output", metavar="FILE", help="write here, not to standard output"
        )
        self.add_quiet()

    def add_quiet(self) -> None:
        self.add_argument(
            "--quiet", action="store_true", help="no progress, notes or summary; warnings stay"
        )

    def add_threads(self) -> None:
        self.add_argument(
            "--threads", metavar="N", help="default: all cores that this process may use"
        )

    def add_resources(self) -> None:
        self.add_threads()
        self.add_argument(
            "--scheduler", metavar="ADDRESS", help="compute the distances on this Dask cluster"
        )

    def add_tree_choice(self) -> None:
        self.add_argument(
            "--trees",
            nargs=2,
            type=int,
            metavar=("I", "J"),
            help="which two, by their numbers (default: the first two, or the first of each INPUT)",
        )

    def add_reference(self, meaning: str) -> None:
        self.add_argument("--reference", metavar="FILE", help=meaning)

    def add_json(self) -> None:
        self.add_argument("--json", action="store_true", help="everything, for a program to read")

    def _add_options(self, title: str, options: Iterable[Option]) -> argparse._ArgumentGroup:
        group = self.add_argument_group(title)
        for option in options:
            # To argparse, a percent sign begins a format.
            meaning = option.help.replace("%", "%%")
            if option.metavar:
                group.add_argument(
                    option.flag, dest=option.field, metavar=option.metavar, help=meaning
                )
            else:
                group.add_argument(option.flag, action="store_true", help=meaning)
        return group


def _with_takers(option: Option) -> Option:
    takers = metrics.takers(option.field)
    if len(takers) > _MOST_TAKERS_NAMED:
        return option
    return option._replace(help=f"{', '.join(takers)}: {option.help}")
