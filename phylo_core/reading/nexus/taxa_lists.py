"""The taxa that a NEXUS file declares, so that its trees can refer to them by number.

A list that cannot be made out for certain is left empty: a wrong one would put wrong names on the
tips, where an empty one leaves the numbers, with a warning.
"""

from __future__ import annotations

import re

from phylo_core.reading.newick.labels import numbered, unquoted

from .words import whole_number

_WORD = r"""'[^']*(?:''[^']*)*'|"[^"]*"|\S+"""
_STOP_IN_COMMENT = re.compile(r"[\[\]]")
_STOP_OUTSIDE_COMMENT = re.compile(r"\[|(?<!\S)'[^'\n]*'")
_SET_OF_STATES = r"\([^()']*\)|\{[^{}']*\}"
_BLOCKS_WITH_TAXA = ("taxa", "data", "characters", "unaligned", "distances", "trees", "")


class Declarations:
    """Follows a file's blocks. `latest` is None until one of them has declared taxa."""

    def __init__(self) -> None:
        self.latest: dict[str, str] | None = None
        self._by_title: dict[str, dict[str, str]] = {}
        self._unused: list[str] = []  # the latest list, until a tree comes
        self._reordered = False
        self.begin("")

    def begin(self, block: str) -> None:
        """Enter the block of this name; "" is the space between blocks."""
        self.block = block
        self.title = ""
        self._settings: list[str] = []
        self._has_labels = False

    @property
    def may_hold_trees(self) -> bool:
        return self.block in ("trees", "")

    def add_settings(self, words: list[str]) -> None:
        """Take in the words of DIMENSIONS or FORMAT, in lower case."""
        self._settings += words
        if self._makes_taxa() and not self._has_labels:
            self._declare([])

    def add_labels(self, lines: list[list[str]]) -> None:
        """Take in TAXLABELS, as the words of each line. A line may be one name with blanks."""
        if self.block not in _BLOCKS_WITH_TAXA:
            return
        names = [word for line in lines for word in line]
        count = self._count("ntax")
        if count not in (None, len(names)):
            names = [" ".join(line) for line in lines] if len(lines) == count else []
        self._has_labels = True
        self._declare(names)

    def wants_matrix(self) -> bool:
        """Whether only its rows can tell the taxa that this block declares."""
        return self._makes_taxa() and not self._has_labels

    def add_matrix(self, matrix: str) -> None:
        names = self._row_names(matrix)
        self._declare([unquoted(name) if name[0] in "'\"" else name for name in names])

    def linked(self, title: str) -> dict[str, str] | None:
        """The taxa of the block with this title. Where no block has a title, the latest."""
        if title in self._by_title:
            return self._by_title[title]
        return {} if any(self._by_title) else self.latest

    def take_reordering(self) -> bool:
        """Whether the same taxa were declared in two orders with no tree between."""
        reordered = self._reordered
        self._reordered = False
        self._unused = []
        return reordered

    def _declare(self, names: list[str]) -> None:
        if names and not self.title:
            self._reordered = names != self._unused and set(names) == set(self._unused)
            self._unused = names
        self.latest = numbered(names)
        self._by_title[self.title] = self.latest

    def _makes_taxa(self) -> bool:
        has_new_taxa = "newtaxa" in self._settings and self.block in _BLOCKS_WITH_TAXA
        return has_new_taxa or self.block in ("data", "taxa")

    def _value(self, name: str) -> str | None:
        """What follows `name =`; "" if the name stands alone, and None if it is absent."""
        if name not in self._settings:
            return None
        at = self._settings.index(name)
        after = self._settings[at + 1 : at + 3]
        return after[1] if len(after) == 2 and after[0] == "=" else ""

    def _is_on(self, name: str) -> bool:
        return self._value(name) not in (None, "no", "false")

    def _count(self, name: str) -> int | None:
        return whole_number(self._value(name) or "")

    def _row_names(self, matrix: str) -> list[str]:
        """The names of a matrix's rows as written; none unless they are certain."""
        is_unlabelled = "nolabels" in self._settings or self._value("labels") in ("no", "false")
        if is_unlabelled or self._is_on("transpose"):
            return []
        matrix = _without_comments(matrix)
        if self.block == "unaligned":
            names = re.findall(rf"(?:^|,)\s*({_WORD})", matrix)
        elif self._is_on("interleave"):
            names = self._names_by_line(matrix)
        else:
            names = self._names_by_counting(matrix) or self._names_by_line(matrix)
        return names if self._count("ntax") in (None, len(names)) else []

    def _names_by_line(self, matrix: str) -> list[str]:
        """The first words of the lines. With no NTAX to check them by, they must come in rounds."""
        first_words = re.findall(rf"(?m)^[ \t]*({_WORD})", matrix)
        names = list(dict.fromkeys(first_words))
        rounds = len(first_words) // max(1, len(names))
        if self._count("ntax") is None and first_words != names * rounds:
            return []
        return names

    def _names_by_counting(self, matrix: str) -> list[str]:
        """By the standard, a row is a name and NCHAR states, whatever the lines."""
        characters = self._count("nchar")
        if not characters:
            return []
        state_is_a_word = self._is_on("tokens") or self._value("datatype") == "continuous"
        names = []
        states_to_come = 0
        for word in re.finditer(_WORD, re.sub(_SET_OF_STATES, "?", matrix)):
            if states_to_come > 0:
                states_to_come -= 1 if state_is_a_word else len(word[0])
            elif states_to_come == 0:
                names.append(word[0])
                states_to_come = characters
        comes_out_even = states_to_come == 0 and self._count("ntax") in (None, len(names))
        return names if comes_out_even else []


def _without_comments(text: str) -> str:
    kept = []
    depth = 0
    at = 0
    while stop := (_STOP_IN_COMMENT if depth else _STOP_OUTSIDE_COMMENT).search(text, at):
        if stop[0] == "[":
            if not depth:
                kept.append(text[at : stop.start()])
            depth += 1
        elif stop[0] == "]":
            depth -= 1
        else:
            kept.append(text[at : stop.end()])  # a quoted name, whose brackets are its own
        at = stop.end()
    if not depth:
        kept.append(text[at:])
    return "".join(kept)
