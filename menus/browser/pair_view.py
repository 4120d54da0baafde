"""Two trees face to face as text, with the taxa that keep their order on one line."""

from __future__ import annotations

import bisect
from collections.abc import Callable
from itertools import zip_longest
from typing import NamedTuple

from prompt_toolkit.utils import get_cwidth

from phylo_core.analyses.explain import explain_pair
from phylo_core.analyses.faces import Face
from phylo_core.analyses.facing import Facing, facing
from phylo_core.analyses.tree_pair import CONFLICTING, SHARED, UNRESOLVED, UNSHARED
from phylo_core.comparing.engine import Resources
from phylo_core.errors import DataError
from phylo_core.model.names import identity
from phylo_core.preparing.edited import Edited
from phylo_core.reports.drawing import MIRRORED, Row, fork, rows_of
from phylo_core.reports.explain_text import as_text
from phylo_core.reports.prose import wrapped
from phylo_core.runtime.listener import Listener

from .view import Later, Line, Scrolling, TextView, View, fitted, padding

_LEAST_FOLDED, _UNFOLDED_ROWS = 6, 12
_MOST_LETTERS = 200_000_000  # of all rows' lines, which a deep comb makes quadratic
_MARKS = {
    CONFLICTING: ("class:conflict", "x"),
    UNSHARED: ("class:conflict", "x"),
    UNRESOLVED: ("class:unresolved", "o"),
}
_NARROW = 36  # columns for one tree
_GAP = -1  # as a row's node


class _Layout(NamedTuple):
    facing: Facing
    rows: list[tuple[Row, Row]]
    step: int


def explain_view(pair: Callable[[Listener], Edited]) -> View:
    heard = Listener()
    report = Later(lambda: explain_pair(pair(heard), None, 1, Resources(heard)))
    return TextView(
        lambda width: (
            as_text(report.result, width) if report.result else report.error or "Comparing..."
        )
    )


class PairView(Scrolling):
    def __init__(self, pair: Callable[[Listener], Edited]) -> None:
        super().__init__()
        self._pair, self._heard, self._folded = pair, Listener(), True
        self._layout = self._lay_out()
        self._typed: str | None = None
        self._sought, self._remark = "", ""
        self._found: int | None = None  # a row
        self._seeking = False

    @property
    def keys(self) -> str:  # type: ignore[override]
        if self._typed is not None:
            return f"Find taxon: {self._typed}"
        return self._remark or "/ find  n next  f fold  e explain  ? keys  q back"

    @property
    def takes_text(self) -> bool:
        return self._typed is not None

    def _lay_out(self) -> Later[_Layout]:
        rows = _UNFOLDED_ROWS if self._folded else 10**9
        return Later(
            lambda: _laid_out(facing(self._pair(self._heard), rows, self._heard, _LEAST_FOLDED))
        )

    def press(self, key: str) -> View | None:
        self._remark = ""
        if self._typed is not None:
            if key in ("enter", "escape"):
                self._sought, self._typed = self._typed * (key == "enter"), None
                self._found, self._seeking = None, bool(self._sought)
            else:
                self._typed = (
                    self._typed[:-1] if key == "backspace" else self._typed + key * (len(key) == 1)
                )
        elif key == "/":
            self._typed = ""
        elif key == "n":
            self._seeking = True
        elif key == "f":
            self._folded, self._found = not self._folded, None
            self._layout = self._lay_out()
        elif key == "e":
            return explain_view(self._pair)
        return super().press(key) if self._typed is None else None

    def _is_sought(self, layout: _Layout, face: Face, node: int) -> bool:
        """With nothing sought, n goes to the next difference."""
        if not self._sought:
            return node != _GAP and face.side.status[node] > SHARED
        taxa = layout.facing.leaves[face.leaf_of[node]].taxa if node in face.leaf_of else []
        sought = identity(self._sought).casefold()
        return any(sought in identity(layout.facing.names[taxon]).casefold() for taxon in taxa)

    def _seek(self, layout: _Layout, height: int) -> None:
        matches = [
            (at, face, row.node)
            for at, rows in enumerate(layout.rows)
            for face, row in zip(layout.facing.faces, rows, strict=True)
            if self._is_sought(layout, face, row.node)
        ]
        self._seeking = False
        if not matches:
            self._remark = (
                f"No taxon has {self._sought} in its name."
                if self._sought
                else "No branch differs."
            )
            return
        at, face, node = next(
            (m for m in matches if self._found is None or m[0] > self._found), matches[0]
        )
        if self._sought and len(layout.facing.leaves[face.leaf_of[node]].taxa) > 1:
            self.press("f")
            self._seeking = True
        else:
            self._found, self.top = at, max(0, at - height // 2)

    def lines(self, width: int, height: int) -> list[Line]:
        if self._layout.result and self._seeking:
            self._seek(self._layout.result, height - 2)
        if not (layout := self._layout.result):
            return [
                [("", line)]
                for line in wrapped(self._layout.error or "Laying out...", width).split("\n")
            ]
        half, counts = (width - 1) // 2, layout.facing.counts
        visible = self.visible(len(layout.rows), height - 2)
        left, right = (self._half(layout, side, visible, half) for side in (0, 1))
        names = [fitted(f"tree {face.label}", half, True) for face in layout.facing.faces]
        key: Line = [
            ("class:conflict", f"x {counts[CONFLICTING] + counts[UNSHARED]:,} conflicting  ")
        ]
        key += [("class:unresolved", f"o {counts[UNRESOLVED]:,} unresolved  ")] * bool(
            counts[UNRESOLVED]
        )
        key += [("class:moved", "* moved  "), ("", f"{counts[SHARED]:,} shared")]
        if self._heard.warnings:
            key.append(("", f"  on {len(layout.facing.names):,} taxa (e tells more)"))
        heading: Line = [
            ("class:title", names[0] + padding("".join(names), 2 * half + 1) + names[1])
        ]
        return [heading, *([*a, ("", " "), *b] for a, b in zip(left, right, strict=True)), key]

    def _half(self, layout: _Layout, side: int, visible: range, width: int) -> list[Line]:
        face = layout.facing.faces[side]
        parts = [self._parts(layout, face, layout.rows[at][side], width) for at in visible]
        # Where the tree is deeper than the screen is wide, its root's side is cut off.
        cut = max(0, max(len(lines) + get_cwidth(text) for lines, _, text, _ in parts) + 1 - width)
        halves = []
        for at, (lines, style, text, linked) in zip(visible, parts, strict=True):
            if cut > 0:
                lines = "<" + lines[cut + 1 :]
            lines += " " * bool(text)
            rest = padding(lines + text, width, "┄" if linked and _level(layout, at) else " ")
            line: Line = [
                ("", lines.translate(MIRRORED)[::-1] if side else lines),
                (style, text),
                ("class:link", rest),
            ]
            halves.append(line[::-1] if side else line)
        return halves

    def _parts(
        self, layout: _Layout, face: Face, row: Row, width: int
    ) -> tuple[str, str, str, bool]:
        """A row's lines, its text with a style, and whether it is a leaf."""
        if row.node == _GAP:
            return row.lines, "", "", False
        status, support = int(face.side.status[row.node]), face.side.support(row.node)
        style, text = _MARKS.get(status, ("class:support", ""))
        stem = ("━" if status > SHARED else "─") * (layout.step - 1) * bool(row.lines)
        lines = row.lines + stem + fork(len(face.children[row.node]))
        if row.node not in face.leaf_of:
            return (
                lines,
                style,
                f"{text} {'' if support is None else f'{support:.4g}'}".strip(),
                False,
            )
        leaf = layout.facing.leaves[face.leaf_of[row.node]]
        style = "class:moved" if leaf.moved else "class:folded" * (len(leaf.taxa) > 1)
        if self._sought and self._is_sought(layout, face, row.node):
            style = "class:chosen"
        size = leaf.text.removeprefix(leaf.name)
        if size and width < _NARROW:
            size = f" +{len(leaf.taxa) - 1:,}"
        name = fitted(leaf.name, max(4, 2 * width // 3 - len(size)))
        return lines, style, fitted("*" * leaf.moved + name + size, width - 3), True


def _level(layout: _Layout, at: int) -> bool:
    """Whether this row has the same leaf on both sides."""
    first, second = (
        face.leaf_of.get(row.node)
        for face, row in zip(layout.facing.faces, layout.rows[at], strict=True)
    )
    return first is not None and first == second


def _laid_out(result: Facing) -> _Layout:
    depths = [_depths(face) for face in result.faces]
    if sum(map(sum, depths)) > _MOST_LETTERS:
        raise DataError("These trees are too deep to draw. Press f to fold them, or e to explain.")
    step = 2 if max(map(max, depths)) <= 10 else 1
    columns = [list(rows_of(face.children, face.root, step)) for face in result.faces]
    places = [
        {face.leaf_of[row.node]: at for at, row in enumerate(rows) if row.node in face.leaf_of}
        for face, rows in zip(result.faces, columns, strict=True)
    ]
    staying = [leaf for leaf in places[0] if not result.leaves[leaf].moved]
    anchors = _rising([(places[0][leaf], places[1][leaf]) for leaf in staying])
    rows: list[tuple[Row, Row]] = []
    done = (0, 0)
    for anchor in [*anchors, (len(columns[0]), len(columns[1]))]:
        stretches = (
            column[start:end] for column, start, end in zip(columns, done, anchor, strict=True)
        )
        gaps = [
            Row(_GAP, column[end].gap if end < len(column) else "", "")
            for column, end in zip(columns, anchor, strict=True)
        ]
        rows += [(a or gaps[0], b or gaps[1]) for a, b in zip_longest(*stretches)]
        rows += zip(
            columns[0][anchor[0] : anchor[0] + 1],
            columns[1][anchor[1] : anchor[1] + 1],
            strict=True,
        )
        done = anchor[0] + 1, anchor[1] + 1
    return _Layout(result, rows, step)


def _depths(face: Face) -> list[int]:
    depth = {face.root: 0}
    for node in face.preorder():
        depth |= dict.fromkeys(face.children[node], depth[node] + 1)
    return list(depth.values())


def _rising(pairs: list[tuple[int, int]]) -> list[tuple[int, int]]:
    """The longest series of these in which the second numbers rise too."""
    ends: list[int] = []
    lengths = []
    for _, second in pairs:
        lengths.append(bisect.bisect_left(ends, second))
        ends[lengths[-1] : lengths[-1] + 1] = [second]
    series: list[tuple[int, int]] = []
    for pair, length in zip(reversed(pairs), reversed(lengths), strict=True):
        if length == len(ends) - 1 - len(series):
            series.append(pair)
    return series[::-1]
