"""The taxa that a NEXUS file declares, so that its trees can refer to them by number.

A list that cannot be made out for certain is left empty: a wrong one would put wrong names on the
tips, where an empty one leaves the numbers, with a warning.
"""

from __future__ import annotations

import re

from phylo_core.reading.newick.labels import numbered, unquoted

_WORD = r"""'[^']*(?:''[^']*)*'|"[^"]*"|\S+"""
_IN_COMMENT, _OUTSIDE_COMMENT = re.compile(r"[\[\]]"), re.compile(r"\[|(?<!\S)'[^'\n]*'")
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
        self.block, self.title = block, ""
        self._settings: list[str] = []
        self._has_labels = False

    def add_settings(self, words: list[str]) -> None:
        """Those of DIMENSIONS or FORMAT, in lower case."""
        self._settings += words
        if self._makes_taxa() and not self._has_labels:
            self._declare([])

    def add_labels(self, lines: list[list[str]]) -> None:
        """TAXLABELS, as the words of each line. A line may be one name with blanks."""
        if self.block not in _BLOCKS_WITH_TAXA:
            return
        names, count = [word for line in lines for word in line], self._count("ntax")
        if count not in (None, len(names)):
            names = [" ".join(line) for line in lines] if len(lines) == count else []
        self._has_labels = True
        self._declare(names)

    def wants_matrix(self) -> bool:
        return self._makes_taxa() and not self._has_labels

    def add_matrix(self, matrix: str) -> None:
        self._declare([unquoted(name) if name[0] in "'\"" else name for name in self._rows(matrix)])

    def linked(self, title: str) -> dict[str, str] | None:
        return self._by_title.get(title, {} if self._by_title.keys() - {""} else self.latest)

    def take_reordering(self) -> bool:
        """Whether the same taxa were declared in two orders with no tree between."""
        reordered, self._reordered, self._unused = self._reordered, False, []
        return reordered

    def _declare(self, names: list[str]) -> None:
        if names and not self.title:
            self._reordered = names != self._unused and set(names) == set(self._unused)
            self._unused = names
        self.latest = self._by_title[self.title] = numbered(names)

    def _makes_taxa(self) -> bool:
        new = "newtaxa" in self._settings and self.block in _BLOCKS_WITH_TAXA
        return new or self.block in ("data", "taxa")

    def _value(self, name: str) -> str | None:
        """What follows `name =`; "" if the name stands alone."""
        if name not in self._settings:
            return None
        after = self._settings[self._settings.index(name) + 1 :][:2]
        return after[1] if len(after) == 2 and after[0] == "=" else ""

    def _is_on(self, name: str) -> bool:
        return self._value(name) not in (None, "no", "false")

    def _count(self, name: str) -> int | None:
        value = self._value(name) or ""
        return int(value) if value.isdecimal() and len(value) < 19 else None

    def _rows(self, matrix: str) -> list[str]:
        unlabelled = "nolabels" in self._settings or self._value("labels") in ("no", "false")
        if unlabelled or self._is_on("transpose"):
            return []
        matrix, count = _without_comments(matrix), self._count("ntax")
        if self.block == "unaligned":
            names = re.findall(rf"(?:^|,)\s*({_WORD})", matrix)
        elif self._is_on("interleave") or not (names := self._wrapped_rows(matrix)):
            starts = re.findall(rf"(?m)^[ \t]*({_WORD})", matrix)
            names = list(dict.fromkeys(starts))
            if starts != names * (len(starts) // max(1, len(names))) and count is None:
                return []
        return names if count in (None, len(names)) else []

    def _wrapped_rows(self, matrix: str) -> list[str]:
        """By the standard, a row is a name and NCHAR states, whatever the lines."""
        characters = self._count("nchar") or 0
        by_word = self._is_on("tokens") or self._value("datatype") == "continuous"
        names, lacking = [], 0
        for word in re.finditer(_WORD, re.sub(r"\([^()']*\)|\{[^{}']*\}", "?", matrix)):
            if lacking > 0:
                lacking -= 1 if by_word else len(word[0])
            elif lacking == 0:
                names.append(word[0])
                lacking = characters
        whole = characters and not lacking and self._count("ntax") in (None, len(names))
        return names if whole else []


def _without_comments(text: str) -> str:
    kept, depth, at = [], 0, 0
    while stop := (_IN_COMMENT if depth else _OUTSIDE_COMMENT).search(text, at):
        if not depth:
            kept.append(text[at : stop.start() if stop[0] == "[" else stop.end()])
        depth, at = depth + {"[": 1, "]": -1}.get(stop[0], 0), stop.end()
    return "".join(kept) + text[at:] * (not depth)
