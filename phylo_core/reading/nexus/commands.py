"""The commands of a NEXUS file that bear on its trees. All others are stepped over."""

from __future__ import annotations

import re

from phylo_core.errors import DataError
from phylo_core.model.names import identity
from phylo_core.reading.newick.collector import Collector
from phylo_core.reading.newick.doubts import Doubt, bracket_in_a_name
from phylo_core.reading.newick.labels import Naming, Translation, unquoted
from phylo_core.reading.newick.lines import skip_remark
from phylo_core.reading.text.window import Incomplete, Window

from . import words
from .taxa_lists import Declarations

_WORD = re.compile(rb"#\s?(?i:nexus)|'[A-Za-z]+'(?=\s*;)|[A-Za-z_]+")
_BLANKS = re.compile(rb"\s*")
_KEYWORDS = ("begin", "end", "trees", "tree", "utree", "translate", "taxlabels", "matrix")
_NUMBERED = re.compile(rb"[(\s]+\d+\s*[:,\[]")
_SETTING = re.compile(r"[^\s=]+|=")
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
        self._declared = Declarations()
        self._linked_taxa: dict[str, str] | None = None
        self._translation: Translation | None = None
        self._naming_changed = True
        self._named_by: object = None  # what the collector's naming was made from
        self._after_tree = False

    def read_one(self) -> None:
        """Deal with the command at the window's position, or raise Incomplete before acting."""
        window, collector = self._window, self._collector
        may_hold_trees = self._declared.block in ("", "trees")
        text, start = window.text, window.at
        at = window.at = window.after_blanks()
        self._after_tree &= text.find(b"\n", start, at) < 0
        if len(text) - at < _LOOKAHEAD_BYTES:
            window.need_more()
        if text.startswith(b"[", at):
            collector.skip_to(window.comment_end(at))
            collector.add_comments(text[at : window.at])
            return
        word, after = self._keyword(at)
        if word.startswith("#"):
            collector.skip_to(after)
            self._declared, self._linked_taxa = Declarations(), None
            self._translation, self._naming_changed = None, True
        elif collector.skip_comment_line() or (
            self._after_tree and skip_remark(window, collector, marked_only=True)
        ):
            return
        elif may_hold_trees and text.startswith(b"(", at):
            self._scan(at, "")
        elif may_hold_trees and word in ("tree", "utree"):
            self._read_tree(after)
        elif word in ("end", "endblock"):
            collector.skip_to(after)
            self._declared.begin("")
        elif word == "begin":
            block, after = self._keyword(self._after_filler(after))
            collector.skip_to(after)
            self._begin(block)
        else:
            self._obey(word, after, self._command_end(after))

    def _after_filler(self, at: int) -> int:
        window = self._window
        while window.text.startswith(b"[", at := _BLANKS.match(window.text, at).end()):  # type: ignore[union-attr]
            self._collector.count_treeless_line()
            at = window.comment_end(at)
        if len(window.text) - at < _LOOKAHEAD_BYTES:
            window.need_more()
        return at

    def _keyword(self, at: int) -> tuple[str, int]:
        """In lower case, and its end. By the standard, a comment does not end a word."""
        window, word = self._window, ""
        while part := _WORD.match(window.text, at):
            word, at = word + part[0].lower().decode().strip("'"), part.end()
            if word in _KEYWORDS or not window.text.startswith(b"[", at) or len(word) > 12:
                break
            at = window.comment_end(at)
            if len(window.text) - at < _LOOKAHEAD_BYTES:
                window.need_more()
        return word, at

    def _begin(self, block: str) -> None:
        self._declared.begin("trees" if block in ("tree", "smptrees") else block)
        if self._declared.block == "trees":
            self._translation, self._naming_changed = None, True
            self._linked_taxa = self._declared.latest

    def _obey(self, word: str, at: int, end: int) -> None:
        window, declared, doubtful = self._window, self._declared, False
        if word in ("taxlabels", "translate"):
            for doubt in bracket_in_a_name(window.text, at, end):
                self._collector.warn_of(doubt)
        if word == "title":
            declared.title = " ".join(self._folded_words(at, end))
        elif word in ("dimensions", "format"):
            declared.add_settings(_SETTING.findall(" ".join(self._folded_words(at, end))))
        elif word == "taxlabels":
            declared.add_labels(words.lines_of_words(window, at, end))
            if declared.block in ("", "trees"):
                self._linked_taxa, self._naming_changed = declared.latest, True
        elif word == "matrix":
            if declared.wants_matrix():
                declared.add_matrix(window.text[at:end].decode(errors="replace"))
        elif declared.block not in ("", "trees"):
            doubtful = word in ("tree", "") and self._holds_tree(at, end)
        elif word == "link":
            linking = " ".join(self._folded_words(at, end))
            if title := re.search(r"\btaxa\s*=\s*(.*?)(\s+\w+\s*=.*)?$", linking):
                self._linked_taxa, self._naming_changed = declared.linked(title[1].strip("'")), True
        elif word == "translate":
            self._translation, self._naming_changed = words.translation(window, at, end), True
        elif not declared.block:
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
        text, named, name = window.text, False, b""
        while stop := _HEADER_STOP.search(text, at):
            name += b"" if named else text[at : stop.start()]
            at = stop.end()
            if stop[0] == b"[":
                collector.count_treeless_line()
                at = window.comment_end(stop.start(), collector.next_tree)
                collector.add_comments(text[stop.start() : at])
            elif stop[0] == b"=":
                named = True
            elif stop[0] == b"(":
                if named or not re.compile(rb"[^()\n;]*\)[^(\n;,]*=").match(text, at):
                    self._scan(stop.start(), name.decode(errors="replace").strip("* \t\n"))
                    return
                name += b"("
            elif stop[0] == b";":
                why = "this TREE command holds no tree. Remove it, or write: tree name = (...);"
                raise window.fault(stop.start(), why, collector.next_tree)
            else:
                end = self._quote_end(stop.start())
                # A quote that is never closed must not carry off this tree as part of a name.
                at = at if re.search(rb"\n|\);", text[at:end]) else end
                name += b"" if named else text[stop.start() : at]
        window.need_more()
        collector.cut_off()

    def _scan(self, at: int, name: str) -> None:
        if self._naming_changed:
            self._use_naming(at)
        quoted = len(name) > 1 and name[0] == name[-1] and name[0] in "'\""
        self._collector.scan(at, unquoted(name) if quoted else name)
        self._after_tree = True

    def _use_naming(self, at: int) -> None:
        window, source = self._window, (self._translation, self._linked_taxa)
        if source != self._named_by:
            self._collector.use_naming(Naming(*source))
        self._named_by, self._naming_changed = source, False
        if (
            self._declared.take_reordering()
            and not self._translation
            and _NUMBERED.match(window.text, at)
        ):
            why = "the taxa are declared twice, in different orders. Numbers follow the later list."
            self._collector.warn_of(Doubt(at, why, refuses=False))

    def _quote_end(self, at: int) -> int:
        """The position after the quoted text at `at`, or after the quote if it is a stray one."""
        window = self._window
        quoted = words.QUOTED_TEXT.match(window.text, at)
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

    def _folded_words(self, at: int, end: int) -> list[str]:
        try:
            listed = [word.text for word in words.words_of(self._window, at, end)]
        except DataError:
            # FORMAT may name a lone quote as a symbol.
            listed = self._window.text[at:end].decode(errors="replace").split()
        return [identity(word).lower() for word in listed]
