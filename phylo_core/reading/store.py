"""The arrays that the scanner fills."""

from __future__ import annotations

import numpy as np

from phylo_core.model.forest import new_nodes
from phylo_core.runtime.kernels import Array

from .label_table import LabelTable, grown
from .scanner import FIRST_NODE, NODES, RESUME, TREES, scan_trees

BATCH_TREES = 1 << 15
# Only a first guess: room that is never written costs no memory, and too little is doubled.
_BYTES_PER_NODE = 8


class Store:
    """All nodes read so far, and the places in the text of the latest batch of trees."""

    def __init__(self, batch_bytes: int, file_bytes: int = 0) -> None:
        batch_nodes = batch_bytes // _BYTES_PER_NODE + 64
        self.nodes = new_nodes(min(max(file_bytes // _BYTES_PER_NODE, batch_nodes), 1 << 26))
        self.position: Array = np.empty(batch_nodes, np.int32)
        self.progress: Array = np.zeros(4, np.int64)
        self._stack: Array = np.empty(batch_nodes, np.int32)
        self._trees: Array = np.empty((BATCH_TREES, 2), np.int64)

    @property
    def batch(self) -> Array:
        """For each tree of the batch, its position in the text and its end among the nodes."""
        return self._trees[: self.progress[TREES]]

    def scan(self, text: Array, final: bool, table: LabelTable) -> tuple[int, int]:
        return scan_trees(
            text, final, self.progress, self._trees, *self.nodes, self.position, self._stack,
            table.slots, table.entries, table.pool,
        )  # fmt: skip

    def end_batch(self) -> None:
        self.progress[TREES], self.progress[FIRST_NODE] = 0, self.progress[NODES]

    def grow_stack(self) -> None:
        self._stack = np.empty(4 * len(self._stack), np.int32)

    def room(self) -> int:
        used, first = int(self.progress[NODES]), int(self.progress[FIRST_NODE])
        return min(len(self.nodes[0]), first + len(self.position)) - used

    def grow_nodes(self) -> None:
        used = int(self.progress[NODES])
        if self.room() < len(self.nodes[0]) - used:
            in_batch = used - self.progress[FIRST_NODE]
            self.position = grown(self.position, 2 * len(self.position), in_batch)
        else:
            parent, label, length = (grown(array, 2 * len(array), used) for array in self.nodes)
            self.nodes = parent, label, length

    def append(self, other: Store) -> None:
        """Take over the trees of a store that scanned on from where this one stopped."""
        used, count, trees = self.progress[NODES], other.progress[NODES], self.progress[TREES]
        while self.room() < count:
            self.grow_nodes()
        for mine, theirs in zip(self.nodes, other.nodes, strict=True):
            mine[used : used + count] = theirs[:count]
        self.position[used - self.progress[FIRST_NODE] :][:count] = other.position[:count]
        self._trees[trees : trees + len(other.batch)] = other.batch + np.array([0, used])
        self.progress[[TREES, NODES]] += other.progress[[TREES, NODES]]
        self.progress[RESUME] = other.progress[RESUME]
