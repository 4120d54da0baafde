"""PHYLIP's dialogue from start to finish: files, menu, run."""

from __future__ import annotations

import contextlib
import os
import sys

from menus import process
from menus.feedback import Feedback, summary, width_of
from menus.run_settings import RunSettings
from phylo_core.comparing.comparison import Comparison
from phylo_core.comparing.engine import Resources
from phylo_core.errors import TreedistError
from phylo_core.model.names import printable
from phylo_core.model.tree_set import TreeSet
from phylo_core.reports import outfile, output_file
from phylo_core.reports.prose import wrapped
from phylo_core.runtime.listener import Collecting

from . import file_prompts, submenus
from .command_words import comparing, flags_of, path_word, to_repeat
from .console import NO_TERMINAL, Back, Console, Stop
from .input_file import InputFile
from .settings_menu import SettingsMenu, pick

FAILURE = 255
_ROLES = ("input tree file", "input tree file 2")


def run(dialect: str | None = None, console: Console | None = None) -> int:
    console = console or _open_console()
    files: list[InputFile] = []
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
        process.abandon(sys.stdout)
    if any(file.busy or file.was_browsed for file in files):
        # Python's shutdown would pull the compiler from under a background thread.
        process.leave(status)
    return status


def _open_console() -> Console:
    interactive = sys.stdin.isatty() and sys.stdout.isatty()
    if interactive and os.environ.get("TERM") != "dumb":
        try:
            from .terminal import TerminalConsole
        except ModuleNotFoundError as error:
            console = Console(interactive)
            console.terminal_type = NO_TERMINAL
            console.tell(
                f"The menu is plain without {error.name}. To mend that: pip install {error.name}"
            )
            return console
        return TerminalConsole.on_standard_streams()
    return Console(interactive)


class _Dialogue:
    def __init__(self, console: Console, dialect: str, files: list[InputFile]) -> None:
        self._console, self._files = console, files
        self._menu = SettingsMenu(console, dialect)

    def run(self) -> None:
        console, files = self._console, self._files
        console.clear()
        files.append(self._open("intree", 0))
        self._output = file_prompts.output_file(console, "outfile", files[0].files())
        console.say("\n")
        while True:
            if (key := self._menu.run(files[0])) != "Y":
                with contextlib.suppress(Back):
                    if self._other_job(key):
                        return
                continue
            if self._menu.settings.sets > len(files):
                files.append(self._open("intree2", 1))
            feedback = Feedback(sys.stdout, self._menu.progress and console.interactive)
            if files[0].has_compiled and files[0].busy:
                feedback.compiling()
            try:
                settings, comparison = feedback.watch(self._prepare)
                break
            except TreedistError as error:
                if not console.interactive:
                    raise
                self._offer_remedy(error)
        self._compute(settings, comparison, feedback)

    def _other_job(self, key: str) -> bool:
        """Whether it has run and written, which ends the dialogue."""
        console = self._console
        if key == "B" and not console.interactive:
            console.complain("Not a possible option! The browser needs a terminal.")
            return False
        try:
            self._run_job(key)
        except TreedistError as error:
            if not console.interactive:
                raise
            console.tell(f"\nERROR: {error}\n")
            console.ask("Press Enter to go back to the menu.")
            return False
        return key == "J"

    def _run_job(self, key: str) -> None:
        from menus import commands

        from .jobs import Job, MenuInvocation, Questions

        console, source = self._console, self._files[0]
        feedback = Feedback(sys.stdout, self._menu.progress)
        if key == "B":
            if self._menu.settings.sets > len(self._files):
                self._files.append(self._open("intree2", 1))
            paths = [path_word(file.path) for file in self._files[: self._menu.settings.sets]]
            source.was_browsed = True
            job, output = Job(["browse", *paths], True), None
        else:
            job, output = Questions(console, self._menu, source.path).job(), self._output
            if job.output != "outfile":
                output = file_prompts.output_file(
                    console, job.output, source.files(), job.words[0] != "plot"
                )
        settings = self._menu.settings
        if job.uses_distance and self._menu.chosen_metric is None:
            trees = feedback.watch(lambda: source.trees(settings.request()))
            settings = self._without_needless_lengths(settings, [trees])
        words = job.words + flags_of(settings, job.uses_distance)
        command = commands.find(words[0])
        flags = command.parse(words[1:] + (["-o", path_word(output.path)] if output else []))
        command.carry_out(MenuInvocation(flags, feedback, source, output))
        if output:
            self._finish(words, output)

    def _without_needless_lengths(self, settings: RunSettings, sets: list[TreeSet]) -> RunSettings:
        """The default distance gives way where no tree has a length."""
        if self._menu.chosen_metric or any(trees.branches_with_length()[0] for trees in sets):
            return settings
        return settings._replace(options=settings.options._replace(metric="symmetric"))

    def _finish(self, words: list[str], output: file_prompts.Output) -> None:
        if self._console.interactive:
            self._console.say(to_repeat(words, output))
        if self._menu.progress:
            self._console.say(f'\nOutput written to file "{printable(output.path)}"\n\n')
        self._console.say("Done.\n\n")

    def _open(self, path: str, role: int) -> InputFile:
        return InputFile(file_prompts.input_file(self._console, path, _ROLES[role]))

    def _prepare(self) -> tuple[RunSettings, Comparison]:
        settings = self._menu.settings
        sets = [file.trees(settings.request()) for file in self._files[: settings.sets]]
        warnings = [warning for file in self._files for warning in file.heard.warnings]
        warnings += self._files[0].warnings
        self._heard = Collecting()
        sets = settings.chosen(sets, self._heard)
        settings = self._without_needless_lengths(settings, sets)
        self._fell_back = settings.options.metric != self._menu.settings.options.metric
        comparison = settings.comparison(sets)
        comparison.warnings[:0] = warnings + self._heard.warnings
        return settings, comparison

    def _compute(self, settings: RunSettings, comparison: Comparison, feedback: Feedback) -> None:
        console, inputs = self._console, [path for file in self._files for path in file.files()]
        try:
            output_file.check_writable(self._output.path, inputs)
        except TreedistError as error:
            if not console.interactive:
                raise
            console.tell(f"\n{error}")
            self._output = file_prompts.output_file(console, file_prompts.new_name(console), inputs)
        if self._fell_back:
            console.tell("\nNo tree has branch lengths, so the Symmetric Difference is computed.")
        if comparison.trees.size == 1 < comparison.trees.file(0).trees:
            comparison.warnings.append("burn-in and thinning leave one tree, so there is no pair.")
        self._warn(comparison.warnings)
        notes = [remark.text for remark in self._heard.remarks if not remark.is_warning]
        if len(comparison.trees.files) > settings.sets:
            notes.append("trees are numbered through the files, in their natural order.")
        for remark in notes:
            console.tell(f"\nNote: {remark}")
        if (
            settings.pairing == "adjacent"
            and len(comparison.pairing.first) % 2
            and comparison.pairs
        ):
            console.say("\nWARNING: extra tree at the end of input tree file.\n")
        console.say(outfile.count_warning(comparison, indent=" "))

        tally = feedback.follow(comparison)

        def write() -> None:
            with output_file.writing(*self._output) as stream:
                stream.writelines(
                    settings.output([comparison], Resources(listener=feedback), [tally])
                )

        feedback.watch(write)
        if tally:
            self._warn(tally.warnings(comparison))
            if note := tally.pruning_note():
                console.tell(f"\nNote: {note}")
        if tally and feedback.watching:
            console.tell("\n" + summary(comparison, tally, "number"))
        paths = [file.path for file in self._files[: settings.sets]]
        self._finish(comparing(settings, paths), self._output)

    def _warn(self, warnings: list[str]) -> None:
        for warning in warnings:
            self._console.tell(f"\nWARNING: {warning}")

    def _offer_remedy(self, error: TreedistError) -> None:
        console, menu = self._console, self._menu
        console.clear()
        try:
            key = pick(
                console,
                submenus.remedy_menu(error, wrapped(f"ERROR: {error}", width_of(sys.stdout))),
            )
        except Back:
            return
        if key in ("P", "C"):
            menu.set(taxa="pair" if key == "P" else "common")
        elif key == "S" and menu.settings.options.length_weight:
            menu.set(lengths=False, lambda_=None)
        elif key == "S":
            menu.chosen_metric = "symmetric"
        elif key == "F":
            for role, file in enumerate(self._files[: menu.settings.sets]):
                console.tell(f'\nThe {_ROLES[role]} is "{printable(file.path)}". Enter keeps it.')
                if name := file_prompts.name_or_nothing(console):
                    self._files[role] = self._open(name, role)
        elif key == "Q":
            raise Stop
