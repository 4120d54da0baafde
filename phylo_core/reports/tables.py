"""The formats meant for other programs. They hold numbers only, never text from a file."""

from __future__ import annotations

import io
from collections.abc import Iterator

import numpy as np

from phylo_core.comparing.block_solver import NA, Distances
from phylo_core.comparing.engine import Band, Engine
from phylo_core.comparing.matrices import full_bands
from phylo_core.errors import DataError

from .text import (
    Chunk,
    Labels,
    LineFormat,
    Style,
    band_lines,
    grid,
    in_chunks,
    listed_lines,
    rendered,
)

FORMATS = ("tsv", "csv", "matrix", "phylip", "npy")


def written(engine: Engine, form: str) -> Iterator[Chunk]:
    if form == "npy":
        return _npy(engine)
    if form in ("tsv", "csv"):
        return _pair_table(engine, "\t" if form == "tsv" else ",")
    return _matrix(engine, form == "phylip")


def _pair_table(engine: Engine, separator: str) -> Iterator[Chunk]:
    comparison = engine.comparison
    header = ["tree1", "tree2", "distance"] + ["taxa"] * (comparison.options.taxa == "pair")
    yield (separator.join(header) + "\n").encode()
    line = LineFormat("{}" + separator, "{}" + separator, Style(), separator)
    if comparison.pairing.kind == "cross":
        yield from band_lines(engine, full_bands(engine), line)
    elif comparison.pairing.kind != "all":
        yield from listed_lines(engine, line)
    elif comparison.metric.reverse:
        yield from band_lines(engine, full_bands(engine), line, "diagonal")
    else:
        yield from band_lines(engine, engine.upper_bands(), line, "lower")


def _matrix(engine: Engine, phylip: bool) -> Iterator[Chunk]:
    comparison = engine.comparison
    numbers = comparison.trees.numbers.tolist()
    if phylip:
        heading = f"{len(numbers):5d}\n"
    else:
        columns = numbers[comparison.pairing.second.start : comparison.pairing.second.stop]
        heading = "\t".join(["tree", *map(str, columns)]) + "\n"
    heads = Labels.of(f"{number:<10d}" if phylip else str(number) for number in numbers)
    gaps = Labels.of([" " if phylip else "\t"] * len(comparison.pairing.second))

    def rows(band: Band) -> Chunk:
        if phylip and band.values.min() == NA:
            diagonal = np.eye(len(band.rows), len(numbers), band.rows.start, bool)
            row, column = np.argwhere((band.values == NA) & ~diagonal)[0].tolist()
            raise DataError(
                f"trees {numbers[band.rows[row]]} and {numbers[column]} share too few taxa for a "
                "distance, and a PHYLIP matrix cannot hold NA. Use --format matrix to see all "
                "such pairs."
            )
        distances = Distances(band.values)
        return grid(
            distances, Style(), row_heads=heads.part(band.rows), column_labels=gaps, row_end="\n"
        )

    chunks = rendered(engine, rows, in_chunks(full_bands(engine)))
    # A matrix that fails in its first rows should not leave a heading on standard output.
    yield from (heading.encode(), next(chunks))
    yield from chunks


def _npy(engine: Engine) -> Iterator[Chunk]:
    comparison = engine.comparison
    header = io.BytesIO()
    shape = len(comparison.pairing.first), len(comparison.pairing.second)
    layout = {
        "descr": np.dtype(comparison.job.array_type).str,
        "fortran_order": False,
        "shape": shape,
    }
    np.lib.format.write_array_header_1_0(header, layout)
    yield header.getvalue()
    for band in full_bands(engine):
        yield np.ascontiguousarray(comparison.job.for_array(band.values)).data.cast("B")
