"""From a label as written to the name that it stands for."""

from __future__ import annotations

import bisect
import re

from ..names import identity, shown
from .label_table import LabelTable

_NEEDS_A_LOOK = re.compile("""['"\n\t#${}\u2018\u2019\u201c\u201d]""")
_PAML_MARKS = r"(?:(?:^|\s)[#$] ?[\d.]+\s*)+$"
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
    if label[-1].isdigit():
        tail = max(0, len(label) - 60)
        label = label[:tail] + re.sub(_PAML_MARKS, "", label[tail:]).rstrip()
    if re.search(r"\t|\n\s", label):
        raise BadLabel(f'"{shown(label)}" looks like two names. Add the missing comma.')
    label = label.replace("\n", "")
    if re.search(r"#(H|LGT|R)\d+$", label):
        raise BadLabel(f'"{shown(label)}" marks a network, and only trees can be compared.')
    if label[:1] in _CURLY_QUOTES:
        if len(label) < 2 or label[-1] != _CURLY_QUOTES[label[0]]:
            raise BadLabel("a curly quote is not closed in this name. Use plain quotes (').")
        return label[1:-1]
    if label.count("{") != label.count("}"):
        raise BadLabel("this name has unbalanced braces. Put it in single quotes.")
    return label


class Naming:
    """How the labels of one stretch of a file name taxa: NEXUS adds keys and taxon numbers."""

    def __init__(self, translation: dict[str, str] | None = None, taxa: list[str] | None = None):
        self._meaning = {str(number): name for number, name in enumerate(taxa or [], 1)}
        names = [*(taxa or []), *(translation or {}).values()]
        self._meaning.update((identity(name), name) for name in names)
        self._meaning.update(translation or {})

    def name(self, label: str) -> str:
        name = name_of(label)
        if not self._meaning:
            return name
        # A key may carry a PAML mark with no blank before it.
        key = identity(name)
        return self._meaning.get(key) or self._meaning.get(re.sub(r"#\d+$", "", key), name)

    def lacks(self, name: str) -> bool:
        """Whether this is a number that should stand for a name and does not."""
        return bool(self._meaning) and name.isdigit() and name not in self._meaning


class InnerLabels:
    """The labels of inner nodes, left as bytes until someone asks for one."""

    def __init__(self) -> None:
        self.count = 0
        self._firsts: list[int] = []
        self._stretches: list[tuple[LabelTable, Naming]] = []

    def add(self, table: LabelTable, naming: Naming) -> None:
        self._firsts.append(self.count)
        self._stretches.append((table, naming))
        self.count += len(table)

    def __call__(self, label: int) -> str:
        stretch = bisect.bisect_right(self._firsts, label) - 1
        table, naming = self._stretches[stretch]
        label -= self._firsts[stretch]
        [text] = table.texts(label, label + 1)
        try:
            return naming.name(text)
        except BadLabel:
            return text
