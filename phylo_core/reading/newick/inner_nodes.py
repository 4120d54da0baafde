"""The labels and annotations of inner nodes, left as bytes until someone asks for one."""

from __future__ import annotations

import bisect
import re

import numpy as np

from phylo_core.model.forest import NONE
from phylo_core.model.inner_labels import FIRST_INNER, InnerLabel
from phylo_core.reading.text.tokens import OPEN_COMMENT
from phylo_core.runtime.kernels import Array

from .grammar import FIELDS
from .label_table import LabelTable
from .labels import Naming
from .store import Batch

# A node's label, and then all up to the next node.
_NODE = re.compile(rb"""\s*(?:'(?:[^']|'')*'|[^\[:,();]*)((?:\[[^\]]*\]|:\{[^}]*\}|[^\[,();])*)""")


class InnerNodes:
    """Label 2k is the file's k-th distinct one, and 2k + 1 its k-th node with an annotation."""

    def __init__(self) -> None:
        self._tables: list[tuple[LabelTable, Naming]] = []
        self._annotated: list[tuple[bytes, Array, Array]] = []
        self._table_starts, self._annotated_starts = [0], [0]

    @property
    def earlier_labels(self) -> int:
        return self._table_starts[-1]

    def add_table(self, table: LabelTable, naming: Naming) -> None:
        if len(table.tips(0)) < len(table):
            self._tables.append((table, naming))
            self._table_starts.append(self.earlier_labels + len(table))

    def keep_annotations(self, batch: Batch) -> None:
        """Takes a batch whose labels have their final numbers, and holds on to its text."""
        code, position = batch.forest.taxon, batch.position
        comments = np.flatnonzero(batch.bytes[: batch.ends[-1]] == OPEN_COMMENT)
        if not len(comments) and FIELDS not in batch.form:
            return
        ends = np.roll(position, -1)
        ends[batch.forest.start[1:] - 1] = batch.ends
        commented = np.searchsorted(comments, ends) > np.searchsorted(comments, position)
        nodes = np.flatnonzero((code < 0) & (commented | (batch.form == FIELDS)))
        if len(nodes):
            first = self._annotated_starts[-1]
            self._annotated.append((batch.text, position[nodes], code[nodes]))
            self._annotated_starts.append(first + len(nodes))
            code[nodes] = FIRST_INNER - 1 - 2 * np.arange(first, first + len(nodes))

    def __len__(self) -> int:
        return 2 * max(self._table_starts[-1], self._annotated_starts[-1])

    def __getitem__(self, label: int) -> InnerLabel:
        number, annotated = divmod(label, 2)
        starts = self._annotated_starts if annotated else self._table_starts
        part = bisect.bisect_right(starts, number) - 1
        number -= starts[part]
        if not annotated:
            table, naming = self._tables[part]
            return InnerLabel(naming.inner_name(table.text(number)))
        text, positions, codes = self._annotated[part]
        name = "" if codes[number] == NONE else self[FIRST_INNER - int(codes[number])].text
        node = _NODE.match(text, positions[number])
        return InnerLabel(name, node[1].decode(errors="replace") if node else "")
