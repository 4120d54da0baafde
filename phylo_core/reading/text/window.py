"""The stretch of a file that is in memory, and messages that point into it."""

from __future__ import annotations

import re
from collections.abc import Callable

import numpy as np

from phylo_core import limits
from phylo_core.errors import DataError
from phylo_core.model.names import printable
from phylo_core.runtime.kernels import Array, entry

from .source import Source
from .tokens import UNCLOSED, comment_end

CHUNK_BYTES = 4 << 20
_EXCERPT_LETTERS = 32
_BLANKS = re.compile(rb"[\0- ;]+")
# Most comments are short, but one that is never closed runs to the end.
_comment_end = entry(lambda text, at, size: 20 + (size - at) // 10_000)(comment_end)


class Incomplete(Exception):
    """What begins at the window's position runs past its end: extend it and try again."""


class Window:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.text = b""
        self.at = 0  # what comes before has been dealt with
        self.final = False
        self.treeless_bytes = 0  # dealt with since the last tree, roughly
        self.before_moving: Callable[[], None] = lambda: None
        self._counted = 0  # the position that the line and column below belong to
        self._line = self._column = 1
        self.extend()

    def extend(self) -> None:
        """Drop what has been dealt with and read on, at least doubling what remains."""
        self.before_moving()
        remaining = len(self.text) - self.at
        if remaining >= limits.TREE_BYTES:
            raise self.fault(
                self.at,
                f"what begins here runs past the limit of {limits.TREE_BYTES >> 30} GiB for one "
                "tree or command. Look for a bracket that is never closed.",
            )
        self.treeless_bytes += self.at
        if self.treeless_bytes > limits.TREELESS_BYTES:
            raise self.treeless(f"{limits.TREELESS_BYTES >> 30} GiB of text")
        self.locate(self.at)
        size = min(max(CHUNK_BYTES, remaining), limits.TREE_BYTES - remaining)
        more, self.final = self.source.read(size)
        self.text = self.text[self.at :] + more
        self.bytes: Array = np.frombuffer(self.text, np.uint8)
        self.at = self._counted = 0

    def take_all(self) -> bytes:
        """For a format that is parsed in one piece."""
        while not self.final:
            self.extend()
        return self.text

    def need_more(self) -> None:
        """Called on reaching the window's end; returns only if that is the file's end."""
        if not self.final:
            raise Incomplete

    def after_blanks(self) -> int:
        """The next position that is no blank, control code or stray semicolon."""
        blanks = _BLANKS.match(self.text, self.at)
        return blanks.end() if blanks else self.at

    def comment_end(self, at: int, tree: int | None = None) -> int:
        """The position after the comment that opens at `at`, nested comments included."""
        text = self.text
        if (close := text.find(b"]", at)) >= 0:
            if text.find(b"[", at + 1, close) < 0 and text.find(b'"', at, close) < 0:
                return close + 1
            if (end := _comment_end(self.bytes, at, len(text))) != UNCLOSED:
                return end
        self.need_more()
        if self.has_statement_end(at) or re.compile(rb"\n[^(\n]*\(").search(self.text, at):
            raise self.fault(at, "this [ opens a comment that is never closed. Add its ].", tree)
        return len(self.text)

    def has_statement_end(self, at: int) -> bool:
        """Whether a line ends in `;` further on, which shows that the file was not just cut off."""
        return re.compile(rb";[\0- ]*?(\n|\Z)").search(self.text, at) is not None

    def locate(self, at: int) -> tuple[int, int]:
        """Line and column. Counts on from the last call, so that many calls stay linear."""
        if at < self._counted:
            line = self._line - self.text.count(b"\n", at, self._counted)
            return line, _letters(self.text[self.text.rfind(b"\n", 0, at) + 1 : at]) + 1
        last_break = self.text.rfind(b"\n", self._counted, at)
        if last_break >= 0:
            self._line += int(np.count_nonzero(self.bytes[self._counted : at] == ord("\n")))
            self._counted, self._column = last_break + 1, 1
        self._column += _letters(self.text[self._counted : at])
        self._counted = at
        return self._line, self._column

    def lines_of(self, positions: Array) -> Array:
        first, _ = self.locate(int(positions[0]))
        breaks = np.flatnonzero(self.bytes[positions[0] : positions[-1]] == ord("\n"))
        lines: Array = first + np.searchsorted(breaks, positions - positions[0])
        if len(breaks):
            self._column = 1
            self._line, self._counted = int(lines[-1]), int(positions[0] + breaks[-1]) + 1
        return lines

    def treeless(self, limit: str) -> DataError:
        return DataError(
            f"{self.source.name}, line {self.locate(self.at)[0]}: more than the limit of {limit} "
            "in a row with no tree. If the file holds trees, cut them out into one of their own."
        )

    def place(self, at: int, tree: int | None = None) -> str:
        line, column = self.locate(at)
        return f"{self.source.name}, {f'tree {tree}, ' if tree else ''}line {line}, column {column}"

    def fault(self, at: int, cause: str, tree: int | None = None) -> DataError:
        reach = 4 * _EXCERPT_LETTERS
        before = self.text[max(0, at - reach) : at].rpartition(b"\n")[2]
        after = self.text[at : at + reach].partition(b"\n")[0]
        left, right = (
            printable(side.decode(errors="ignore").replace("\t", " ")) for side in (before, after)
        )
        left, right = left[-_EXCERPT_LETTERS:], right[:_EXCERPT_LETTERS]
        if b"\x1b[" in self.text:
            cause += " The file holds terminal colour codes, which may be the cause: remove them."
        elif self.source.guessed_code_page:
            cause += " The file is not UTF-8, which may be the cause: save it as UTF-8."
        return DataError(
            f"{self.place(at, tree)}: {cause}\n    {left}{right}\n    {' ' * len(left)}^"
        )


def _letters(text: bytes) -> int:
    return len(text) if text.isascii() else len(text.decode(errors="ignore"))
