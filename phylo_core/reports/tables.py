"""The formats meant for other programs. A label in them stays text."""

from __future__ import annotations

import io
from collections.abc import Iterator, Sequence
from itertools import chain, islice, repeat

import numpy as np

from phylo_core.comparing.block_solver import NA, Distances
from phylo_core.comparing.engine import Band, Engine
from phylo_core.comparing.matrices import full_bands
from phylo_core.errors import DataError
from phylo_core.model.names import cell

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


def written(engines: Sequence[Engine], form: str, labels: list[str]) -> Iterator[Chunk]:
    """Only `tsv` and `csv` take more than one engine: one for each column."""
    if form == "npy":
        return _npy(engines[0])
    if form in ("tsv", "csv"):
        return _pair_table(engines, labels, "\t" if form == "tsv" else ",")
    return _matrix(engines[0], labels, form == "phylip")


def _pair_table(engines: Sequence[Engine], labels: list[str], separator: str) -> Iterator[Chunk]:
    comparisons = [engine.comparison for engine in engines]
    titles = [c.metric.name for c in comparisons] if len(engines) > 1 else ["distance"]
    titles += ["taxa"] * (comparisons[0].options.taxa == "pair")
    yield (separator.join(["tree1", "tree2", *titles]) + "\n").encode()
    cells = [cell(label, separator) for label in labels]
    one_way = any(comparison.metric.reverse for comparison in comparisons)

    def lines(engine: Engine) -> Iterator[Chunk]:
        head = "{}" + separator if engine is engines[0] else ""
        line = LineFormat(
            head or separator, head, Style(), separator if engine is engines[-1] else None
        )
        kind = engine.comparison.pairing.kind
        if kind == "cross":
            return band_lines(engine, full_bands(engine), cells, line)
        if kind != "all":
            return listed_lines(engine, cells, line)
        if one_way:
            return band_lines(engine, full_bands(engine), cells, line, "diagonal")
        return band_lines(engine, engine.upper_bands(), cells, line, "lower")

    yield from lines(engines[0]) if len(engines) == 1 else _pasted([*map(lines, engines)])


def _pasted(columns: list[Iterator[Chunk]]) -> Iterator[Chunk]:
    """Line by line, like the `paste` command. The columns come in chunks of different heights."""
    streams = [
        chain.from_iterable(bytes(c).split(b"\n")[:-1] for c in column) for column in columns
    ]
    rows = map(b"".join, zip(*streams, repeat(b"\n")))
    while chunk := b"".join(islice(rows, 1 << 16)):
        yield chunk


def _matrix(engine: Engine, labels: list[str], phylip: bool) -> Iterator[Chunk]:
    comparison = engine.comparison
    if phylip:
        heading = f"{len(labels):5d}\n"
        cells = [cell(label).replace(" ", "_").ljust(10) for label in labels]
    else:
        cells, second = [*map(cell, labels)], comparison.pairing.second
        heading = "\t".join(["tree", *cells[second.start : second.stop]]) + "\n"
    heads = Labels.of(cells)
    gaps = Labels.of([" " if phylip else "\t"] * len(comparison.pairing.second))

    def rows(band: Band) -> Chunk:
        if phylip and band.values.min() == NA:
            diagonal = np.eye(len(band.rows), len(labels), band.rows.start, bool)
            row, column = np.argwhere((band.values == NA) & ~diagonal)[0].tolist()
            raise DataError(
                f"trees {labels[band.rows[row]]} and {labels[column]} share too few taxa for a "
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
