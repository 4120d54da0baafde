"""Gathering trees node by node, for the formats that are parsed in plain Python."""

from __future__ import annotations

import math
from array import array

import numpy as np

from phylo_core import limits
from phylo_core.errors import DataError
from phylo_core.model.forest import NONE, Forest
from phylo_core.model.inner_labels import FIRST_INNER, InnerLabel
from phylo_core.model.names import NameIndex, shown
from phylo_core.model.option_values import parse_number
from phylo_core.model.tree_set import UNMARKED, SourceFile, TreeSet

from .request import Request


class Builder:
    """Takes each tree's nodes in postorder. Set `line` first, so that a fault can name it."""

    def __init__(self, name: str, request: Request) -> None:
        self.line = 1
        self.mark = UNMARKED  # of the tree in hand
        self._marks: list[int] = []
        self.inner_taxa: dict[str, None] = {}
        self._name, self._request = name, request
        self._parent, self._taxon, self._length = array("i"), array("i"), array("d")
        self._start, self._lines, self._tree_names = [0], list[int](), list[str]()
        self._index, self._in_tree = NameIndex(), set[int]()
        self._inner: dict[InnerLabel, int] = {}
        self._waiting: list[int] = []  # for their parent

    @property
    def trees(self) -> int:
        return len(self._lines)

    def fault(self, cause: str) -> DataError:
        return DataError(f"{self._name}, tree {self.trees + 1}, line {self.line}: {cause}")

    def length(self, written: object) -> float:
        """A branch length as a file gives it; None if it gives none."""
        if written is None or str(written).strip().lstrip("+-").lower() in ("", "na", "nan"):
            return math.nan
        if not abs(length := parse_number(written)) <= limits.BRANCH_LENGTH:
            raise self.fault(
                f'the branch length "{shown(str(written))}" is not a finite number (of size at '
                f"most {limits.BRANCH_LENGTH:g}). Correct it."
            )
        return length

    def add_node(self, children: int, label: str, length: float, annotation: str = "") -> None:
        node, label = len(self._parent) - self._start[-1], label.strip().replace("\n", " ")
        if len(label) > limits.LABEL_BYTES:
            raise self.fault(f"a label is longer than the limit of {limits.LABEL_BYTES:,} bytes.")
        for _ in range(children):
            self._parent[self._start[-1] + self._waiting.pop()] = node
        inner = InnerLabel(label, annotation if self._request.annotations else "")
        if not children:
            code = self._tip(label)
        elif any(inner):
            code = FIRST_INNER - self._inner.setdefault(inner, len(self._inner))
        else:
            code = NONE
        self._waiting.append(node)
        self._parent.append(NONE)
        self._taxon.append(code)
        self._length.append(length)

    def end_tree(self, name: str, first_line: int) -> None:
        if len(self._waiting) != 1:
            raise self.fault("this tree has no nodes, or more than one root. Export it again.")
        if self.trees == limits.TREES or len(self._index.names) > limits.TAXA:
            raise self.fault("the file is past the limit on trees or taxa. Split it.")
        self._start.append(len(self._parent))
        self._lines.append(first_line)
        self._tree_names.append(name.strip())
        self._marks.append(self.mark)
        self.mark = UNMARKED
        self._waiting.clear()
        self._in_tree.clear()

    def finish(self) -> TreeSet:
        count, end = self.trees, self._start[-1]
        parent, taxon, length = (
            np.array(a)[:end] for a in (self._parent, self._taxon, self._length)
        )
        file = SourceFile(self._name, count, self._tree_names, tuple(self.inner_taxa))
        return TreeSet(
            Forest(parent, taxon, length, np.array(self._start, np.int64)),
            self._index.names,
            list(self._inner),
            (file,),
            np.zeros(count, np.int64),
            np.arange(1, count + 1),
            np.array(self._lines, np.int64),
            np.ones(count),
            np.array(self._marks, np.int8),
        )

    def _tip(self, name: str) -> int:
        if not name:
            raise self.fault("a tip has no name (unnamed tip). Name it.")
        taxon = self._index.add(name)
        if taxon in self._in_tree and not self._request.repeats:
            raise self.fault(
                f"the taxon {shown(name)} is repeated in this tree. Rename or remove one."
            )
        self._in_tree.add(taxon)
        return taxon


def annotation(values: dict[str, str]) -> str:
    """In BEAST's notation, which is how supports are looked up."""
    return (
        "[&" + ",".join(f"{key}={value}" for key, value in values.items()) + "]" if values else ""
    )
