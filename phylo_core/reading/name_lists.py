"""Lists and tables of names, as people save them."""

from __future__ import annotations

import csv
import re
from collections.abc import Callable

from phylo_core.errors import DataError
from phylo_core.model.names import identity, printable, shown
from phylo_core.runtime.listener import Listener

from .text.source import Source

_CHUNK_BYTES = 1 << 20
_WORD = r"""'(?:[^']|'')*'|"[^"]*"|\S+"""


def read_list(path: str, listener: Listener) -> list[str]:
    """One name a line."""
    names = (_unquoted(line.strip().rstrip(",;\t")) for line in _lines(path, listener))
    return [name for name in names if name and not name.startswith("# ")]


def read_table(path: str, is_taxon: Callable[[str], bool], listener: Listener) -> dict[str, str]:
    """The new name of each taxon in the first column. Other rows, such as a header, are left."""
    lines, file = _lines(path, listener), printable(path)
    readings = [[_cells(line, separator) for line in lines] for separator in "\t,; "]
    rows = max(readings, key=lambda rows: sum(len(row) > 1 and is_taxon(row[0]) for row in rows))
    table: dict[str, str] = {}
    for number, usual in enumerate(rows, 1):
        others = (other[number - 1] for other in readings if len(other[number - 1]) > 1)
        row = next((row for row in (usual, *others) if row and is_taxon(row[0])), [])
        if not row:
            continue
        place = f"{file}, line {number}: {shown(row[0])}"
        if len(row) < 2 or not row[1]:
            raise DataError(f"{place} has no new name. Add one, or remove the line.")
        if table.setdefault(identity(row[0]), row[1]) != row[1]:
            raise DataError(f"{place} is given a second new name. Remove one of the two.")
    if rows is readings[-1] and (
        long := [new for new in table.values() if re.search(r" [\d.]+$", new)]
    ):
        listener.warn(
            f"{file}: all words after the first make the new name, as in {shown(long[0])}."
        )
    if not table:
        swapped = any(len(row) > 1 and is_taxon(row[1]) for rows in readings for row in rows)
        advice = "Swap its columns" if swapped else "Check the names"
        raise DataError(
            f"{file}: no tree has a name from its first column. {advice}: old names come first."
        )
    return table


def _lines(path: str, listener: Listener) -> list[str]:
    try:
        with open(path, "rb") as stream:
            source = Source(stream, printable(path), listener, "a list of names")
            parts = [source.read(_CHUNK_BYTES)]
            while not source.ended:
                parts.append(source.read(_CHUNK_BYTES))
    except (OSError, ValueError) as error:
        why = getattr(error, "strerror", None) or error
        raise DataError(f"{printable(path)} cannot be read: {why}. Check its name.") from None
    return b"".join(parts).decode().strip("\0\x1a").split("\n")


def _cells(line: str, separator: str) -> list[str]:
    if separator == " ":
        words = [
            _unquoted(word) for word in re.findall(_WORD, line) if word not in ("->", "=>", "=")
        ]
        return [*words[:1], " ".join(words[1:])] if len(words) > 1 else words
    try:
        [cells] = csv.reader([line], delimiter=separator, skipinitialspace=True)
    except csv.Error:
        return []
    return [_unquoted(cell.strip()) for cell in cells]


def _unquoted(text: str) -> str:
    if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"":
        return text[1:-1].replace(2 * text[0], text[0])
    return text
