"""The formats meant for other programs. They hold numbers only, never text from a file."""

from __future__ import annotations

import io
from collections.abc import Iterator

import numpy as np

from ..calculator import NA, Distances
from ..comparison import Band, Comparison
from ..errors import DataError
from ..kernels import Array
from .text import (
    Chunk,
    Labels,
    LineFormat,
    Style,
    band_lines,
    expect_cells,
    grid,
    in_chunks,
    listed_lines,
)

FORMATS = ("tsv", "csv", "matrix", "phylip", "npy")


def written(comparison: Comparison, form: str) -> Iterator[Chunk]:
    if form == "npy":
        return _npy(comparison)
    if form in ("tsv", "csv"):
        return _pair_table(comparison, "\t" if form == "tsv" else ",")
    return _matrix(comparison, form == "phylip")


def array_type(comparison: Comparison) -> type:
    """Arrays have no NA but NaN, so they are real wherever a distance may be undefined."""
    return np.float64 if comparison.job.may_be_undefined else comparison.job.value_type


def for_array(comparison: Comparison, values: Array) -> Array:
    return np.where(values == NA, np.nan, values) if comparison.job.may_be_undefined else values


def _pair_table(comparison: Comparison, separator: str) -> Iterator[Chunk]:
    header = ["tree1", "tree2", "distance"] + ["taxa"] * (comparison.options.taxa == "pair")
    yield (separator.join(header) + "\n").encode()
    expect_cells(comparison.pairs)
    line = LineFormat("{}" + separator, "{}" + separator, Style(), separator)
    if comparison.pairing == "cross":
        yield from band_lines(comparison, comparison.bands(), line)
    elif comparison.pairing != "all":
        yield from listed_lines(comparison, line)
    elif comparison.metric.reverse:
        yield from band_lines(comparison, comparison.bands(), line, "diagonal")
    else:
        yield from band_lines(comparison, comparison.upper_bands(), line, "lower")


def _matrix(comparison: Comparison, phylip: bool) -> Iterator[Chunk]:
    numbers = comparison.numbers.tolist()
    if phylip:
        heading = f"{len(numbers):5d}\n"
    else:
        columns = numbers[comparison.second.start : comparison.second.stop]
        heading = "\t".join(["tree", *map(str, columns)]) + "\n"
    expect_cells(len(comparison.first) * len(comparison.second))
    heads = Labels.of(f"{number:<10d}" if phylip else str(number) for number in numbers)
    gaps = Labels.of([" " if phylip else "\t"] * len(comparison.second))

    def rows(band: Band) -> Chunk:
        if phylip and band.values.min() == NA:
            diagonal = np.eye(len(band.rows), len(numbers), band.rows.start, bool)
            row, column = np.argwhere((band.values == NA) & ~diagonal)[0].tolist()
            raise DataError(
                f"trees {numbers[band.rows[row]]} and {numbers[column]} share too few taxa for a "
                "distance, and a PHYLIP matrix cannot hold NA. Use --format matrix to see all "
                "such pairs."
            )
        found = Distances(band.values)
        return grid(
            found, Style(), row_heads=heads.part(band.rows), column_labels=gaps, row_end="\n"
        )

    chunks = comparison.map(rows, in_chunks(comparison.bands()))
    # A matrix that fails in its first rows should not leave a heading on standard output.
    yield from (heading.encode(), next(chunks))
    yield from chunks


def _npy(comparison: Comparison) -> Iterator[Chunk]:
    header = io.BytesIO()
    shape = len(comparison.first), len(comparison.second)
    layout = {"descr": np.dtype(array_type(comparison)).str, "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(header, layout)
    yield header.getvalue()
    for band in comparison.bands():
        yield np.ascontiguousarray(for_array(comparison, band.values)).data.cast("B")
