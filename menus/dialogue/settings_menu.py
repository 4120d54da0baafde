"""The main menu and its submenus: keys in, one settings value out."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from menus.run_settings import RunSettings
from phylo_core import metrics
from phylo_core.errors import TreedistError
from phylo_core.metrics.options import TAXA_RULES, DistanceOptions, parse_lambda, parse_norm
from phylo_core.model.names import printable
from phylo_core.model.option_values import Option, parse_count
from phylo_core.preparing.burnin import parse_burnin
from phylo_core.preparing.edits.options import Edits
from phylo_core.preparing.taxa import find_outgroup
from phylo_core.reports.outfile import DIALECTS
from phylo_core.runtime.listener import Collecting

from . import screens, submenus
from .console import ESCAPE, TERMINAL_TYPES, Back, Console, Menu, Stop
from .input_file import InputFile

Answer = TypeVar("Answer")
_BAD_KEY = "Not a possible option!"


class SettingsMenu:
    def __init__(self, console: Console, dialect: str) -> None:
        self._console = console
        self.progress = True
        self.outgroup_name = ""
        self._nested_everywhere = False
        self.chosen_metric: str | None = None
        # Options that the current distance does not take stay here, for when one does again.
        self._entered = RunSettings(DistanceOptions(), dialect=dialect)

    @property
    def settings(self) -> RunSettings:
        entered = self._entered
        default = "symmetric" if entered.dialect == "3.6" else "branch-score"
        options = metrics.adapted(entered.options, metrics.find(self.chosen_metric or default))
        metric, edits = metrics.find(options.metric), entered.edits
        # Key I of the main menu is for the distances under which it is shown.
        nested = self._nested_everywhere or (
            options.nested_taxa and "nested_taxa" in metric.options
        )
        if metric.rooting == "unrooted" or options.outgroup is not None:
            edits = edits._replace(midpoint=False)
        return entered._replace(options=options._replace(nested_taxa=nested), edits=edits).checked()

    def set(self, **options: Any) -> None:
        self._entered = self._entered._replace(options=self._entered.options._replace(**options))

    def run(self, trees: InputFile) -> str:
        """Until a key that starts something: Y, B or J."""
        console = self._console
        for _ in console.attempts(100):
            if console.interactive:
                trees.get_ready(self.settings)
            menu = screens.main_menu(
                self.settings,
                console.terminal_type,
                self.progress,
                trees.status,
                self.outgroup_name,
            )
            key = console.choose(menu)
            if key in ("Y", "B", "J"):
                break
            if menu.has(key):
                with contextlib.suppress(Back):
                    self._obey(key, menu, trees)
            elif key != ESCAPE:
                console.complain(_BAD_KEY)
        trees.get_ready(None)
        return key

    def _obey(self, key: str, menu: Menu, trees: InputFile) -> None:
        console, entered = self._console, self._entered.options
        metric = metrics.find(self.settings.options.metric)
        if key == "D":
            self.chosen_metric = "branch-score" if metric.name == "symmetric" else "symmetric"
        elif key == "M":
            key = pick(console, submenus.distance_menu())
            self.chosen_metric = next(m.name for m in metrics.METRICS if m.key == key)
        elif key == "P":
            self.set(norm=self.ask("Norm (0, 1, 2, ... or inf)> ", parse_norm, entered.norm))
        elif key == "W":
            self.set(lengths=not entered.lengths)
        elif key == "I":
            self.set(nested_taxa=not self.settings.options.nested_taxa)
            self._nested_everywhere = False
        elif key == "O":
            self.set(outgroup=self._ask_outgroup(trees) if entered.outgroup is None else None)
        elif key == "R":
            if metric.rooting != "either":
                console.complain(f"This distance is always {metric.rooting}.")
            elif entered.outgroup is not None:
                console.complain("The outgroup roots the trees; O turns it off.")
            else:
                self.set(rooted=not entered.rooted)
        elif key == "T":
            console.terminal_type = _next(TERMINAL_TYPES, console.terminal_type)
        elif key == "1":
            self.progress = not self.progress
        elif key == "2":
            pairing = submenus.PAIRING_KEYS[pick(console, submenus.pairing_menu())]
            layout = submenus.LAYOUT_KEYS[pick(console, submenus.layout_menu(pairing))]
            self._entered = self._entered._replace(pairing=pairing, format=layout)
        elif key == "3":
            self._further_options()
        elif key == "?":
            console.clear()
            console.tell(screens.help_text(menu)[:-1])
            if console.interactive:
                console.ask("Press Enter to go back to the menu.")
        else:
            raise Stop

    def _further_options(self) -> None:
        for _ in self._console.attempts(100):
            menu, entered = submenus.further_menu(self.settings), self._entered
            key = self._console.choose(menu)
            if key in ("Y", "Q", ESCAPE):
                return
            if not menu.has(key):
                self._console.complain(_BAD_KEY)
            elif key == "T":
                self.set(taxa=_next(TAXA_RULES, entered.options.taxa))
            elif key == "B":
                burnin = self.ask(
                    "Trees to skip, as a count (100) or a share (25%)> ",
                    parse_burnin,
                    entered.burnin,
                )
                self._entered = entered._replace(burnin=burnin)
            elif key == "K":
                thin = self.ask(
                    "Keep one tree in every> ",
                    lambda text: parse_count(text, "--thin"),
                    entered.thin,
                )
                self._entered = entered._replace(thin=thin)
            elif key == "N":
                self.set(normalize=not entered.options.normalize)
            elif key == "L":
                self.set(
                    lambda_=self.ask("Lambda (0 to 1)> ", parse_lambda, entered.options.lambda_)
                )
            elif key == "I":
                self._nested_everywhere = not self.settings.options.nested_taxa
                self.set(nested_taxa=False)
            elif key == "S":
                self._entered = entered._replace(skip_bad=not entered.skip_bad)
            elif key == "E":
                self._edits()
            else:
                self._entered = entered._replace(dialect=_next(DIALECTS, entered.dialect))

    def _edits(self) -> None:
        for _ in self._console.attempts(100):
            edits = self._entered.edits
            key = self._console.choose(submenus.edits_menu(edits))
            if key in ("Y", "Q", ESCAPE):
                return
            if key not in submenus.EDIT_KEYS:
                self._console.complain(_BAD_KEY)
                continue
            option, label = submenus.EDIT_KEYS[key]
            # As with the outgroup, the key of an edit that is on turns it off.
            value: Any = Edits._field_defaults[option.field]
            if getattr(edits, option.field) is value:
                value = self._switched_on(option, label)
            self._entered = self._entered._replace(edits=edits._replace(**{option.field: value}))

    def _switched_on(self, option: Option, label: str) -> Any:
        if option.metavar in ("", "merge"):
            return option.parse(option.metavar or True)
        return self.ask(
            f"{label} ({option.metavar})> ", option.parse, None, files=option.metavar == "FILE"
        )

    def ask(
        self,
        prompt: str,
        parse: Callable[[str], Answer],
        now: Answer,
        names: Iterable[str] = (),
        files: bool = False,
    ) -> Answer:
        """A person's empty answer leaves the setting as it is `now`; a script's is ignored."""
        for _ in self._console.attempts(10):
            text = self._console.ask(prompt, files, names).strip()
            if text == ESCAPE and self._console.interactive:
                raise Back
            if not text and self._console.interactive:
                break
            try:
                if text:
                    return parse(text)
            except TreedistError as error:
                # The message names a flag, whose name is also the setting's.
                message = str(error).removeprefix("--")
                self._console.tell(message[0].upper() + message[1:])
        return now

    def _ask_outgroup(self, source: InputFile) -> str | None:
        settings, first = self.settings, None
        if not source.is_pipe:
            if source.being_read:
                self._console.say("Still reading the trees, for their names...\n")
            with contextlib.suppress(TreedistError):  # reported after Y, like any fault of the file
                first = settings.chosen([source.trees(settings.request())], Collecting())[0].select(
                    [0]
                )

        def parse(text: str) -> str:
            # A list, and a numbering that includes inner labels, are checked after Y.
            if first and not (settings.options.nested_taxa or "," in text or text[0] == "@"):
                self.outgroup_name = first.names[find_outgroup(first, text)]
            return text

        self.outgroup_name = ""
        names = [printable(name) for name in first.taxa_in_order()] if first else []
        return self.ask("Type number or name of the outgroup:\n", parse, None, names)


def pick(console: Console, menu: Menu) -> str:
    """One of the menu's keys. As in PHYLIP, a bad one just shows the menu again."""
    keys = (console.choose(menu) for _ in console.attempts(10))
    key = next(
        key for key in keys if menu.has(key) or (console.interactive and key in ("Q", ESCAPE))
    )
    if not menu.has(key):
        raise Back
    return key


def _next(cycle: tuple[str, ...], current: str) -> str:
    return cycle[(cycle.index(current) + 1) % len(cycle)]
