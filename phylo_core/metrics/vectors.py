"""Lp distances between trees that are encoded as vectors."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from phylo_core.runtime.arrays import IntArray, NumberArray, RealArray
from phylo_core.runtime.kernels import entry, lean_kernel, summing_kernel

from .squares import TINY

INFINITY = -1  # the norm that takes the largest entry, as kernels know it
_LARGEST_NORM = 2**62  # past this, a float cannot tell Lp from the largest entry

_ENTRY_BYTES = 8
_KEPT_BYTES = 400 << 20  # vectors are kept if they all fit in this, and else made as they are used
_TILE_BYTES = 24 << 20  # of the vectors that are made at a time
_LEAST_IN_A_TILE = 6  # with fewer, making them again and again costs more than a table saves
_CACHED_ROWS = 8  # so many vectors stay in the processor's cache while the others stream past
_TREES_FOR_THE_CENTRE = 15
# Where a result is this small beside the terms it is the difference of, digits may be lost.
_CANCELLATION = 1e-3


def norm_code(norm: float) -> int:
    """The norm as kernels take it: a whole number, or INFINITY."""
    return INFINITY if norm > _LARGEST_NORM else int(norm)


def fits(dimensions: int) -> bool:
    """Whether a tile holds enough vectors for a table to pay."""
    return _ENTRY_BYTES * dimensions * _LEAST_IN_A_TILE <= _TILE_BYTES


@summing_kernel
def largest_gap(a: RealArray, b: RealArray) -> float:
    """The largest of |a - b|."""
    largest = 0.0
    for at in range(len(a)):
        gap = abs(a[at] - b[at])
        largest = gap if gap > largest else largest
    return largest


@summing_kernel
def power_sum(a: RealArray, b: RealArray, norm: int, unit: float) -> float:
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


def _steps_of_norms(a: RealArray, b: RealArray, *_: object) -> float:
    return len(a) * b.size / 4


@entry(_steps_of_norms)
@lean_kernel
def _fill_norms(
    a: RealArray, b: RealArray, norm: int, noise_a: RealArray, noise_b: RealArray, out: RealArray
) -> None:
    """Fill in out[i, j], the norm of a[i] - b[j].

    a, b             : (rows, dimensions) and (columns, dimensions)
    noise_a, noise_b : (rows, or more) and (columns, or more) the uncertainty of their entries
    """
    for first in range(0, len(a), _CACHED_ROWS):
        for column in range(len(b)):
            for row in range(first, min(first + _CACHED_ROWS, len(a))):
                if norm == 0 or norm == 1:
                    value = power_sum(a[row], b[column], norm, noise_a[row] + noise_b[column])
                else:
                    # In units of the largest gap, no power can overflow.
                    value = largest_gap(a[row], b[column])
                    if norm != INFINITY:
                        value *= power_sum(a[row], b[column], norm, value) ** (1 / norm)
                out[row, column] = value


class Sums(NamedTuple):
    """Two arrays of (rows, columns), on their way to being distances."""

    norms: RealArray  # for L2, squared
    terms: RealArray  # the size of the terms that cancelled in each


class _Vectors(NamedTuple):
    entries: RealArray  # (trees, dimensions) centred, for L2
    squared_length: RealArray  # (trees,) for L2; else zeros


class VectorTable:
    """All pairs, a tile of vectors at a time; the L2 norm is a matrix product.

    encode : gives the vectors of a range of trees, as an array (trees, dimensions)
    noise  : (trees,) how uncertain each vector's entries are; 0 if they are whole numbers
    exact  : gives the distances of listed pairs, for those that rounding could spoil here
    """

    def __init__(
        self,
        encode: Callable[[range], RealArray],
        dimensions: int,
        norm: int,
        noise: RealArray,
        exact: Callable[[IntArray, IntArray], NumberArray],
    ) -> None:
        self._encode = encode
        self._dimensions = dimensions
        self._norm = norm
        self._noise = noise
        self._exact = exact
        trees = len(noise)
        self._tile = max(1, _TILE_BYTES // (_ENTRY_BYTES * dimensions))
        self._centre = self._median_of_some(trees) if norm == 2 else None
        self._kept: _Vectors | None = None
        if _ENTRY_BYTES * dimensions * trees <= _KEPT_BYTES:
            self._kept = self._vectors(range(trees))

    def __call__(self, rows: range, columns: range) -> RealArray:
        return self.finish(self.sums(rows, columns), rows, columns)

    def sums(self, rows: range, columns: range) -> Sums:
        """The first half of the work. A caller may add to both arrays, and then `finish`."""
        shape = len(rows), len(columns)
        sums = Sums(np.empty(shape), np.zeros(shape))
        for top in range(0, len(rows), self._tile):
            some_rows = rows[top : top + self._tile]
            a = self._vectors(some_rows)
            for left in range(0, len(columns), self._tile):
                some_columns = columns[left : left + self._tile]
                b = self._vectors(some_columns)
                part = np.s_[top : top + len(some_rows), left : left + len(some_columns)]
                if self._norm == 2:
                    np.add(a.squared_length[:, None], b.squared_length, out=sums.terms[part])
                    product = a.entries @ b.entries.T
                    product *= -2
                    np.add(product, sums.terms[part], out=sums.norms[part])
                else:
                    norms = np.empty((len(some_rows), len(some_columns)))
                    noise_a = self._noise[some_rows.start :]
                    noise_b = self._noise[some_columns.start :]
                    _fill_norms(a.entries, b.entries, self._norm, noise_a, noise_b, norms)
                    sums.norms[part] = norms
        return sums

    def finish(self, sums: Sums, rows: range, columns: range) -> RealArray:
        """The distances. Uses up the sums."""
        in_both = np.arange(max(rows.start, columns.start), min(rows.stop, columns.stop))
        diagonal = in_both - rows.start, in_both - columns.start
        spoiled = self._spoiled_cells(sums, diagonal)
        distances = sums.norms
        distances[diagonal] = 0
        distances.ravel()[spoiled] = 0
        if self._norm == 2:
            np.sqrt(distances, out=distances)
        if len(spoiled):
            left = rows.start + spoiled // len(columns)
            right = columns.start + spoiled % len(columns)
            exact = self._exact(np.minimum(left, right), np.maximum(left, right))
            distances.ravel()[spoiled] = exact
        return distances

    def _spoiled_cells(self, sums: Sums, diagonal: tuple[IntArray, IntArray]) -> IntArray:
        """The flat places, off the diagonal, of norms too small to be trusted."""
        noise = self._dimensions * self._noise.max()
        if not noise or self._norm == 0:
            return np.zeros(0, np.int64)
        least_trusted = sums.terms
        least_trusted *= _CANCELLATION
        least_trusted += max(noise, TINY) ** 2 if self._norm == 2 else noise
        least_trusted[diagonal] = -np.inf
        return np.flatnonzero(sums.norms <= least_trusted)

    def _median_of_some(self, trees: int) -> RealArray:
        """A centre keeps products small. One made of entries keeps whole numbers exact."""
        stride = math.ceil(trees / min(self._tile, _TREES_FOR_THE_CENTRE))
        some = [self._encode(range(tree, tree + 1))[0] for tree in range(0, trees, stride)]
        median: RealArray = np.sort(some, axis=0)[len(some) // 2]
        return median

    def _vectors(self, trees: range) -> _Vectors:
        if self._kept:
            part = slice(trees.start, trees.stop)
            return _Vectors(self._kept.entries[part], self._kept.squared_length[part])
        entries = self._encode(trees)
        if self._centre is None:
            return _Vectors(entries, np.zeros(len(trees)))
        entries -= self._centre
        return _Vectors(entries, np.einsum("ij,ij->i", entries, entries))
