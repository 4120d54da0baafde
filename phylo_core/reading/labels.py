"""From a label as written to the name that it stands for."""

from __future__ import annotations

import bisect
import re
from typing import NamedTuple

from phylo_core.model.inner_labels import InnerLabel
from phylo_core.model.names import identity, shown

from .label_table import LabelTable

_NEEDS_A_LOOK = re.compile("""['"\n\t#$@<{}\u2018\u2019\u201c\u201d]""")
# PAML's and BPP's marks after a blank, and Mesquite's notes.
_MARKS = r"(?:(?:^|\s)'?[#$@] ?[\d.]+(?:[eE][-+]?\d+)?'?\s*|<[^<>]*=[^<>]*>\s*)+$"
_CURLY_QUOTES = {"\u2018": "\u2019", "\u201c": "\u201d"}


class BadLabel(Exception):
    """Its text is the cause and the way out."""


def unquoted(label: str) -> str:
    quote = label[0]
    return label[1:-1].replace(quote + quote, quote).replace("\n", "")


def name_of(label: str) -> str:
    """The name in a label, which is empty if the label is only a mark."""
    if not _NEEDS_A_LOOK.search(label):
        return label
    if label[0] in "'\"":
        return unquoted(label)
    tail = max(0, len(label) - 200)
    label = label[:tail] + re.sub(_MARKS, "", label[tail:]).rstrip()
    if re.search(r"\t|\n\s", label):
        raise BadLabel(f'"{shown(label)}" looks like two names. Add the missing comma.')
    label = label.replace("\n", "")
    if re.search(r"#(H|LGT|R)\d+$", label):
        raise BadLabel(f'"{shown(label)}" marks a network, and only trees can be compared.')
    if label[:1] in _CURLY_QUOTES:
        if len(label) < 2 or label[-1] != _CURLY_QUOTES[label[0]]:
            raise BadLabel("a curly quote is not closed in this name. Use plain quotes (').")
        return label[1:-1]
    if label.count("{") != label.count("}") or re.search(r"<[^<>=]*=[^<>]*$", label):
        raise BadLabel("this name has a { or < that is not closed. Put it in single quotes.")
    return label


def numbered(taxa: list[str]) -> dict[str, str]:
    """What each word may mean, given the declared taxa. A name that is a number means itself."""
    numbers = {str(number): name for number, name in enumerate(taxa, 1)}
    return numbers | {identity(name): name for name in taxa}


class Translation(NamedTuple):
    names: dict[str, str]  # by key
    # `1 Homo, isolate 3` reads as two entries, and only the trees can show that isolate is no key.
    doubts: dict[str, str]  # by such a key, the whole name that may have been meant


class Naming:
    """How the labels of one stretch of a file name taxa: NEXUS adds keys and taxon numbers."""

    def __init__(self, translation: Translation | None = None, taxa: dict[str, str] | None = None):
        """`taxa` comes from `numbered`; it is empty if the declaration could not be made out."""
        keys, doubts = translation or ({}, {})
        self.doubts = dict(doubts)  # about keys that no label has used yet
        self._uses_numbers = bool(keys) or taxa is not None
        self._taxa = taxa or {}
        self._keys = {identity(name): name for name in keys.values()} | keys

    def name(self, label: str) -> str:
        name = name_of(label)
        if not self._uses_numbers:
            return name
        # A key may carry a PAML mark with no blank before it.
        key = identity(name)
        return self._meaning(key) or self._meaning(re.sub(r"#\d+$", "", key)) or name

    def lacks(self, name: str) -> bool:
        """Whether this is a number that should stand for a name and does not."""
        return self._uses_numbers and name.isdigit() and not self._meaning(name)

    def _meaning(self, key: str) -> str | None:
        self.doubts.pop(key, None)
        return self._keys.get(key) or self._taxa.get(key)


class InnerLabels:
    """The labels of inner nodes, left as bytes until someone asks for one."""

    def __init__(self) -> None:
        self.count = 0
        self._firsts: list[int] = []
        self._stretches: list[tuple[LabelTable, Naming]] = []

    def add(self, table: LabelTable, naming: Naming) -> None:
        if len(table.tips(0)) < len(table):
            self._firsts.append(self.count)
            self._stretches.append((table, naming))
        self.count += len(table)

    def __len__(self) -> int:
        return self.count

    def __getitem__(self, label: int) -> InnerLabel:
        stretch = bisect.bisect_right(self._firsts, label) - 1
        table, naming = self._stretches[stretch]
        label -= self._firsts[stretch]
        [text] = table.texts(label, label + 1)
        try:
            return InnerLabel(naming.name(text))
        except BadLabel:
            return InnerLabel(text)
