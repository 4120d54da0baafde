"""How the library, which never prints, lets a front end know what is going on."""

from __future__ import annotations

import warnings
from typing import NamedTuple

from phylo_core.errors import TreedistWarning


class Remark(NamedTuple):
    text: str
    is_warning: bool  # otherwise a note


class Listener:
    """The one way by which warnings, notes and progress leave a computation.

    It keeps each remark once, however often that is made. This class shows nothing; a front end
    overrides `show`, and the three methods about progress.
    """

    def __init__(self) -> None:
        self._remarks: dict[Remark, None] = {}

    def warn(self, message: str) -> None:
        """Tell of something that was guessed or ignored, and could change a number."""
        self.hear(Remark(message, is_warning=True))

    def note(self, message: str) -> None:
        """Tell of something that was done as asked, or is being waited for."""
        self.hear(Remark(message, is_warning=False))

    def hear(self, remark: Remark) -> None:
        if remark not in self._remarks:
            self._remarks[remark] = None
            self.show(remark)

    @property
    def remarks(self) -> list[Remark]:
        """The warnings and notes so far, in order."""
        return list(self._remarks)

    @property
    def warnings(self) -> list[str]:
        return [remark.text for remark in self._remarks if remark.is_warning]

    def pass_on(self, other: Listener) -> None:
        """Repeat the remarks so far to another listener."""
        for remark in self.remarks:
            other.hear(remark)

    def show(self, remark: Remark) -> None:
        """Called once for each new remark."""

    def begin(self, activity: str) -> None:
        """Called at a new stage of the work, such as "Comparing"."""

    def advance(self, done: int, total: int) -> None:
        """Called with how far that stage has come."""

    def compiling(self) -> None:
        """Called when a kernel is about to be compiled."""


class PythonWarnings(Listener):
    """Issues each warning through Python's `warnings`."""

    def show(self, remark: Remark) -> None:
        if remark.is_warning:
            warnings.warn(remark.text, TreedistWarning, stacklevel=2)
