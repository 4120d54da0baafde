"""The menu's other jobs. Each asks for what it needs, and then is one of the commands."""

from __future__ import annotations

import os
import shlex
from argparse import Namespace
from collections.abc import Callable, Iterable
from typing import NamedTuple

from menus.commands.invocation import Invocation
from menus.feedback import Feedback
from phylo_core import pictures
from phylo_core.analyses.consensus import parse_threshold
from phylo_core.errors import UsageError
from phylo_core.model.tree_set import TreeSet
from phylo_core.preparing.burnin import parse_burnin
from phylo_core.reading.request import Request
from phylo_core.reports import output_file
from phylo_core.reports.text import Chunk

from . import file_prompts
from .command_words import path_word
from .console import Back, Console, Menu
from .file_prompts import Output
from .input_file import InputFile
from .screens import choice, choose_one
from .settings_menu import SettingsMenu, pick

_PICTURE_KEYS = dict(zip("HMFTLI", pictures.KINDS, strict=True))
_METHODS = {
    "F": ("frequency", "Bootstrap support, or posterior probability."),
    "T": ("transfer", "Transfer bootstrap expectation (TBE)."),
    "C": ("concordance", "Gene concordance factors (gCF)."),
}


class Job(NamedTuple):
    words: list[str]
    uses_distance: bool
    output: str = "outfile"


class MenuInvocation(Invocation):
    """A command that takes the trees that the menu has read, and writes as the menu does."""

    ends_the_program = False

    def __init__(
        self, flags: Namespace, feedback: Feedback, source: InputFile, output: Output | None
    ) -> None:
        super().__init__(flags, feedback)
        self._source, self._append = source, bool(output and output.append)

    def read_files(self, files: list[str], request: Request) -> TreeSet:
        if [*map(os.path.normpath, files)] == [*map(os.path.normpath, self._source.files())]:
            trees = self._source.trees(request._replace(threads=None))
            self._source.heard.pass_on(self.feedback)
            return trees
        return super().read_files(files, request)

    def write(self, chunks: Iterable[Chunk]) -> None:
        assert self.output_path is not None
        with output_file.writing(self.output_path, self._append) as stream:
            stream.writelines(chunks)


def jobs_menu() -> Menu:
    items = [
        choice("E", "Explain why two trees differ.", "Their splits, rogue taxa and distances."),
        choice("C", "Consensus tree.", "Strict, majority-rule or greedy; written to outtree."),
        choice(
            "S", "Support of a tree's branches.", "Bootstrap, transfer or concordance; to outtree."
        ),
        choice("U", "Survey the set.", "Its central tree, outliers, clusters and rogue taxa."),
        choice("V", "Convergence of MCMC runs.", "ASDSF, and the effective sample size of trees."),
        *(
            choice(key, f"Picture: {pictures.KINDS[kind]}.", "PNG, SVG or PDF.")
            for key, kind in _PICTURE_KEYS.items()
        ),
        choice("Q", "Back to the menu.", "Nothing is run."),
    ]
    return Menu("Other jobs, with the menu's settings:\n", items, choose_one(items))


class Questions:
    """An empty answer takes what its question offers. A script sends - for that."""

    def __init__(self, console: Console, menu: SettingsMenu, path: str) -> None:
        self._console, self._menu, self._path = console, menu, path_word(path)

    def job(self) -> Job:
        key = pick(self._console, jobs_menu())
        if key in _PICTURE_KEYS:
            return self._picture(_PICTURE_KEYS[key])
        if key == "E":
            return Job(["explain", *self._pair()], True)
        if key == "C":
            return Job(["consensus", self._path, *self._consensus()], False, "outtree")
        if key == "S":
            return Job(["support", *self._support()], False, "outtree")
        if key == "U":
            return Job(["survey", self._path], True)
        if key == "V":
            return Job(["converge", *self._runs("25%")], True)
        raise Back

    def _ask(
        self, prompt: str, check: Callable[[str], object], offered: str, files: bool = False
    ) -> str:
        def parse(text: str) -> str:
            if text != "-":
                check(text)
            return offered if text == "-" else text

        return self._menu.ask(
            f"{prompt} (Enter: {offered or 'none'})> ", parse, offered, files=files
        )

    def _pair(self) -> list[str]:
        def check(text: str) -> None:
            if len(words := text.replace(",", " ").split()) != 2 or not "".join(words).isdecimal():
                raise UsageError("give two numbers, such as 3 7.")

        second = self._ask("File of the second tree", str, self._path, files=True)
        inputs = list(dict.fromkeys([self._path, path_word(second)]))
        numbers = self._ask("Numbers of the two trees", check, "the first")
        return inputs + (
            [] if numbers == "the first" else ["--trees", *numbers.replace(",", " ").split()]
        )

    def _consensus(self) -> list[str]:
        prompt = "Least share of the trees: 1 is strict, 0.5 majority rule, 0 greedy"
        threshold = self._ask(prompt, parse_threshold, "0.5")
        lengths = self._ask("Mean branch lengths, Y or N", str, "N").upper().startswith("Y")
        return ["--threshold", threshold] + ["--lengths"] * lengths

    def _support(self) -> list[str]:
        self._console.tell("\nThe reference is the tree whose branches get the supports.")
        name = file_prompts.name_or_nothing(self._console)
        if not name:
            raise Back
        reference = file_prompts.input_file(self._console, name, "reference tree file")
        items = [choice(key, text) for key, (_, text) in _METHODS.items()]
        method = pick(
            self._console, Menu("\nKind of support:\n", items, choose_one(items), clears=False)
        )
        return [path_word(reference), self._path, "--method", _METHODS[method][0]]

    def _runs(self, burnin: str) -> list[str]:
        given = self._ask("The runs' files, folder or pattern", _paths, self._path, files=True)
        if not any(self._menu.settings.burnin):
            return [*_paths(given), "--burnin", self._ask("Burn-in", parse_burnin, burnin)]
        return _paths(given)

    def _picture(self, kind: str) -> Job:
        pictures.check(kind, None)
        words = self._pair() if kind == "pair" else [self._path]
        if kind in ("trace", "splits"):
            words = self._runs("0" if kind == "trace" else "25%")
        elif kind == "heatmap":
            words += ["--order", "cluster"] * self._ask(
                "Order by cluster, Y or N", str, "N"
            ).upper().startswith("Y")
        elif kind != "pair" and (reference := self._ask("A reference tree's file", str, "", True)):
            words += ["--reference", path_word(reference)]
        name = self._ask(
            "Name of the picture", lambda text: pictures.check(kind, text), f"{kind}.png"
        )
        return Job(["plot", kind, *words], kind not in ("pair", "splits"), name)


def _paths(text: str) -> list[str]:
    try:
        return [*map(path_word, [text] if os.path.exists(text) else shlex.split(text))]
    except ValueError:
        raise UsageError("a quote is not closed.") from None
