"""Blocks of distances as text. Every layout is a grid of cells with labels around them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from phylo_core.comparing.block_solver import Distances, Pairs
from phylo_core.comparing.engine import Band, Engine
from phylo_core.model.forest import offsets
from phylo_core.runtime.kernels import Array, entry, inlined_kernel, lean_kernel
from phylo_core.runtime.policy import policy

from .numbers import GENERAL, SCIENTIFIC, WIDEST, digit_count, put_digits, put_real

Chunk: TypeAlias = bytes | memoryview
_CELLS_PER_CHUNK = 1 << 18
_BLANK, _N, _A = b" NA"


class Style(NamedTuple):
    """How a real prints; an integer always prints whole. Both are padded on the left to `width`."""

    notation: int = GENERAL
    digits: int = 12
    width: int = 0


class Labels(NamedTuple):
    """Label k is text[start[k] : start[k + 1]]."""

    text: Array
    start: Array

    @classmethod
    def of(cls, labels: Iterable[str]) -> Labels:
        listed = [label.encode() for label in labels]
        text = np.frombuffer(bytearray().join(listed), np.uint8)
        return cls(text, offsets(np.fromiter(map(len, listed), np.int64, len(listed))))

    @classmethod
    def none(cls, count: int) -> Labels:
        return cls(np.zeros(0, np.uint8), np.zeros(count + 1, np.int64))

    def part(self, trees: range) -> Labels:
        return Labels(self.text, self.start[trees.start : trees.stop + 1])

    def listed(self) -> list[bytes]:
        text = self.text.data
        return [bytes(text[first:end]) for first, end in pairwise(self.start.tolist())]

    def longest(self) -> int:
        return int(np.diff(self.start).max(initial=0))


class LineFormat(NamedTuple):
    """One pair a line: `first` and `second` format the trees' labels that come before the value."""

    first: str
    second: str
    style: Style
    before_shared: str | None = None  # None leaves the count of shared taxa out
    after_shared: str = ""


def grid(
    distances: Distances,
    style: Style,
    *,
    row_heads: Labels | None = None,
    row_labels: Labels | None = None,
    column_labels: Labels | None = None,
    before_shared: str = "",
    cell_end: str = "",
    row_end: str = "",
    skip: tuple[int, int] = (0, 0),
) -> Chunk:
    """Row r is: head, its cells, row_end. A cell is: row label, column label, value, cell_end.

    Row r leaves out the columns from skip[0] + r up to skip[1] + r.
    """
    rows, columns = distances.values.shape
    integer = distances.values.dtype.kind == "i"
    values = np.ascontiguousarray(distances.values, np.int64 if integer else np.float64)
    shared = (
        np.zeros((0, 0), np.int64)
        if distances.shared is None
        else np.ascontiguousarray(distances.shared)
    )
    heads, lefts = row_heads or Labels.none(rows), row_labels or Labels.none(rows)
    rights = column_labels or Labels.none(columns)
    ends = Labels.of([before_shared, cell_end, row_end])
    cell = lefts.longest() + rights.longest() + max(WIDEST, style.width) + 10 + len(ends.text)
    out = np.empty(rows * (heads.longest() + columns * cell + len(row_end)), np.uint8)
    size = _grid(
        out, values, shared, None if integer else style.notation, style.digits, style.width,
        *heads, *lefts, *rights, *ends, *skip,
    )  # fmt: skip
    return out[:size].data


def in_chunks(bands: Iterable[Band]) -> Iterator[Band]:
    """Bands cut small enough that their text stays modest."""
    for band in bands:
        height = max(1, _CELLS_PER_CHUNK // len(band.columns))
        for top in range(0, len(band.rows), height):
            part = slice(top, top + height)
            shared = None if band.shared is None else band.shared[part]
            yield Band(band.rows[part], band.columns, band.values[part], shared)


def rendered(
    engine: Engine, render: Callable[[Any], Chunk], blocks: Iterable[Any]
) -> Iterator[Chunk]:
    """The text of each band, or of each block of listed pairs, made on the engine's threads."""

    def render_one(block: Any) -> Chunk:
        cells = (block if isinstance(block, Band) else block[1]).values.size
        with policy.repeating(engine.comparison.pairs / cells):
            return render(block)

    return engine.map(render_one, blocks)


def listed_lines(engine: Engine, labels: Sequence[object], line: LineFormat) -> Iterator[Chunk]:

    def lines(block: tuple[Pairs, Distances]) -> Chunk:
        pairs, (values, shared, _) = block
        firsts, seconds = (map(labels.__getitem__, trees.tolist()) for trees in pairs)
        heads = map(str.__add__, map(line.first.format, firsts), map(line.second.format, seconds))
        distances = Distances(values[:, None], None if shared is None else shared[:, None])
        return _lines(distances, line, Labels.of(heads), None, (0, 0))

    return rendered(engine, lines, engine.listed())


def band_lines(
    engine: Engine,
    bands: Iterable[Band],
    labels: Sequence[object],
    line: LineFormat,
    leave_out: str = "",
) -> Iterator[Chunk]:
    """`leave_out` may be "diagonal", or "lower" for the diagonal and all that is left of it."""
    firsts, seconds = (Labels.of(map(f.format, labels)) for f in (line.first, line.second))

    def lines(band: Band) -> Chunk:
        diagonal = band.rows.start - band.columns.start
        skip = {"": (0, 0), "diagonal": (diagonal, diagonal + 1)}.get(
            leave_out, (-len(band.rows), diagonal + 1)
        )
        distances = Distances(band.values, band.shared)
        return _lines(distances, line, firsts.part(band.rows), seconds.part(band.columns), skip)

    return rendered(engine, lines, in_chunks(bands))


def _lines(
    distances: Distances,
    line: LineFormat,
    rows: Labels,
    columns: Labels | None,
    skip: tuple[int, int],
) -> Chunk:
    counted = line.before_shared is not None and distances.shared is not None
    return grid(
        distances if counted else Distances(distances.values),
        line.style,
        row_labels=rows,
        column_labels=columns,
        before_shared=line.before_shared or "",
        cell_end=line.after_shared * counted + "\n",
        skip=skip,
    )


@lean_kernel
def _copy(out: Array, at: int, text: Array, first: int, end: int) -> int:
    for place in range(first, end):
        out[np.uint64(at + place - first)] = text[np.uint64(place)]
    return at + end - first


@inlined_kernel
def _put_value(out: Array, at: int, value: Any, notation: int | None, digits: int) -> int:
    # Numba settles this test as it compiles, so a job of integers never compiles `put_real`.
    if notation is None:
        return put_digits(out, at, value, digit_count(value))
    return put_real(out, at, value, notation, digits)


def _grid_in_python(
    out: Array, values: Array, shared: Array, notation: int | None, digits: int, width: int,
    *rest: Any,
) -> int:  # fmt: skip
    *labels, skip_from, skip_to = rest
    heads, lefts, rights, (before_shared, cell_end, row_end) = (
        Labels(*labels[at : at + 2]).listed() for at in range(0, 8, 2)
    )
    number = b"d" if notation is None else b".%dg" % digits
    number = b"%%%d%b" % (width, b".%de" % (digits - 1) if notation == SCIENTIFIC else number)
    pieces = []
    for row, (head, left) in enumerate(zip(heads, lefts, strict=True)):
        columns = list(range(min(max(0, skip_from + row), len(rights))))
        columns += range(max(0, skip_to + row), len(rights))
        cells = [
            number % value if value >= 0 else b"NA".rjust(width)
            for value in values[row, columns].tolist()
        ]
        if len(shared):
            counts = zip(cells, shared[row, columns].tolist(), strict=True)
            cells = [b"%b%b%d" % (cell, before_shared, count) for cell, count in counts]
        pairs = zip(columns, cells, strict=True)
        pieces += [head, *(left + rights[at] + cell + cell_end for at, cell in pairs), row_end]
    text = b"".join(pieces)
    out.data[: len(text)] = text
    return len(text)


@entry(lambda out, values, *_: 0.5 * values.size, uncompiled=_grid_in_python)
@lean_kernel
def _grid(
    out: Array,
    values: Array,
    shared: Array,
    notation: int | None,
    digits: int,
    width: int,
    head_text: Array,
    head: Array,
    left_text: Array,
    left: Array,
    right_text: Array,
    right: Array,
    end_text: Array,
    ends: Array,
    skip_from: int,
    skip_to: int,
) -> int:
    at = 0
    for row in range(values.shape[0]):
        at = _copy(out, at, head_text, head[row], head[row + 1])
        for column in range(values.shape[1]):
            if skip_from <= column - row < skip_to:
                continue
            at = _copy(out, at, left_text, left[row], left[row + 1])
            at = start = _copy(out, at, right_text, right[column], right[column + 1])
            value = values[row, column]
            if value < 0:
                out[at], out[at + 1] = _N, _A
                at += 2
            else:
                at = _put_value(out, at, value, notation, digits)
            padding = start + width - at
            if padding > 0:
                at += padding
                for place in range(at - 1, start - 1, -1):
                    out[place] = out[place - padding] if place >= start + padding else _BLANK
            if len(shared):
                at = _copy(out, at, end_text, ends[0], ends[1])
                at = put_digits(out, at, shared[row, column], digit_count(shared[row, column]))
            at = _copy(out, at, end_text, ends[1], ends[2])
        at = _copy(out, at, end_text, ends[2], ends[3])
    return at
