"""The arrays that the grammar fills."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from phylo_core.model.forest import NONE, Forest, new_nodes
from phylo_core.runtime.kernels import Array

from .grammar import BEGIN, END, END_NODE, FIRST_NODE, NODES, RESUME, TREES, Scanned, scan_trees
from .label_table import LabelTable, grown

BATCH_TREES = 1 << 15
# Only a first guess: room that is never written costs no memory, and too little is doubled.
_BYTES_PER_NODE = 8


class Batch(NamedTuple):
    """The latest trees, while their text is at hand and their labels are not yet taxa."""

    text: bytes
    begins: Array
    ends: Array
    forest: Forest
    position: Array
    form: Array
    table: LabelTable

    @property
    def bytes(self) -> Array:
        return np.frombuffer(self.text, np.uint8)

    def kinds(self) -> Array:
        """Of each node's label; 0 if it has none."""
        code = self.forest.taxon
        label = np.where(code >= NONE, code, NONE - 1 - code)
        kinds: Array = np.append(self.table.kinds, 0)[label]
        return kinds

    def tree_of(self, nodes: Array | int) -> Array:
        return np.searchsorted(self.forest.start, nodes, "right") - 1


class Store:
    """All nodes read so far, and the places in the text of the latest batch of trees."""

    def __init__(self, batch_bytes: int, file_bytes: int = 0) -> None:
        batch_nodes = batch_bytes // _BYTES_PER_NODE + 64
        nodes = new_nodes(min(max(file_bytes // _BYTES_PER_NODE, batch_nodes), 1 << 26))
        self.scanned = Scanned(
            *nodes, np.empty(batch_nodes, np.int32), np.empty(batch_nodes, np.int8)
        )
        self.progress: Array = np.zeros(4, np.int64)
        self._stack: Array = np.empty(batch_nodes, np.int32)
        self._trees: Array = np.empty((BATCH_TREES, 3), np.int64)

    def scan(self, text: Array, final: bool, table: LabelTable) -> tuple[int, int]:
        arguments = self.progress, self._trees, self.scanned, self._stack, table.arrays
        return scan_trees(text, final, *arguments)

    def take_batch(self, text: bytes, table: LabelTable) -> Batch:
        trees = self._trees[: self.progress[TREES]].copy()
        first, end = self.progress[[FIRST_NODE, NODES]].tolist()
        parent, taxon, length = (array[first:end] for array in self.scanned[:3])
        forest = Forest(parent, taxon, length, start=np.append(0, trees[:, END_NODE] - first))
        position, form = (array[: end - first] for array in self.scanned[3:])
        self.progress[TREES], self.progress[FIRST_NODE] = 0, end
        return Batch(text, trees[:, BEGIN], trees[:, END], forest, position, form, table)

    def grow_stack(self) -> None:
        self._stack = np.empty(4 * len(self._stack), np.int32)

    def grow_nodes(self) -> None:
        """Double whichever arrays end first: those of the file, or those of the batch."""
        arrays, used = list(self.scanned), self._used()
        rooms = [len(array) - count for array, count in zip(arrays, used, strict=True)]
        self.scanned = Scanned._make(
            grown(array, 2 * len(array), count) if room == min(rooms) else array
            for array, count, room in zip(arrays, used, rooms, strict=True)
        )

    def append(self, other: Store) -> None:
        """Take over the trees of a store that scanned on from where this one stopped."""
        used, count = self._used(), other.progress[NODES]
        while any(len(array) < at + count for array, at in zip(self.scanned, used, strict=True)):
            self.grow_nodes()
        for mine, theirs, at in zip(self.scanned, other.scanned, used, strict=True):
            mine[at : at + count] = theirs[:count]
        trees = other._trees[: other.progress[TREES]]
        trees[:, END_NODE] += used[0]
        self._trees[self.progress[TREES] :][: len(trees)] = trees
        self.progress[[TREES, NODES]] += other.progress[[TREES, NODES]]
        self.progress[RESUME] = other.progress[RESUME]

    def _used(self) -> list[int]:
        nodes = int(self.progress[NODES])
        return [nodes] * 3 + [nodes - int(self.progress[FIRST_NODE])] * 2
