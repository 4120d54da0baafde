"""The commands of a NEXUS file that bear on its trees. All others are stepped over."""

from __future__ import annotations

import re

from ..names import identity, shown
from .collector import Collector
from .labels import Naming, unquoted
from .window import Incomplete, Window

_BLANKS = re.compile(rb"[\0- ;]*")
_WORD = re.compile(rb"#\s?(?i:nexus)|[A-Za-z_]*")
_QUOTED = rb"'[^']*(?:''[^']*)*'|" + rb'"[^"]*(?:""[^"]*)*"'
_QUOTED_TEXT = re.compile(_QUOTED)
_TOKEN = re.compile(rb"[\0- ]*(" + _QUOTED + rb"|[,=\[;]|[^\0- ,\[;]+|\Z)")
# Where a new command plainly begins, although the one before it has not been ended.
_FRESH_START = rb"\n[ \t]*(?i:begin[ \t]+\w+[ \t]*;|u?tree[ \t][^\n=;(]{0,200}=|end[ \t]*;)"
_COMMAND_STOP = re.compile(rb"""[;\[]|(?<![^\s=,(])['"]|""" + _FRESH_START)
_SWALLOWED_TREES = re.compile(rb"(?i)\n\s*(?:begin\s+trees\s*;|u?tree\s[^\n=]{0,200}=[^\n(]*\()")
_HEADER_STOP = re.compile(rb"""[(\[;=]|(?<![^\s*])['"]""")
_LOOKAHEAD_BYTES = 256


def read(window: Window, collector: Collector) -> None:
    commands = _Commands(window, collector)
    while window.at < len(window.text) or not window.final:
        try:
            commands.read_one()
        except Incomplete:
            window.extend()


class _Commands:
    def __init__(self, window: Window, collector: Collector) -> None:
        self._window, self._collector = window, collector
        self._block = ""
        self._title = ""
        self._taxa: list[str] = []
        self._taxa_by_title: dict[str, list[str]] = {}
        self._linked_taxa: list[str] = []
        self._translation: dict[str, str] = {}
        self._naming_changed = True

    def read_one(self) -> None:
        """Deal with the command at the window's position, or raise Incomplete before acting."""
        window = self._window
        may_hold_trees = self._block in ("", "trees")
        text = window.text
        at = window.at = _end_of(_BLANKS, text, window.at)
        if len(text) - at < _LOOKAHEAD_BYTES:
            window.need_more()
        after = _end_of(_WORD, text, at)
        word = text[at:after].lower().decode()
        if text.startswith(b"[", at):
            window.at = window.comment_end(at)
        elif word.startswith("#"):
            window.at, self._block, self._taxa, self._linked_taxa = after, "", [], []
        elif may_hold_trees and text.startswith(b"(", at):
            self._scan(at)
        elif may_hold_trees and word in ("tree", "utree"):
            self._read_tree(after)
        elif word in ("end", "endblock"):
            window.at, self._block = after, ""
        elif word == "begin" and (name := re.compile(rb"\s+(\w+)").match(text, after)):
            window.at = name.end()
            self._begin(name[1].lower().decode())
        else:
            end = self._command_end(after)
            self._obey(word, after, end)
            window.at = end

    def _begin(self, block: str) -> None:
        self._block, self._title = block, ""
        if block == "trees":
            self._translation, self._linked_taxa, self._naming_changed = {}, self._taxa, True

    def _obey(self, word: str, at: int, end: int) -> None:
        window = self._window
        if word == "title":
            self._title = " ".join(identity(token).lower() for token, _ in self._tokens(at, end))
        elif word == "taxlabels":
            self._taxa = [token for token, _ in self._tokens(at, end) if token != ","]
            self._taxa_by_title[self._title] = self._taxa
        elif word == "matrix" and self._block == "data" and not self._taxa:
            self._taxa = self._row_names(at, end)
        elif self._block not in ("", "trees"):
            return
        elif word == "link":
            words = " ".join(identity(token).lower() for token, _ in self._tokens(at, end))
            title = re.sub(r"^.*?taxa\s*=\s*", "", words).strip("'")
            self._linked_taxa = self._taxa_by_title.get(title, self._taxa)
            self._naming_changed = True
        elif word == "translate":
            self._translation, self._naming_changed = self._read_translation(at, end), True
        elif re.compile(rb"\([^()]*,").search(window.text, at, end) and self._block:
            raise window.fault(
                window.at,
                "this looks like a tree, but the command is not TREE. Write: tree name = (...);",
                self._collector.next_tree,
            )

    def _read_tree(self, at: int) -> None:
        """Step over `* name [comments] = [comments]`; the name itself may hold brackets."""
        window, collector = self._window, self._collector
        text, named = window.text, False
        while stop := _HEADER_STOP.search(text, at):
            at = stop.end()
            if stop[0] == b"[":
                collector.marked_unrooted |= text[at : at + 3].upper() == b"&U]"
                at = window.comment_end(stop.start(), collector.next_tree)
            elif stop[0] == b"=":
                named = True
            elif stop[0] == b"(":
                if named or not re.compile(rb"[^()\n;]*\)[^(\n;,]*=").match(text, at):
                    self._scan(stop.start())
                    return
            elif stop[0] == b";":
                why = "this TREE command holds no tree. Remove it, or write: tree name = (...);"
                raise window.fault(stop.start(), why, collector.next_tree)
            else:
                at = self._quote_end(stop.start())
        window.need_more()
        collector.cut_off()

    def _scan(self, at: int) -> None:
        if self._naming_changed:
            self._collector.use_naming(Naming(self._translation, self._linked_taxa))
            self._naming_changed = False
        self._collector.scan(at)

    def _quote_end(self, at: int) -> int:
        """The position after the quoted text at `at`, or after the quote if it is a stray one."""
        window = self._window
        quoted = _QUOTED_TEXT.match(window.text, at)
        end = quoted.end() if quoted else len(window.text)
        if _SWALLOWED_TREES.search(window.text, at, end):
            return at + 1
        if end == len(window.text):
            window.need_more()
        return end if quoted else at + 1

    def _command_end(self, at: int) -> int:
        window = self._window
        while stop := _COMMAND_STOP.search(window.text, at):
            if stop[0] == b"[":
                at = window.comment_end(stop.start())
            elif stop[0] in (b"'", b'"'):
                at = self._quote_end(stop.start())
            else:
                return stop.start()
        window.need_more()
        return len(window.text)

    def _tokens(self, at: int, end: int) -> list[tuple[str, int]]:
        """The words of a command, each with its position."""
        tokens = []
        while (token := _TOKEN.match(self._window.text, at, end)) and token[1]:
            at = token.end()
            word = token[1].decode(errors="replace")
            if word == "[":
                at = self._window.comment_end(token.start(1))
            elif word[0] not in "'\"":
                tokens.append((word, token.start(1)))
            elif _QUOTED_TEXT.fullmatch(token[1]):
                tokens.append((unquoted(word), token.start(1)))
            else:
                why = "unbalanced quotes: this quote is never closed. Add its partner."
                raise self._window.fault(token.start(1), why)
        return tokens

    def _row_names(self, at: int, end: int) -> list[str]:
        """The taxa that a DATA block declares by its matrix, if that has one row a line."""
        rows = re.sub(rb"\[[^\[\]]*\]", b"", self._window.text[at:end]).split(b"\n")
        cells = [_TOKEN.match(row) for row in rows if row.strip()]
        if not all(cell and cell.string[cell.end() :].strip() for cell in cells):
            return []
        words = (cell[1].decode(errors="replace") for cell in cells if cell)
        return list(dict.fromkeys(unquoted(w) if w[:1] in ("'", '"') else w for w in words))

    def _read_translation(self, at: int, end: int) -> dict[str, str]:
        window = self._window
        entries: list[list[tuple[str, int]]] = [[]]
        for word, position in self._tokens(at, end):
            if window.text.startswith(b",", position):
                entries.append([])
                continue
            entry = entries[-1]
            # A name may hold blanks, but a key on a new line after one means a forgotten comma.
            if len(entry) > 1 and window.text.find(b"\n", entry[-1][1], position) >= 0:
                entries.append([])
            entries[-1].append((word, position))
        translation: dict[str, str] = {}
        for (key, position), *words in filter(None, entries):
            name = " ".join(word for word, _ in words)
            if not name.strip() and end < len(window.text):
                why = f"TRANSLATE gives no name for {shown(key)}. Write: key name, key name;"
                raise window.fault(position, why)
            if translation.setdefault(identity(key), name) != name:
                why = f"TRANSLATE gives the key {shown(key)} two names. Remove one."
                raise window.fault(position, why)
        return translation


def _end_of(pattern: re.Pattern[bytes], text: bytes, at: int) -> int:
    match = pattern.match(text, at)
    return match.end() if match else at
