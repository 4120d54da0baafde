"""A hash table that numbers the distinct labels of a file as the scanner meets them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from phylo_core.model.forest import NONE
from phylo_core.reading.text.tokens import LETTER_E, LINE_END, LOWER_CASE, MINUS, NINE, PLUS, ZERO
from phylo_core.runtime.kernels import Array, entry, inlined_kernel, lean_kernel

TIP, NUMERIC, WORD = 1, 2, 4  # bits of a label's kind; a word does not begin like a number
FULL = -2
# Columns of `entries`. Row 0 is a header: the count stands in its KIND column.
END, HASH, KIND = range(3)


class TableArrays(NamedTuple):
    slots: Array
    entries: Array
    pool: Array


class LabelTable:
    """Label k is row k + 1 of `entries`; its bytes are in `pool`, followed by a zero."""

    def __init__(self) -> None:
        self.entries: Array = np.zeros((1 << 5, 3), np.int64)
        self.slots: Array = np.full(1 << 7, NONE, np.int32)
        self.pool: Array = np.empty(1 << 9, np.uint8)

    def __len__(self) -> int:
        return int(self.entries[0, KIND])

    @property
    def arrays(self) -> TableArrays:
        return TableArrays(self.slots, self.entries, self.pool)

    @property
    def kinds(self) -> Array:
        return self.entries[1 : len(self) + 1, KIND]

    def text(self, label: int) -> str:
        return self.texts(label, label + 1)[0]

    def spellings(self) -> Array:
        """A hash of each label that is the same on a tip and on an inner node."""
        return self.entries[1 : len(self) + 1, HASH] >> 1

    def grow(self, labels: int, text_bytes: int) -> None:
        """Make room after `intern` has answered FULL, for at least so much more."""
        count = len(self)
        if count + 1 < len(self.entries):
            self.pool = grown(self.pool, 2 * len(self.pool) + text_bytes, self.entries[count, END])
            return
        size = 1 << max(2 * count, count + labels).bit_length()
        self.entries = grown(self.entries, size, count + 1)
        self.slots = np.full(4 * size, NONE, np.int32)
        _rehash(self.slots, self.entries)

    def frozen(self) -> LabelTable:
        """A copy for another thread, in which every new label finds the table FULL."""
        copy = LabelTable()
        copy.entries, copy.slots = self.entries[: len(self) + 1].copy(), self.slots.copy()
        copy.pool = self.pool
        return copy

    def texts(self, first: int, end: int) -> list[str]:
        """Labels `first` to `end` as written."""
        text = self.pool[self.entries[first, END] : self.entries[end, END]].tobytes()
        return text.decode(errors="replace").split("\0")[:-1]

    def tips(self, first: int) -> Array:
        """The tip labels from `first` on."""
        return first + np.flatnonzero(self.kinds[first:] & TIP)


def grown(array: Array, size: int, used: int) -> Array:
    larger = np.empty((size, *array.shape[1:]), array.dtype)
    larger[:used] = array[:used]
    return larger


@entry(lambda slots, entries: entries[0, KIND])
@lean_kernel
def _rehash(slots: Array, entries: Array) -> None:
    mask = len(slots) - 1
    for label in range(entries[0, KIND]):
        slot = entries[label + 1, HASH] & mask
        while slots[slot] != NONE:
            slot = (slot + 1) & mask
        slots[slot] = label


@inlined_kernel
def intern(text: Array, first: int, end: int, tip: bool, table: TableArrays) -> int:
    """The number of the label text[first:end], or FULL."""
    slots, entries, pool = table
    code = 0
    for at in range(first, end):
        code = (code * 1_000_003 + text[at]) & 0xFF_FFFF_FFFF
    code = ((code ^ (code >> 19)) * 6_700_417) >> 11
    code = (code ^ (code >> 20)) << 1 | tip
    size = end - first
    mask = len(slots) - 1
    slot = code & mask
    while slots[slot] != NONE:
        label: int = slots[slot]
        stored = entries[label, END]
        if entries[label + 1, HASH] == code and entries[label + 1, END] - stored == size + 1:
            same = 0
            while same < size and pool[stored + same] == text[first + same]:
                same += 1
            if same == size:
                return label
        slot = (slot + 1) & mask
    new: int = entries[0, KIND]
    stored = entries[new, END]
    if new + 1 == len(entries) or stored + size + 1 > len(pool):
        return FULL
    numeric = ZERO <= text[first] <= NINE
    for at in range(size):
        byte = text[first + at]
        # Zero separates labels in the pool, so one inside quotes is dropped like a line break.
        pool[stored + at] = byte if byte else LINE_END
        in_exponent = byte | LOWER_CASE == LETTER_E or byte == MINUS or byte == PLUS
        numeric = numeric and (ZERO <= byte <= NINE or in_exponent)
    pool[stored + size] = 0
    entries[new + 1, END], entries[new + 1, HASH] = stored + size + 1, code
    entries[new + 1, KIND] = (
        TIP * tip + NUMERIC * numeric + WORD * (not PLUS <= text[first] <= NINE)
    )
    entries[0, KIND] = new + 1
    slots[slot] = new
    return new
