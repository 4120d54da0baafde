"""The arrays that the grammar fills."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from phylo_core.model.forest import NONE, Forest, new_nodes, offsets
from phylo_core.model.inner_labels import label_number
from phylo_core.runtime.arrays import ByteArray, IntArray, NumberArray

from .grammar import BEGIN, END, END_NODE, FIRST_NODE, NODES, RESUME, TREES, Scanned, scan_trees
from .label_table import LabelTable, grown

BATCH_TREES = 1 << 15
# Only a first guess: room that is never written costs no memory, and too little is doubled.
_BYTES_PER_NODE = 8
_SPARE_NODES = 64
_MOST_NODES_AT_FIRST = 1 << 26


class Batch(NamedTuple):
    """The latest trees, while their text is at hand and their labels are not yet taxa."""

    text: bytes
    begins: IntArray  # of each tree in the text
    ends: IntArray
    forest: Forest  # its `taxon` holds what Scanned.label does
    position: IntArray  # by node, as in Scanned
    form: IntArray  # likewise
    table: LabelTable

    @property
    def bytes(self) -> ByteArray:
        return np.frombuffer(self.text, np.uint8)

    def kinds(self) -> IntArray:
        """Of each node's label; 0 if it has none."""
        code = self.forest.taxon
        label = np.where(code >= NONE, code, label_number(code))
        kinds: IntArray = np.append(self.table.kinds, 0)[label]
        return kinds

    def tree_of(self, nodes: IntArray | int) -> IntArray:
        return np.searchsorted(self.forest.start, nodes, "right") - 1


class Store:
    """All nodes read so far, and the places in the text of the latest batch of trees."""

    def __init__(self, batch_bytes: int, file_bytes: int = 0) -> None:
        batch_nodes = batch_bytes // _BYTES_PER_NODE + _SPARE_NODES
        file_nodes = max(file_bytes // _BYTES_PER_NODE, batch_nodes)
        nodes = new_nodes(min(file_nodes, _MOST_NODES_AT_FIRST))
        self._scanned = Scanned(
            parent=nodes.parent,
            label=nodes.taxon,
            length=nodes.length,
            position=np.empty(batch_nodes, np.int32),
            form=np.empty(batch_nodes, np.int8),
        )
        self._progress: IntArray = np.zeros(4, np.int64)
        self._stack: IntArray = np.empty(batch_nodes, np.int32)
        self._trees: IntArray = np.empty((BATCH_TREES, 3), np.int64)

    @property
    def batch_trees(self) -> int:
        """How many trees have been scanned since a batch was last taken."""
        return int(self._progress[TREES])

    @property
    def resume_at(self) -> int:
        """The position in the text at which the next scan begins."""
        return int(self._progress[RESUME])

    @resume_at.setter
    def resume_at(self, at: int) -> None:
        self._progress[RESUME] = at

    def scan(self, text: ByteArray, table: LabelTable, *, final: bool) -> tuple[int, int]:
        """Add trees until the grammar stops. Returns its outcome, and the position of that."""
        return scan_trees(
            text, final, self._progress, self._trees, self._scanned, self._stack, table.arrays
        )

    def take_batch(self, text: bytes, table: LabelTable) -> Batch:
        """The trees since the last batch. Its forest is a view, so changes to it last."""
        trees = self._trees[: self.batch_trees].copy()
        first = int(self._progress[FIRST_NODE])
        end = int(self._progress[NODES])
        self._progress[TREES] = 0
        self._progress[FIRST_NODE] = end
        return Batch(
            text=text,
            begins=trees[:, BEGIN],
            ends=trees[:, END],
            forest=self._forest(slice(first, end), np.append(0, trees[:, END_NODE] - first)),
            position=self._scanned.position[: end - first],
            form=self._scanned.form[: end - first],
            table=table,
        )

    def whole_forest(self, sizes: IntArray) -> Forest:
        """All the trees, given how many nodes each has."""
        return self._forest(slice(self._progress[NODES]), offsets(sizes))

    def grow_stack(self) -> None:
        self._stack = np.empty(4 * len(self._stack), np.int32)

    def grow_nodes(self) -> None:
        """Double whichever arrays end first: those of the file, or those of the batch."""
        least_room = self._room()
        self._scanned = Scanned._make(
            grown(array, 2 * len(array), used) if len(array) - used == least_room else array
            for array, used in self._arrays_in_use()
        )

    def append(self, other: Store) -> None:
        """Take over the trees of a store that scanned on from where this one stopped."""
        nodes = int(other._progress[NODES])
        while self._room() < nodes:
            self.grow_nodes()
        for (mine, used), theirs in zip(self._arrays_in_use(), other._scanned, strict=True):
            mine[used : used + nodes] = theirs[:nodes]
        trees = other._trees[: other.batch_trees]
        trees[:, END_NODE] += self._progress[NODES]
        self._trees[self.batch_trees : self.batch_trees + len(trees)] = trees
        self._progress[TREES] += len(trees)
        self._progress[NODES] += nodes
        self.resume_at = other.resume_at

    def _forest(self, nodes: slice, start: IntArray) -> Forest:
        scanned = self._scanned
        return Forest(scanned.parent[nodes], scanned.label[nodes], scanned.length[nodes], start)

    def _room(self) -> int:
        """For how many more nodes every array has room."""
        return min(len(array) - used for array, used in self._arrays_in_use())

    def _arrays_in_use(self) -> list[tuple[NumberArray, int]]:
        """Each array of Scanned, with how much of it is filled."""
        scanned = self._scanned
        in_file = int(self._progress[NODES])
        in_batch = in_file - int(self._progress[FIRST_NODE])
        return [
            (scanned.parent, in_file),
            (scanned.label, in_file),
            (scanned.length, in_file),
            (scanned.position, in_batch),
            (scanned.form, in_batch),
        ]
