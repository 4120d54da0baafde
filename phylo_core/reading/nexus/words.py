"""The words of one NEXUS command, and the table that those of TRANSLATE make."""

from __future__ import annotations

import re
from itertools import pairwise
from typing import NamedTuple

from phylo_core.model.names import identity, shown
from phylo_core.reading.newick.labels import BadLabel, Translation, name_of, unquoted
from phylo_core.reading.newick.outcomes import CAUSES, OPEN_QUOTE
from phylo_core.reading.text.window import Window

# A quote inside is doubled, or follows a backslash where the name could not end.
_QUOTED = rb"'[^']*(?:(?:(?<=\\)'(?= ?\w|'\s*[,;])|'')[^']*)*'|" + rb'"[^"]*(?:""[^"]*)*"'
QUOTED_TEXT = re.compile(_QUOTED)
_TOKEN = re.compile(rb"[\0- ]*(" + _QUOTED + rb"|[,=\[;]|[^\0- ,\[;]+|\Z)")
_REST_OF_WORD = re.compile(rb"""(?!['"])[^\0- ,\[;]*""")
_IF_A_COMMA = "If a name holds a comma, put it in single quotes."


class Word(NamedTuple):
    text: str
    at: int


def words_of(window: Window, at: int, end: int) -> list[Word]:
    text, listed = window.text, []
    while (token := _TOKEN.match(text, at, end)) and token[1]:
        start, at = token.span(1)
        word = token[1].decode(errors="replace")
        if word == "[":
            at = window.comment_end(start)
        elif word in (",", "="):
            listed.append(Word(word, start))
        elif word[0] not in "'\"":
            parts = [word]
            # By the standard, a comment does not end a word.
            while text.startswith(b"[", at, end) and (
                rest := _REST_OF_WORD.match(text, window.comment_end(at), end)
            ):
                parts.append(rest[0].decode(errors="replace"))
                at = rest.end()
            listed.append(Word("".join(parts), start))
        elif QUOTED_TEXT.fullmatch(token[1]):
            listed.append(Word(unquoted(word), start))
        else:
            raise window.fault(start, CAUSES[OPEN_QUOTE])
    return listed


def lines_of_words(window: Window, at: int, end: int) -> list[list[str]]:
    lines: list[list[str]] = []
    for word in words_of(window, at, end):
        if not lines or not _on_one_line(window, at, word.at):
            lines.append([])
        lines[-1] += [word.text] * (word.text != ",")
        at = word.at
    return lines


def translation(window: Window, at: int, end: int) -> Translation:
    entries = _entries(window, at, end)
    names: dict[str, str] = {}
    for key, *rest in entries:
        name = _joined(rest)
        if name.startswith(("\u2018", "\u201c")):
            try:
                name = name_of(name)
            except BadLabel as fault:
                raise window.fault(key.at, str(fault)) from None
        if not name.strip() and end < len(window.text):
            why = f"TRANSLATE gives no name for {shown(key.text)}. Add one. {_IF_A_COMMA}"
            raise window.fault(key.at, why)
        if names.setdefault(identity(key.text), name) != name:
            why = f"TRANSLATE gives the key {shown(key.text)} two names. Remove one. {_IF_A_COMMA}"
            raise window.fault(key.at, why)
    doubts = {
        identity(entry[0].text): f"{_joined(before[1:])}, {_joined(entry)}"
        for before, entry in pairwise(entries)
        if _may_be_one_name(window, before, entry)
    }
    return Translation(names, doubts)


def _entries(window: Window, at: int, end: int) -> list[list[Word]]:
    """Each is a key and the words of its name."""
    entries: list[list[Word]] = [[]]
    for word in words_of(window, at, end):
        if window.text.startswith(b",", word.at):
            entries.append([])
        elif len(entries[-1]) > 1 and not _on_one_line(window, entries[-1][-1].at, word.at):
            # A name may hold blanks, but a key on a new line after one means a forgotten comma.
            entries.append([word])
        else:
            entries[-1].append(word)
    return [entry for entry in entries if entry]


def _may_be_one_name(window: Window, before: list[Word], entry: list[Word]) -> bool:
    """Whether the comma between two entries could be part of an unquoted name."""
    last, key = before[-1], entry[0]
    if not _on_one_line(window, last.at, key.at) or window.text.startswith((b"'", b'"'), last.at):
        return False
    number = before[0].text
    return not (number.isdecimal() and len(number) < 19 and key.text == str(int(number) + 1))


def _on_one_line(window: Window, start: int, end: int) -> bool:
    return window.text.find(b"\n", start, end) < 0


def _joined(some: list[Word]) -> str:
    return " ".join(word.text for word in some)
