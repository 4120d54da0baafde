"""How a command appears among the menu's other jobs (key J), and what it may ask there."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import NamedTuple, Protocol

from phylo_core.preparing.sampling import Burnin

OUTFILE = "outfile"


class MenuJob(NamedTuple):
    """A command with the flags that are its own. The menu's settings supply all the others."""

    words: list[str]
    uses_distance: bool
    output: str = OUTFILE
    burnin: Burnin | None = None  # in place of the menu's
    writes_text: bool = True  # to which more can be appended


class Questions(Protocol):
    """An empty answer takes what a question offers. A script sends - for that."""

    @property
    def input(self) -> str:
        """The menu's tree file, as a word of a command."""

    def text(self, prompt: str, offered: str, check: Callable[[str], object] = str) -> str:
        """An answer for which `check` raises no error."""

    def yes(self, prompt: str) -> bool:
        """Whether the answer is yes. No is offered."""

    def one_of(self, title: str, choices: Mapping[str, str]) -> str:
        """One of these keys, each of which is shown with its text."""

    def optional_file(self, prompt: str) -> str:
        """A file as a word of a command, or nothing."""

    def reference(self, explanation: str) -> str:
        """A file that exists, as a word of a command."""

    def pair(self) -> list[str]:
        """The words that choose two trees."""

    def runs(self, offered_burnin: Burnin) -> tuple[list[str], Burnin]:
        """The words that name some MCMC runs, and their burn-in."""


class MenuEntry(NamedTuple):
    key: str
    text: str
    help: str
    ask: Callable[[Questions], MenuJob]
