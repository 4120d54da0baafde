"""Finding Newick trees among titles, counts, names, table columns and comment lines."""

from __future__ import annotations

import re

from phylo_core.reading.text.window import Incomplete, Window

from .collector import Collector

_STOP = re.compile(rb"[()\[\n]")
_NEXUS = re.compile(
    rb"(?i)#\s?nexus\b|begin\s+\w+\s*;|begin\s+trees\b|translate\s+\d+\s+[^\s(]+\s*,"
)
# A bracket with no other inside it, on one line, and what follows it there.
_FLAT_GROUP = re.compile(rb"\(([^()\n]{0,400})\)([^\s(),;]*[ \t]*;)?")
# Between trees, these lines are no sign of a lost one: counts, names, and what `ms` adds.
_USUAL_TEXT = rb"[\d\s]*|(>|segsites:|positions:).*"
_END_OF_FILE = re.compile(rb"(?i)//[ \t]*end[ \t]+of[ \t]+(the[ \t]+)?file\b")
_WHOLE_TREE = re.compile(rb"\)[^(),;\n]{0,100};")
_NAME_COLUMN = r"(?i)(tree|gene|locus)?[ _]?(name|id|label)|gene|locus"
# After a tree, on its line: what begins with a mark, or with words and holds no end of a tree.
_MARKED_REMARK = re.compile(rb"[/*%!]")
_WORDY_REMARK = re.compile(
    rb"""(?:\d+\) |[^\t\n()\[;="]*[A-Za-z][^\t\n()\[;="]*[()\[]"""
    rb"""|\([^\t\n();]*[a-z] \()[^\n;]*(?=\n|\Z)"""
)
_LOOKAHEAD_BYTES = 1024


def read(window: Window, collector: Collector) -> bool:
    """Read trees to the end of the file, or until it turns out to be NEXUS (then True)."""
    return _Lines(window, collector).read()


class _Lines:
    def __init__(self, window: Window, collector: Collector) -> None:
        self._window, self._collector = window, collector
        self._after_tree = False  # on the same line
        self._has_columns = False
        self._name_column = 0
        self._name_above = ""  # from a line like FASTA's

    def read(self) -> bool:
        window = self._window
        nexus = False
        while not nexus:
            start, window.at = window.at, window.after_blanks()
            self._after_tree &= window.text.find(b"\n", start, window.at) < 0
            if len(window.text) - window.at < _LOOKAHEAD_BYTES and not window.final:
                window.extend()
            elif window.at == len(window.text) or self._at_pamls_end():
                break
            elif not (nexus := bool(_NEXUS.match(window.text, window.at))):
                try:
                    self._read_line()
                except Incomplete:
                    window.extend()
        return nexus

    def _read_line(self) -> None:
        """Read on to the next tree and through it, or to the end of a line that has none."""
        window, collector = self._window, self._collector
        text, at = window.text, window.at
        if collector.skip_comment_line() or (self._after_tree and skip_remark(window, collector)):
            return
        pieces: list[bytes] = []
        doubtful = titled = False
        while stop := _STOP.search(text, at):
            pieces.append(text[at : stop.start()])
            at, titled = stop.start(), titled or bool(pieces[-1].strip())
            if stop[0] == b"\n":
                break
            collector.count_treeless_line()
            if stop[0] == b"[":
                at = window.comment_end(at, collector.next_tree)
                collector.add_comments(text[stop.start() : at])
            elif stop[0] == b")":
                if b"," in pieces[-1] or text.startswith((b";", b":", b",", b")"), at + 1):
                    why = "unbalanced brackets: this ) closes nothing. Add the missing (."
                    if self._after_tree:
                        why = "the tree goes on after its ;. Remove that ;."
                    raise window.fault(at, why, collector.next_tree - self._after_tree)
                at += 1
            elif aside := self._aside(at, titled):
                pieces.append(aside[0][: len(aside[1]) + 2])
                doubtful |= aside[1].count(b",") > 1
                at = aside.end(1) + 1
            else:
                in_column = self._after_tree and b"\t" in text[max(0, window.at - 1) : at]
                if in_column and not self._has_columns:
                    self._has_columns = True
                    collector.warnings.append(
                        f"{window.source.name} has several columns of trees, which were read "
                        "row by row as one sample. Cut out one column to use it alone."
                    )
                collector.scan(at, self._name(b"".join(pieces)))
                self._after_tree = True
                return
        else:
            window.need_more()
            pieces.append(text[at:])
            at = len(text)
        words = b"".join(pieces).strip(b" \t\0\x1a")
        if not self._after_tree and re.fullmatch(rb"(?!\d+;|(?i:end|proc[-/]);)[^\s;]+;", words):
            why = "this tree has no brackets. Remove it, or write it like (A,B,C);"
            raise window.fault(window.at, why, collector.next_tree)
        self._note_heading(words)
        among_trees = collector.next_tree > 1 and not self._after_tree
        collector.skip_to(at, doubtful or (among_trees and not re.fullmatch(_USUAL_TEXT, words)))

    def _at_pamls_end(self) -> bool:
        """The guess "end of file": PAML's examples keep notes below such a line."""
        window = self._window
        if not _END_OF_FILE.match(window.text, window.at):
            return False
        if _WHOLE_TREE.search(window.text, window.at, window.at + 100_000):
            self._collector.warnings.append(
                f"{window.source.name}, line {window.locate(window.at)[0]}: the trees below "
                '"// end of file" were taken for notes. Remove that line to use them.'
            )
        return True

    def _note_heading(self, line: bytes) -> None:
        if line.startswith(b">"):
            self._name_above = line[1:].strip().decode(errors="replace")
        elif self._collector.next_tree == 1 and len(cells := _cells(line)) > 1:
            named = (at for at, cell in enumerate(cells) if re.fullmatch(_NAME_COLUMN, cell))
            self._name_column = next(named, 0)

    def _name(self, before: bytes) -> str:
        """The guess "tree name", from the text before a tree on its line."""
        cells, above, self._name_above = _cells(before), self._name_above, ""
        name = cells[self._name_column if self._name_column < len(cells) - 1 else 0]
        return re.sub(r"(?i)^tree\s+(?=\S+\s*=)|^>", "", name).strip(" :='") or above

    def _aside(self, at: int, titled: bool) -> re.Match[bytes] | None:
        """The guess "aside": the bracket at `at`, if it is like "(figure 2)" and no tree."""
        window = self._window
        if len(window.text) - at < _LOOKAHEAD_BYTES:
            window.need_more()
        group = _FLAT_GROUP.match(window.text, at)
        if not group or b"'" in group[1][:1] or group[1].count(b"[") != group[1].count(b"]"):
            return None
        ends_as_tree = group[2] is not None
        if b"," not in group[1]:
            lone_taxon = ends_as_tree and (not titled or re.fullmatch(rb"[\w.:-]+", group[1]))
            return None if lone_taxon else group
        members = group[1].split(b",")
        if all(re.search(rb":\s*[-\d.]", member) for member in members):
            return None
        in_title = titled and self._collector.next_tree == 1
        spaced = b", " in group[1]
        if ends_as_tree:
            # "(Smith, 2020);" is likelier in a title than a tree of two taxa is.
            return group if in_title and spaced and len(members) == 2 else None
        return group if in_title or (spaced and (titled or len(members) == 2)) else None


def skip_remark(window: Window, collector: Collector, marked_only: bool = False) -> bool:
    """The guess "remark": the rest of a tree's line may hold brackets that are no tree."""
    text, at = window.text, window.at
    if not _MARKED_REMARK.match(text, at):
        spaced = text[at - 1 : at] == b" " and not marked_only
        if not (spaced and _WORDY_REMARK.match(text[at : at + _LOOKAHEAD_BYTES])):
            return False
    end = text.find(b"\n", at) % (len(text) + 1)
    if end == len(text):
        window.need_more()
    remark = text[at:end]
    # A named tree may go on in the next line.
    wraps = remark.count(b"(") > remark.count(b")") and re.search(
        rb"\([^ ]*,(?! )[^ ]*(?<!\.\.)$|\($", remark
    )
    if not _MARKED_REMARK.match(remark) and (
        wraps or b";" in remark or len(remark) > _LOOKAHEAD_BYTES
    ):
        return False
    doubtful = remark.count(b",") > 1 and remark.count(b"(") == remark.count(b")") > 0
    collector.skip_to(end, doubtful)
    return True


def _cells(line: bytes) -> list[str]:
    text = line[:_LOOKAHEAD_BYTES].decode(errors="replace")
    quoted = re.match(r'\s*"([^"]*)"[,;]', text)
    cells = text.split("\t") if "\t" in text else re.split(r"[,;](?! )", text)
    return [quoted[1] if quoted and not at else cell.strip(' "') for at, cell in enumerate(cells)]
