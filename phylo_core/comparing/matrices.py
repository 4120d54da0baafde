"""Whole matrices, streamed or in memory, with the distance of (j, i) taken from (i, j)."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from phylo_core.errors import DataError
from phylo_core.runtime.kernels import Array

from .block_plan import BLOCK_CELLS
from .block_solver import Tile
from .comparison import Comparison
from .engine import Band, Engine, Resources, running
from .tally import Tally

_MIRROR_BYTES = 512 << 20


def full_bands(engine: Engine, turned: bool = False, multiple: int = 1) -> Iterator[Band]:
    """The matrix by rows or, `turned`, by columns; in heights that are a `multiple`."""
    comparison = engine.comparison
    kind, first, second, _ = comparison.pairing
    if kind == "all" and _worth_reusing(comparison) and _fits_in_memory(comparison):
        return _mirrored(engine, multiple)
    rows, columns = (second, first) if turned else (first, second)
    return engine.bands(Tile(rows, columns, turned=turned), multiple)


def bands_both_ways(engine: Engine) -> Iterator[Band]:
    """The cross matrix, and then that of the second set against the first."""
    comparison, kept = engine.comparison, []
    _, first, second, _ = comparison.pairing
    keep = _worth_reusing(comparison) and _fits_in_memory(comparison)
    keep &= comparison.options.taxa != "pair"
    for band in full_bands(engine):
        kept += [band.values] * keep
        yield band
    if not keep:
        yield from engine.bands(Tile(second, first))
        return
    height = max(1, BLOCK_CELLS // len(first))
    for top in range(0, len(second), height):
        values = np.concatenate([part[:, top : top + height] for part in kept]).T
        yield Band(second[top : top + height], first, values)


def full_matrix(comparison: Comparison, resources: Resources) -> Array:
    """The matrix, with NaN where a distance is undefined."""
    (kind, first, second, _), job = comparison.pairing, comparison.job
    try:
        matrix: Array = np.empty((len(first), len(second)), job.array_type)
    except MemoryError:
        raise DataError(
            f"a {len(first):,} x {len(second):,} matrix does not fit in memory. "
            "Thin the trees, or use `treedist compare`, which writes it a block at a time."
        ) from None

    def store(band: Band) -> None:
        matrix[band.rows.start : band.rows.stop] = job.for_array(band.values)

    tally = Tally() if job.may_be_undefined else None
    with running(comparison, resources, tally) as engine:
        if kind == "all" and _worth_reusing(comparison):
            for band in engine.upper_bands():
                _mirror(matrix, band.rows, job.for_array(band.values))
        else:
            list(engine.map(store, full_bands(engine)))
    if tally and not tally.undefined and job.taxa and job.options.taxa != "pair":
        matrix = matrix.astype(job.value_type)
    return matrix


def _worth_reusing(comparison: Comparison) -> bool:
    metric = comparison.metric
    faster_than_memory = comparison.job.tabulate and metric.algorithm.table_outruns_memory
    return not faster_than_memory and not metric.reverse


def _fits_in_memory(comparison: Comparison) -> bool:
    _, first, second, _ = comparison.pairing
    cell_bytes = 16 if comparison.options.taxa == "pair" else 8
    return cell_bytes * len(first) * len(second) <= _MIRROR_BYTES


def _mirrored(engine: Engine, multiple: int) -> Iterator[Band]:
    trees, kept = engine.comparison.pairing.first, list[Band]()

    def so_far() -> Iterator[list[Band]]:
        for band in engine.upper_bands(multiple):
            kept.append(band)
            yield kept[:]

    def completed(bands: list[Band]) -> Band:
        shared = [band.shared for band in bands if band.shared is not None]
        values = _full_rows([band.values for band in bands])
        return Band(bands[-1].rows, trees, values, _full_rows(shared) if shared else None)

    return engine.map(completed, so_far())


def _full_rows(uppers: list[Array]) -> Array:
    """The last of a symmetric matrix's upper bands, with what lies left of it in the others."""
    (height, width), size, top = uppers[-1].shape, uppers[0].shape[1], 0
    rows = np.empty((height, size), uppers[0].dtype)
    for upper in uppers[:-1]:
        rows[:, top : top + len(upper)] = upper[:, -width:][:, :height].T
        top += len(upper)
    rows[:, top:] = uppers[-1]
    _mirror_square(rows[:, top : top + height])
    return rows


def _mirror_square(square: Array) -> None:
    np.copyto(square, square.T.copy(), where=np.tri(len(square), k=-1, dtype=bool))


def _mirror(matrix: Array, rows: range, upper: Array) -> None:
    """Put an upper band into a symmetric matrix, below the earlier ones."""
    top, bottom = rows.start, rows.stop
    band = matrix[top:bottom]
    band[:, top:] = upper
    band[:, :top] = matrix[:top, top:bottom].T
    _mirror_square(band[:, top:bottom])
