"""Lp distances between trees that are encoded as vectors."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from phylo_core.runtime.kernels import Array, entry, lean_kernel, summing_kernel

INFINITY = -1
_KEPT_BYTES = 400 << 20
_TILE_BYTES = 24 << 20
# Where a result is this small beside the terms it is the difference of, digits may be lost.
_CANCELLATION = 1e-3


# Below this a square would lose digits, so it is taken in other units.
TINY = 1e-100
_MAGNIFIED = 2.0**600


@lean_kernel
def add_square(sums: tuple[float, float], value: float) -> tuple[float, float]:
    """The sum of squares is kept in two parts: of ordinary values, and of tiny ones."""
    if abs(value) > TINY:
        return sums[0] + value * value, sums[1]
    return sums[0], sums[1] + (value * _MAGNIFIED) ** 2


@lean_kernel
def root_of(sums: tuple[float, float]) -> float:
    return math.hypot(math.sqrt(sums[0]), math.sqrt(sums[1]) / _MAGNIFIED)


def norm_code(norm: float) -> int:
    """The norm as kernels take it. Past 2**62, a float cannot tell Lp from the largest entry."""
    return INFINITY if norm > 2**62 else int(norm)


def fits(dimensions: int) -> bool:
    """Whether a tile holds enough vectors for a table to pay."""
    return 8 * dimensions * 6 <= _TILE_BYTES


@summing_kernel
def largest_gap(a: Array, b: Array) -> float:
    largest = 0.0
    for at in range(len(a)):
        gap = abs(a[at] - b[at])
        largest = gap if gap > largest else largest
    return largest


@summing_kernel
def power_sum(a: Array, b: Array, norm: int, unit: float) -> float:
    """The sum of |a - b| ** norm. Norm 0 counts gaps above `unit`; from 2, gaps are in units."""
    total = 0.0
    if norm == 0:
        for at in range(len(a)):
            total += 1.0 if abs(a[at] - b[at]) > unit else 0.0
    elif norm == 1:
        for at in range(len(a)):
            total += abs(a[at] - b[at])
    elif norm == 2 and unit == 1:
        for at in range(len(a)):
            total += (a[at] - b[at]) * (a[at] - b[at])
    elif unit > 0:
        for at in range(len(a)):
            total += (abs(a[at] - b[at]) / unit) ** norm
    return total


@entry(lambda a, b, *_: len(a) * b.size / 4)
@lean_kernel
def _norms(a: Array, b: Array, norm: int, noise_a: Array, noise_b: Array, out: Array) -> None:
    # A few rows at a time stay in the processor's cache while the columns stream past.
    for first in range(0, len(a), 8):
        for column in range(len(b)):
            for row in range(first, min(first + 8, len(a))):
                if norm == 0 or norm == 1:
                    value = power_sum(a[row], b[column], norm, noise_a[row] + noise_b[column])
                else:
                    value = largest_gap(a[row], b[column])
                    if norm != INFINITY:
                        value *= power_sum(a[row], b[column], norm, value) ** (1 / norm)
                out[row, column] = value


class VectorTable:
    """All pairs, a tile of vectors at a time; the L2 norm is a matrix product.

    `encode` gives the vectors of a range of trees, whose entries are uncertain by `noise` (zero
    if they are whole numbers). Pairs that rounding could spoil are passed to `exact`.
    """

    def __init__(
        self,
        encode: Callable[[range], Array],
        dimensions: int,
        norm: int,
        noise: Array,
        exact: Callable[[Array, Array], Array],
    ) -> None:
        self._encode, self._norm, self._noise, self._exact = encode, norm, noise, exact
        self._dimensions, trees = dimensions, len(noise)
        self._tile = max(1, _TILE_BYTES // (8 * dimensions))
        self._centre: Array | None = None
        if norm == 2:
            # Centring keeps products small, and a whole centre keeps whole numbers exact.
            spread = range(0, trees, math.ceil(trees / min(self._tile, 15)))
            some = np.sort([encode(range(tree, tree + 1))[0] for tree in spread], axis=0)
            self._centre = some[len(some) // 2]
        self._kept: tuple[Array, Array] | None = None
        if 8 * dimensions * trees <= _KEPT_BYTES:
            self._kept = self._vectors(range(trees))

    def __call__(self, rows: range, columns: range) -> Array:
        sums, sizes = self.sums(rows, columns)
        return self.finish(sums, sizes, rows, columns)

    def sums(self, rows: range, columns: range) -> tuple[Array, Array]:
        """The norms (squared for L2), and the size of the terms that cancelled in each."""
        sums = np.empty((len(rows), len(columns)))
        sizes = np.zeros(sums.shape)
        for top in range(0, len(rows), self._tile):
            some_rows = rows[top : top + self._tile]
            a, squares_a = self._vectors(some_rows)
            for side in range(0, len(columns), self._tile):
                some_columns = columns[side : side + self._tile]
                b, squares_b = self._vectors(some_columns)
                part = np.s_[top : top + len(a), side : side + len(b)]
                if self._norm == 2:
                    np.add(squares_a[:, None], squares_b, out=sizes[part])
                    product = a @ b.T
                    product *= -2
                    np.add(product, sizes[part], out=sums[part])
                else:
                    out = np.empty((len(a), len(b)))
                    _norms(
                        a, b, self._norm,
                        self._noise[some_rows.start :], self._noise[some_columns.start :], out,
                    )  # fmt: skip
                    sums[part] = out
        return sums, sizes

    def finish(self, sums: Array, sizes: Array, rows: range, columns: range) -> Array:
        same = np.arange(max(rows.start, columns.start), min(rows.stop, columns.stop))
        diagonal = same - rows.start, same - columns.start
        noise = self._dimensions * self._noise.max()
        spoiled = np.zeros(0, np.int64)
        if noise and self._norm != 0:
            sizes *= _CANCELLATION
            sizes += max(noise, TINY) ** 2 if self._norm == 2 else noise
            sizes[diagonal] = -np.inf
            spoiled = np.flatnonzero(sums <= sizes)
        sums[diagonal] = sums.ravel()[spoiled] = 0
        if self._norm == 2:
            np.sqrt(sums, out=sums)
        if len(spoiled):
            left, right = (
                rows.start + spoiled // len(columns),
                columns.start + spoiled % len(columns),
            )
            sums.ravel()[spoiled] = self._exact(np.minimum(left, right), np.maximum(left, right))
        return sums

    def _vectors(self, trees: range) -> tuple[Array, Array]:
        """The vectors, centred for L2, and their squared lengths."""
        if self._kept:
            return self._kept[0][trees.start : trees.stop], self._kept[1][trees.start : trees.stop]
        vectors = self._encode(trees)
        if self._centre is None:
            return vectors, np.zeros(len(trees))
        vectors -= self._centre
        return vectors, np.einsum("ij,ij->i", vectors, vectors)
