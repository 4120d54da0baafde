"""How the library, which never prints, lets a front end know what is going on."""

from __future__ import annotations

import warnings

from phylo_core.errors import TreedistWarning


class Listener:
    """This one passes warnings on to Python's, and lets the rest go."""

    def begin(self, activity: str) -> None:
        """A new stage of the work, such as "Comparing"."""

    def advance(self, done: int, total: int) -> None:
        """How far that stage has come."""

    def compiling(self) -> None:
        """A kernel is about to be compiled."""

    def note(self, message: str) -> None:
        """What was done as asked, or is being waited for."""

    def warn(self, message: str) -> None:
        warnings.warn(message, TreedistWarning, stacklevel=2)


class Collecting(Listener):
    """Keeps warnings and notes, and passes everything on if it is given another listener."""

    def __init__(self, onward: Listener | None = None) -> None:
        self.warnings: list[str] = []
        self.remarks: list[str] = []  # warnings and notes, in order
        self._onward = onward

    def begin(self, activity: str) -> None:
        if self._onward:
            self._onward.begin(activity)

    def advance(self, done: int, total: int) -> None:
        if self._onward:
            self._onward.advance(done, total)

    def note(self, message: str) -> None:
        self.remarks.append(message)
        if self._onward:
            self._onward.note(message)

    def warn(self, message: str) -> None:
        self.warnings.append(message)
        self.remarks.append(message)
        if self._onward:
            self._onward.warn(message)
