"""What stands around a tree: its name, its weight, and whether it is marked as rooted."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from phylo_core.model.forest import offsets
from phylo_core.model.names import shown
from phylo_core.model.option_values import parse_number
from phylo_core.model.tree_set import MARKED_ROOTED, MARKED_UNROOTED, UNMARKED
from phylo_core.runtime.kernels import Array

from .doubts import Doubt
from .store import Batch

_LONGEST_HEADING = 1000
_WEIGHT = re.compile(rb"\[&[Ww][\s=]+([^\]]*)\]")
_ROOTING_MARK = re.compile(rb"\[&([RrUu])\]")
_MARKS = {b"R": MARKED_ROOTED, b"U": MARKED_UNROOTED}
_PHYLIP_WEIGHT = re.compile(rb"\[\s*([\d.]+(?:[eE][-+]?\d+)?)\s*\]\s*;?\s*")
_RAXML_SUPPORT = re.compile(rb"\[[\d.]+\][,)]")
_NAME = re.compile(rb"(?is)(?:\s|\[[^\]]*\])*tree ([\w.]+)")


class TreeNames(Sequence[str]):
    """Those that the grammar stepped over stay in their headings until someone asks."""

    def __init__(self) -> None:
        self.given: dict[int, str] = {}
        self.headings: list[tuple[bytes, Array]] = []

    def __len__(self) -> int:
        return len(self._names)

    def __getitem__(self, tree: Any) -> Any:
        return self._names[tree]

    @cached_property
    def _names(self) -> list[str]:
        matches = (
            _NAME.match(text, begin, end)
            for text, start in self.headings
            for begin, end in zip(start[:-1].tolist(), start[1:].tolist(), strict=True)
        )
        names = [match[1].decode() if match else "" for match in matches]
        return [self.given.get(tree, name) for tree, name in enumerate(names)]


class Headings:
    def __init__(self) -> None:
        self.names = TreeNames()
        self.weights: list[Array] = [np.zeros(0)]
        self.marks: list[Array] = [np.zeros(0, np.int8)]
        self._given_marks: dict[int, int] = {}
        self._first_of_runs: list[int] = []  # of the batch's trees, those that a format announced
        self._given_weights: dict[int, bytes] = {}
        self._trees = 0

    def add_comments(self, text: bytes, tree: int) -> None:
        """Those that a format has stepped over on its way to this tree, counted from 0."""
        if b"[&" in text:
            if mark := _ROOTING_MARK.search(text):
                self._given_marks[tree] = _MARKS[mark[1].upper()]
            if weight := _WEIGHT.search(text):
                self._given_weights[tree] = weight[1]

    def announce(self, name: str, tree: int) -> None:
        self.names.given[tree] = name or self.names.given.get(tree, "")
        self._first_of_runs.append(tree)

    def add(self, batch: Batch, resume: int) -> Iterator[Doubt]:
        """Take in what lies between the batch's trees, and up to where the scan will resume."""
        count, first = len(batch.begins), self._trees
        before = np.append(batch.begins[0], batch.ends[:-1])
        sizes = np.minimum(batch.begins - before, _LONGEST_HEADING)
        announced = np.array(self._first_of_runs, np.int64) - first
        sizes[announced[announced < count]] = 0
        self._first_of_runs = (announced[announced >= count] + first).tolist()
        start = offsets(sizes)
        text = batch.bytes[np.repeat(before - start[:-1], sizes) + np.arange(start[-1])].tobytes()
        self.names.headings.append((text, start))
        self.marks.append(self._marks_of_batch(text, start))

        written = dict(self._phylip_weights(batch))
        for match in _WEIGHT.finditer(text):
            written[int(np.searchsorted(start, match.start(), "right")) - 1] = match[1]
        for tree in [tree for tree in self._given_weights if tree < first + count]:
            written[tree - first] = self._given_weights.pop(tree)
        weights = np.ones(count)
        for tree, weight in written.items():
            above, slash, below = weight.decode(errors="replace").partition("/")
            weights[tree] = parse_number(above) / (parse_number(below or 1) or math.nan)
            if not 0 <= weights[tree] < 1e100:
                weights[tree] = 1
                weight_text = shown(above + slash + below)
                why = f'the weight "{weight_text}" is no number from 0 up, so 1 was used.'
                yield Doubt(batch.begins[tree], why, refuses=False)
        self.weights.append(weights)
        self._trees += count
        if resume > batch.ends[-1] and self._trees not in self._first_of_runs:
            # The grammar has stepped over the next heading, and its text is about to go.
            heading = batch.text[batch.ends[-1] : resume]
            self.add_comments(heading, self._trees)
            self.announce(name[1].decode() if (name := _NAME.match(heading)) else "", self._trees)

    def _marks_of_batch(self, headings: bytes, start: Array) -> Array:
        """Each tree's rooting mark. Tree i's heading is headings[start[i] : start[i + 1]]."""
        marks = np.full(len(start) - 1, UNMARKED, np.int8)
        found = [(m.start(), _MARKS[m[1].upper()]) for m in _ROOTING_MARK.finditer(headings)]
        if found:
            places, kinds = np.array(found).T
            marks[np.searchsorted(start, places, "right") - 1] = kinds
        for tree in [tree for tree in self._given_marks if tree < self._trees + len(marks)]:
            marks[tree - self._trees] = self._given_marks.pop(tree)
        return marks

    def _phylip_weights(self, batch: Batch) -> Iterator[tuple[int, bytes]]:
        """The guess "PHYLIP weight": a number in brackets, unless the branches have such too."""
        text, roots = batch.text, batch.position[batch.forest.start[1:] - 1]
        if text.find(b"[", batch.begins[0], batch.ends[-1]) < 0:
            return
        for tree in np.flatnonzero(batch.ends - roots > 2).tolist():
            root, end = int(roots[tree]), int(batch.ends[tree])
            weight = _PHYLIP_WEIGHT.fullmatch(text, max(text.rfind(b"[", root, end), root), end)
            if weight and not _RAXML_SUPPORT.search(text, batch.begins[tree], root):
                yield tree, weight[1]
