"""PHYLIP's three outfile layouts, byte for byte, oddities included: scripts parse them."""

from __future__ import annotations

import os
from collections.abc import Iterator

from ..calculator import Distances
from ..comparison import Band, Comparison
from ..errors import UsageError
from ..metrics import conditions
from ..names import shown
from .numbers import GENERAL, SCIENTIFIC
from .text import Chunk, Labels, LineFormat, Style, band_lines, expect_cells, grid, listed_lines

LAYOUTS = ("full", "verbose", "sparse")
DIALECTS = ("3.697", "3.6")

_TWO_FILES = "\n   from first and second tree files"
_BETWEEN = {
    "adjacent": "adjacent pairs of trees",
    "all": "all pairs of trees in tree file",
    "corresponding": "corresponding pairs of trees" + _TWO_FILES,
    "cross": "all pairs of trees" + _TWO_FILES,
}


def default_dialect() -> str:
    dialect = os.environ.get("TREEDIST_DIALECT") or DIALECTS[0]
    if dialect not in DIALECTS:
        raise UsageError(f"TREEDIST_DIALECT may be 3.697 or 3.6, not {shown(dialect)}.")
    return dialect


def count_warning(comparison: Comparison, indent: str = "") -> str:
    """What is said when two files for corresponding pairs differ in length; else nothing."""
    if comparison.pairing != "corresponding" or len(comparison.first) == len(comparison.second):
        return ""
    return (
        f"\n{indent}*** Warning: differing number of trees in first and second\n"
        f"{indent}*** tree files.  Only computing {comparison.pairs} pairs.\n\n"
    )


def written(comparison: Comparison, layout: str, dialect: str) -> Iterator[Chunk]:
    warning = count_warning(comparison)
    yield (_heading(comparison, layout, dialect) + ("\n" + warning) * bool(warning)).encode()
    expect_cells(comparison.pairs * (1 if comparison.pairing == "adjacent" else 2))
    if layout == "full":
        yield from _full_matrix(comparison)
        return
    verbose, style = layout == "verbose", Style(SCIENTIFIC, 7)
    line = LineFormat("{} ", "{} ", style)
    if verbose:
        line = LineFormat("Trees {} and ", "{}:    ", style, "    (", " shared taxa)")
    if comparison.pairing == "corresponding":
        first = "Tree pair {}:    " if verbose else "{} "
        yield from listed_lines(comparison, line._replace(first=first, second=""))
    elif comparison.pairing == "adjacent":
        yield from listed_lines(comparison, line)
    elif comparison.pairing == "all" or dialect == "3.6":
        yield from band_lines(comparison, comparison.bands(), line)
    else:
        line = line._replace(second_file_offset=comparison.trees_in_first_file)
        yield from band_lines(comparison, comparison.bands_both_ways(), line)


def _is_phylips(comparison: Comparison) -> bool:
    """Whether PHYLIP computes this too, so that its very bytes are due."""
    options = comparison.options
    plain = not options.normalize and options.taxa == "same"
    return plain and options.metric in ("symmetric", "branch-score")


def _heading(comparison: Comparison, layout: str, dialect: str) -> str:
    between = f"{comparison.metric.heading} between {_BETWEEN[comparison.pairing]}"
    heading = between + ":\n\n"
    if not _is_phylips(comparison):
        heading = heading.replace(" between", f" ({conditions(comparison.options)}) between", 1)
    if dialect == "3.6":
        # Its manual tells scripts to skip exactly four lines.
        heading = heading.replace("\n   ", " ") if layout == "sparse" else heading
        return "Tree distance program, version 3.6\n\n" + heading
    if layout == "sparse":
        return ""
    if _is_phylips(comparison):
        oddity = comparison.options.metric, comparison.pairing, layout
        if oddity == ("branch-score", "all", "verbose"):
            heading = between + "\n\n"
        elif oddity[1:] == ("cross", "full"):
            heading = ""
    return "\nTree distance program, version 3.697\n\n" + heading


def _full_matrix(comparison: Comparison) -> Iterator[Chunk]:
    """Panels of a few columns and all rows, so the matrix is computed column by column."""
    integer, phylips = comparison.metric.is_integer(comparison.options), _is_phylips(comparison)
    per_panel = 10 if integer else 7
    opening, margin, row_head = "\n\n      ", 6, "\n{:5d} |"
    if comparison.pairing == "cross":
        opening = "\n\nFirst\\  Second tree file:\ntree  \\\nfile:  \\"
        margin, row_head = 8, "\n{:4d}    |"
    heads = Labels.of(map(row_head.format, comparison.numbers[: len(comparison.first)].tolist()))

    def panels(band: Band) -> Chunk:
        pieces: list[Chunk] = []
        for at in range(0, len(band.rows), per_panel):
            values = band.values[at : at + per_panel].T
            numbers = comparison.numbers[band.rows.start + at :][: values.shape[1]].tolist()
            if integer:
                width = 4 if phylips else max(4, len(str(values.max())) + 1)
            else:
                width = 9 if phylips else 11
            room = width + (2 if integer else 3)
            columns = "".join(f"{number:{room - 1}d} " for number in numbers)
            rule = "\n" + " " * margin + "\\" + "-" * room * len(numbers)
            pieces += [
                (opening + columns + rule).encode(),
                grid(
                    Distances(values),
                    Style(GENERAL, 6, width),
                    row_heads=heads,
                    column_labels=Labels.of(["" if integer else " "] * len(numbers)),
                    cell_end="  ",
                ),
            ]
        return b"".join(pieces)

    yield from comparison.map(panels, comparison.bands(turned=True, multiple=per_panel))
    yield b"\n\n\n"
