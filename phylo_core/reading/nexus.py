"""The commands of a NEXUS file that bear on its trees. All others are stepped over."""

from __future__ import annotations

import re

from phylo_core.model.names import identity

from . import nexus_taxa, nexus_words
from .collector import Collector
from .labels import Naming, Translation, numbered
from .window import Incomplete, Window

_WORD = re.compile(rb"#\s?(?i:nexus)|[A-Za-z_]*")
# Where a new command plainly begins, although the one before it has not been ended.
_FRESH_START = (
    rb"\n[ \t]*(?i:begin[ \t]+\w+[ \t]*;|u?tree[ \t][^\n=;(]{0,200}=|end[ \t]*;"
    rb"|(?:translate|taxlabels|matrix)\s|#nexus)"
)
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
        self._dimensions = ""
        self._taxa: dict[str, str] | None = None
        self._taxa_by_title: dict[str, dict[str, str] | None] = {}
        self._linked_taxa: dict[str, str] | None = None
        self._translation: Translation | None = None
        self._naming_changed = True

    def read_one(self) -> None:
        """Deal with the command at the window's position, or raise Incomplete before acting."""
        window, collector = self._window, self._collector
        may_hold_trees = self._block in ("", "trees")
        text = window.text
        at = window.at = window.after_blanks()
        if len(text) - at < _LOOKAHEAD_BYTES:
            window.need_more()
        after = found.end() if (found := _WORD.match(text, at)) else at
        word = text[at:after].lower().decode()
        if text.startswith(b"[", at):
            collector.skip_to(window.comment_end(at))
        elif word.startswith("#"):
            collector.skip_to(after)
            self._block, self._taxa, self._linked_taxa = "", None, None
        elif collector.skip_comment_line():
            return
        elif may_hold_trees and text.startswith(b"(", at):
            self._scan(at)
        elif may_hold_trees and word in ("tree", "utree"):
            self._read_tree(after)
        elif word in ("end", "endblock"):
            collector.skip_to(after)
            self._block = ""
        elif word == "begin" and (name := re.compile(rb"\s+(\w+)").match(text, after)):
            collector.skip_to(name.end())
            self._begin(name[1].lower().decode())
        else:
            self._obey(word, after, self._command_end(after))

    def _begin(self, block: str) -> None:
        self._block = "trees" if block == "tree" else block
        self._title = self._dimensions = ""
        if self._block == "trees":
            self._translation, self._linked_taxa, self._naming_changed = None, self._taxa, True

    def _obey(self, word: str, at: int, end: int) -> None:
        window, doubtful = self._window, False
        if word == "title":
            self._title = self._folded_words(at, end)
        elif word == "dimensions":
            self._dimensions = window.text[at:end].decode(errors="replace").lower()
        elif word == "taxlabels":
            lines = nexus_words.lines_of_words(window, at, end)
            taxa = nexus_taxa.from_labels(lines, self._dimension("ntax"))
            self._taxa = self._taxa_by_title[self._title] = numbered(taxa)
        elif word == "matrix":
            if not self._taxa and (self._block == "data" or "newtaxa" in self._dimensions):
                matrix, sizes = window.text[at:end], map(self._dimension, ("ntax", "nchar"))
                self._taxa = numbered(
                    nexus_taxa.from_matrix(matrix.decode(errors="replace"), *sizes)
                )
        elif self._block not in ("", "trees"):
            doubtful = word in ("tree", "") and self._holds_tree(at, end)
        elif word == "link":
            title = re.sub(r"^.*?taxa\s*=\s*", "", self._folded_words(at, end)).strip("'")
            self._linked_taxa = self._taxa_by_title.get(title, self._taxa)
            self._naming_changed = True
        elif word == "translate":
            self._translation, self._naming_changed = nexus_words.translation(window, at, end), True
        elif not self._block:
            doubtful = self._holds_tree(at, end)
        elif self._holds_tree(at, end):
            raise window.fault(
                window.at,
                "this looks like a tree, but the command is not TREE. Write: tree name = (...);",
                self._collector.next_tree,
            )
        self._collector.skip_to(end, doubtful)

    def _holds_tree(self, at: int, end: int) -> bool:
        return re.compile(rb"\([^(),]*,").search(self._window.text, at, end) is not None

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
                end = self._quote_end(stop.start())
                # A quote that is never closed must not carry off this tree as part of a name.
                at = at if re.search(rb"\n|\);", text[at:end]) else end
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
        quoted = nexus_words.QUOTED_TEXT.match(window.text, at)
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

    def _folded_words(self, at: int, end: int) -> str:
        words = nexus_words.words(self._window, at, end)
        return " ".join(identity(word.text).lower() for word in words)

    def _dimension(self, name: str) -> int | None:
        found = re.search(rf"{name}\s*=\s*(\d{{1,18}})", self._dimensions)
        return int(found[1]) if found else None
