"""PHYLIP's dialogue from start to finish: files, menu, run."""

from __future__ import annotations

import sys

from phylo_core import output_file
from phylo_core.comparison import Comparison
from phylo_core.errors import TreedistError
from phylo_core.names import printable
from phylo_core.rehearsal import compiling_ahead
from phylo_core.reports import outfile
from phylo_core.settings import Settings

from . import file_prompts, process, screens
from .console import Console, Stop, open_console
from .feedback import Feedback, summary, width_of, wrapped
from .settings_menu import SettingsMenu, pick
from .tree_file import TreeFile

FAILURE = 255
_ROLES = ("input tree file", "input tree file 2")


def run(dialect: str | None = None, console: Console | None = None) -> int:
    console = console or open_console()
    files: list[TreeFile] = []
    status = FAILURE
    try:
        try:
            _Dialogue(console, dialect or outfile.default_dialect(), files).run()
            status = 0
        except (Stop, TreedistError) as error:
            if str(error):
                console.tell(f"\n\nERROR: {error}\n")
    except OSError:
        # The screen itself has gone: a closed pipe or a full disk.
        process.drop_standard_output()
    if any(file.busy for file in files):
        # Python's shutdown would pull the compiler from under the background thread.
        process.leave(status)
    return status


class _Dialogue:
    def __init__(self, console: Console, dialect: str, files: list[TreeFile]) -> None:
        self._console, self._files = console, files
        self._menu = SettingsMenu(console, dialect)

    def run(self) -> None:
        console, files = self._console, self._files
        console.clear()
        files.append(self._open("intree", 0))
        self._output = file_prompts.output_file(console, "outfile", [files[0].path])
        console.say("\n")
        while True:
            self._menu.run(files[0])
            if self._menu.settings.files > len(files):
                files.append(self._open("intree2", 1))
            feedback = Feedback(sys.stdout, self._menu.progress and console.interactive)
            if files[0].compiling and files[0].busy:
                feedback.mention_compiling()
            try:
                settings, comparison = feedback.watch(self._prepare)
                break
            except TreedistError as error:
                if not console.interactive:
                    raise
                self._offer_remedy(error)
        self._compute(settings, comparison, feedback)

    def _open(self, path: str, role: int) -> TreeFile:
        return TreeFile(file_prompts.input_file(self._console, path, _ROLES[role]))

    def _prepare(self) -> tuple[Settings, Comparison]:
        settings = self._menu.settings
        with compiling_ahead(settings):
            samples = [file.sample() for file in self._files[: settings.files]]
        warnings = [warning for sample in samples for warning in sample.warnings]
        left_at_default = (
            self._menu.chosen_metric is None and settings.options.metric != "symmetric"
        )
        self._fell_back = left_at_default and not any(s.branches_with_length()[0] for s in samples)
        if self._fell_back:
            settings = settings._replace(options=settings.options._replace(metric="symmetric"))
        comparison = settings.comparison(samples)
        comparison.warnings[:0] = warnings
        return settings, comparison

    def _compute(self, settings: Settings, comparison: Comparison, feedback: Feedback) -> None:
        console, inputs = self._console, [file.path for file in self._files]
        try:
            output_file.check_writable(self._output.path, inputs)
        except TreedistError as error:
            if not console.interactive:
                raise
            console.tell(f"\n{error}")
            self._output = file_prompts.output_file(console, file_prompts.new_name(console), inputs)
        if self._fell_back:
            console.tell("\nNo tree has branch lengths, so the Symmetric Difference is computed.")
        if len(comparison.numbers) == 1 < comparison.trees_in_first_file:
            comparison.warnings.append("burn-in and thinning leave one tree, so there is no pair.")
        self._warn(comparison.warnings)
        if settings.pairing == "adjacent" and len(comparison.first) % 2 and comparison.pairs:
            console.say("\nWARNING: extra tree at the end of input tree file.\n")
        console.say(outfile.count_warning(comparison, indent=" "))

        def write() -> None:
            with output_file.writing(*self._output) as stream:
                stream.writelines(settings.output(comparison))

        feedback.follow(comparison)
        feedback.watch(write)
        if comparison.tally:
            self._warn(comparison.tally.warnings(comparison.options.least_taxa))
            if note := comparison.tally.pruning_note():
                console.tell(f"\nNote: {note}")
        if feedback.watching:
            console.tell("\n" + summary(comparison))
        if self._menu.progress:
            console.say(f'\nOutput written to file "{printable(self._output.path)}"\n\n')
        console.say("Done.\n\n")

    def _warn(self, warnings: list[str]) -> None:
        for warning in warnings:
            self._console.tell(f"\nWARNING: {warning}")

    def _offer_remedy(self, error: TreedistError) -> None:
        console, menu = self._console, self._menu
        console.clear()
        key = pick(
            console, screens.remedy_menu(error, wrapped(f"ERROR: {error}", width_of(sys.stdout)))
        )
        if key in ("P", "C"):
            menu.set(taxa="pair" if key == "P" else "common")
        elif key == "S" and menu.settings.options.length_weight:
            menu.set(lengths=False, lambda_=None)
        elif key == "S":
            menu.chosen_metric = "symmetric"
        elif key == "F":
            for role, file in enumerate(self._files[: menu.settings.files]):
                console.tell(f'\nThe {_ROLES[role]} is "{printable(file.path)}". Enter keeps it.')
                if name := file_prompts.name_or_nothing(console):
                    self._files[role] = self._open(name, role)
        elif key == "Q":
            raise Stop
