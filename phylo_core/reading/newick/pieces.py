"""Scanning the later parts of a window on other cores.

A piece begins after a `;` that ends a line. That is only a guess at the end of a tree, so its
trees count only if the scan before it does end there. It can add no label: it stops at a new one.
"""

from __future__ import annotations

import threading
from collections import deque
from itertools import pairwise

from phylo_core.model.forest import NONE
from phylo_core.reading.text.window import Window
from phylo_core.runtime.arrays import ByteArray
from phylo_core.runtime.kernels import entry
from phylo_core.runtime.threads import starting_threads

from .grammar import next_tree
from .label_table import LabelTable
from .store import Store

LEAST_BYTES = 1 << 19  # that repay a thread
_MOST_LABELS = 100_000  # to copy for each window


def _steps_over_a_heading(text: ByteArray, at: int) -> float:
    return 30


_next_tree = entry(_steps_over_a_heading)(next_tree)


class Piece(threading.Thread):
    """Scans the window from `begin` to `end` into a store of its own."""

    def __init__(self, window: Window, begin: int, end: int, table: LabelTable) -> None:
        super().__init__(daemon=True)
        self.begin = begin
        self.store = Store(end - begin)
        self.outcome: int | None = None  # stays None if no tree begins here
        self._table = table
        self._text = window.bytes[:end]
        self.store.resume_at = _next_tree(self._text, begin)

    def run(self) -> None:
        if self.store.resume_at != NONE:
            self.outcome, _ = self.store.scan(self._text, self._table, final=False)


def start_pieces(window: Window, table: LabelTable, threads: int) -> deque[Piece]:
    """Running pieces, in order. The first part of what remains is left to the caller."""
    remaining = len(window.text) - window.at
    parts = min(threads, remaining // LEAST_BYTES)
    if parts < 2 or not 0 < len(table) <= _MOST_LABELS:
        return deque()
    even_cuts = (window.at + remaining * part // parts for part in range(1, parts))
    semicolons = {window.text.find(b";\n", cut) for cut in even_cuts}
    begins = sorted(semicolon + 1 for semicolon in semicolons if semicolon >= 0)
    frozen = table.frozen()
    pieces = deque(
        Piece(window, begin, end, frozen) for begin, end in pairwise([*begins, len(window.text)])
    )
    with starting_threads():
        for piece in pieces:
            piece.start()
    return pieces
