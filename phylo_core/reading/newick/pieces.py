"""Scanning the later parts of a window on other cores.

A piece begins after a `;` that ends a line. That is only a guess at the end of a tree, so its
trees count only if the scan before it does end there. It can add no label: it stops at a new one.
"""

from __future__ import annotations

import threading
from collections import deque

from phylo_core.model.forest import NONE
from phylo_core.reading.text.window import Window
from phylo_core.runtime.kernels import entry

from .grammar import RESUME, next_tree
from .label_table import LabelTable
from .store import Store

LEAST_BYTES = 1 << 19
_MOST_LABELS = 100_000  # to copy for each window
_next_tree = entry(lambda *_: 30)(next_tree)


class Piece(threading.Thread):
    def __init__(self, window: Window, begin: int, end: int, table: LabelTable) -> None:
        super().__init__(daemon=True)
        self.begin, self.store = begin, Store(end - begin)
        self.outcome: int | None = None
        self._table, self._text = table, window.bytes[:end]
        self.store.progress[RESUME] = _next_tree(self._text, begin)

    def run(self) -> None:
        if self.store.progress[RESUME] != NONE:
            self.outcome, _ = self.store.scan(self._text, False, self._table)


def start_pieces(window: Window, table: LabelTable, threads: int) -> deque[Piece]:
    """Leaves the first part of what remains in the window to the caller."""
    remaining = len(window.text) - window.at
    count = min(threads, remaining // LEAST_BYTES)
    if count < 2 or not 0 < len(table) <= _MOST_LABELS:
        return deque()
    guesses = (window.at + remaining * part // count for part in range(1, count))
    begins = sorted({window.text.find(b";\n", guess) + 1 for guess in guesses} - {0})
    frozen = table.frozen()
    pieces = deque(
        Piece(window, begin, end, frozen)
        for begin, end in zip(begins, [*begins[1:], len(window.text)], strict=False)
    )
    for piece in pieces:
        piece.start()
    return pieces
