"""A hash table that numbers the distinct labels of a file as the scanner meets them.

A tip and an inner node that are spelled alike have two labels.
"""

from __future__ import annotations

from typing import NamedTuple, TypeVar

import numpy as np

from phylo_core.model.forest import NONE
from phylo_core.reading.text.tokens import LETTER_E, LINE_END, LOWER_CASE, MINUS, NINE, PLUS, ZERO
from phylo_core.runtime.arrays import ByteArray, IntArray, NumberArray
from phylo_core.runtime.kernels import entry, inlined_kernel, lean_kernel

# The bits of a label's kind.
TIP = 1
NUMERIC = 2  # digits, perhaps with an exponent, but with no point
WORD = 4  # does not begin like a number

FULL = -2  # what `intern` answers if it has no room

# The columns of `entries`.
_END = 0  # in `pool`
_HASH = 1  # its lowest bit tells a tip
_KIND = 2
_COUNT = _KIND  # row 0 is a header, which holds the number of labels here

_FIRST_ROWS = 1 << 5
_FIRST_POOL_BYTES = 1 << 9
_SLOTS_PER_ROW = 4  # a table this empty seldom has to probe twice
# Two primes, and a mask under which their products fit into 63 bits.
_BYTE_FACTOR = 1_000_003
_MIXING_FACTOR = 6_700_417
_HASH_MASK = (1 << 40) - 1

AnyArray = TypeVar("AnyArray", bound=NumberArray)


class TableArrays(NamedTuple):
    slots: IntArray  # (a power of two,) the label that a hash leads to, or NONE
    entries: IntArray  # (rows, 3) label k is row k + 1
    pool: ByteArray  # the labels' bytes, each followed by a zero


class LabelTable:
    def __init__(self) -> None:
        self._slots: IntArray = np.full(_SLOTS_PER_ROW * _FIRST_ROWS, NONE, np.int32)
        self._entries: IntArray = np.zeros((_FIRST_ROWS, 3), np.int64)
        self._pool: ByteArray = np.empty(_FIRST_POOL_BYTES, np.uint8)

    def __len__(self) -> int:
        return int(self._entries[0, _COUNT])

    @property
    def arrays(self) -> TableArrays:
        return TableArrays(self._slots, self._entries, self._pool)

    @property
    def kinds(self) -> IntArray:
        """Of each label: TIP, NUMERIC and WORD as bits."""
        return self._entries[1 : len(self) + 1, _KIND]

    @property
    def has_inner_labels(self) -> bool:
        return len(self.tips()) < len(self)

    def tips(self, first: int = 0) -> IntArray:
        """The labels of tips, from label `first` on."""
        return first + np.flatnonzero(self.kinds[first:] & TIP)

    def text(self, label: int) -> str:
        return self.texts(label, label + 1)[0]

    def texts(self, first: int, end: int) -> list[str]:
        """Labels `first` to `end` as written."""
        text = self._pool[self._entries[first, _END] : self._entries[end, _END]].tobytes()
        return text.decode(errors="replace").split("\0")[:-1]

    def spellings(self) -> IntArray:
        """A hash of each label that is the same on a tip and on an inner node."""
        return self._entries[1 : len(self) + 1, _HASH] >> 1

    def grow(self, labels: int, text_bytes: int) -> None:
        """Make room after `intern` has answered FULL, for at least so much more."""
        count = len(self)
        has_free_rows = count + 1 < len(self._entries)
        if has_free_rows:
            used_bytes = self._entries[count, _END]
            self._pool = grown(self._pool, 2 * len(self._pool) + text_bytes, used_bytes)
            return
        rows = 1 << max(2 * count, count + labels).bit_length()
        self._entries = grown(self._entries, rows, count + 1)
        self._slots = np.full(_SLOTS_PER_ROW * rows, NONE, np.int32)
        _rehash(self._slots, self._entries)

    def frozen(self) -> LabelTable:
        """A copy for another thread, in which every new label finds the table FULL."""
        copy = LabelTable()
        copy._slots = self._slots.copy()
        copy._entries = self._entries[: len(self) + 1].copy()
        copy._pool = self._pool
        return copy


def grown(array: AnyArray, size: int, used: int) -> AnyArray:
    """An array of `size` rows that begins with the `used` rows of this one."""
    larger = np.empty_like(array, shape=(size, *array.shape[1:]))
    larger[:used] = array[:used]
    return larger


def _steps_to_rehash(slots: IntArray, entries: IntArray) -> float:
    return int(entries[0, _COUNT])


@entry(_steps_to_rehash)
@lean_kernel
def _rehash(slots: IntArray, entries: IntArray) -> None:
    """Enter every label into `slots`, which starts empty. See TableArrays for both."""
    mask = len(slots) - 1
    for label in range(entries[0, _COUNT]):
        slot = entries[label + 1, _HASH] & mask
        while slots[slot] != NONE:
            slot = (slot + 1) & mask
        slots[slot] = label


@inlined_kernel
def intern(text: ByteArray, first: int, end: int, tip: bool, table: TableArrays) -> int:
    """The number of the label text[first:end], which is added if it is new; or FULL."""
    slots, entries, pool = table
    size = end - first

    hashed = 0
    for at in range(first, end):
        hashed = (hashed * _BYTE_FACTOR + text[at]) & _HASH_MASK
    # Names differ mostly in their last bytes, and the slot is taken from the low bits: stir them.
    hashed = ((hashed ^ (hashed >> 19)) * _MIXING_FACTOR) >> 11
    hashed = (hashed ^ (hashed >> 20)) << 1 | tip

    mask = len(slots) - 1
    slot = hashed & mask
    while slots[slot] != NONE:
        label: int = slots[slot]
        stored = entries[label, _END]
        if entries[label + 1, _HASH] == hashed and entries[label + 1, _END] - stored == size + 1:
            same = 0
            while same < size and pool[stored + same] == text[first + same]:
                same += 1
            if same == size:
                return label
        slot = (slot + 1) & mask

    new: int = entries[0, _COUNT]
    stored = entries[new, _END]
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
    kind = TIP if tip else 0
    if numeric:
        kind |= NUMERIC
    if not PLUS <= text[first] <= NINE:  # the signs, the point and the digits lie between these
        kind |= WORD
    entries[new + 1, _END] = stored + size + 1
    entries[new + 1, _HASH] = hashed
    entries[new + 1, _KIND] = kind
    entries[0, _COUNT] = new + 1
    slots[slot] = new
    return new
