"""PHYLIP's three outfile layouts, byte for byte, oddities included: scripts parse them."""

from __future__ import annotations

import os
from collections.abc import Iterator

from phylo_core.comparing.block_solver import Distances
from phylo_core.comparing.comparison import Comparison
from phylo_core.comparing.engine import Band, Engine
from phylo_core.comparing.matrices import bands_both_ways, full_bands
from phylo_core.errors import UsageError
from phylo_core.metrics import conditions
from phylo_core.model.names import shown

from .numbers import GENERAL, SCIENTIFIC
from .text import Chunk, Labels, LineFormat, Style, band_lines, grid, listed_lines, rendered

LAYOUTS = ("full", "verbose", "sparse")
DIALECTS = ("3.697", "3.6")

_TWO_FILES = "\n   from first and second tree files"
_BETWEEN = {
    "adjacent": "adjacent pairs of trees",
    "all": "all pairs of trees in tree file",
    "corresponding": "corresponding pairs of trees" + _TWO_FILES,
    "cross": "all pairs of trees" + _TWO_FILES,
}


def dialect_is_set() -> bool:
    """Whether the environment names one."""
    return bool(os.environ.get("TREEDIST_DIALECT"))


def default_dialect() -> str:
    dialect = os.environ.get("TREEDIST_DIALECT") or DIALECTS[0]
    if dialect not in DIALECTS:
        raise UsageError(f"TREEDIST_DIALECT may be 3.697 or 3.6, not {shown(dialect)}.")
    return dialect


def count_warning(comparison: Comparison, indent: str = "") -> str:
    """What is said when two files for corresponding pairs differ in length; else nothing."""
    if comparison.pairing.kind != "corresponding" or len(comparison.pairing.first) == len(
        comparison.pairing.second
    ):
        return ""
    return (
        f"\n{indent}*** Warning: differing number of trees in first and second\n"
        f"{indent}*** tree files.  Only computing {comparison.pairs} pairs.\n\n"
    )


def written(engine: Engine, layout: str, dialect: str) -> Iterator[Chunk]:
    comparison = engine.comparison
    warning = count_warning(comparison)
    yield (_heading(comparison, layout, dialect) + ("\n" + warning) * bool(warning)).encode()
    numbers = [*map(int, comparison.labels("number"))]
    if layout == "full":
        yield from _full_matrix(engine, numbers)
        return
    verbose, style = layout == "verbose", Style(SCIENTIFIC, 7)
    line = LineFormat("{} ", "{} ", style)
    if verbose:
        line = LineFormat("Trees {} and ", "{}:    ", style, "    (", " shared taxa)")
    if comparison.pairing.kind == "corresponding":
        first = "Tree pair {}:    " if verbose else "{} "
        yield from listed_lines(engine, numbers, line._replace(first=first, second=""))
    elif comparison.pairing.kind == "adjacent":
        yield from listed_lines(engine, numbers, line)
    elif comparison.pairing.kind == "all" or dialect == "3.6":
        yield from band_lines(engine, full_bands(engine), numbers, line)
    else:
        last, trees = len(comparison.pairing.first) - 1, comparison.trees
        offset = numbers[last] + trees.file(last).trees - int(trees.numbers[last])
        numbers[last + 1 :] = [number + offset for number in numbers[last + 1 :]]
        yield from band_lines(engine, bands_both_ways(engine), numbers, line)


def _is_phylips(comparison: Comparison) -> bool:
    """Whether PHYLIP computes this too, so that its very bytes are due."""
    options = comparison.options
    plain = not (options.normalize or options.nested_taxa) and options.taxa == "same"
    return plain and options.metric in ("symmetric", "branch-score")


def _heading(comparison: Comparison, layout: str, dialect: str) -> str:
    between = f"{comparison.metric.heading} between {_BETWEEN[comparison.pairing.kind]}"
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
        oddity = comparison.options.metric, comparison.pairing.kind, layout
        if oddity == ("branch-score", "all", "verbose"):
            heading = between + "\n\n"
        elif oddity[1:] == ("cross", "full"):
            heading = ""
    return "\nTree distance program, version 3.697\n\n" + heading


def _full_matrix(engine: Engine, tree_numbers: list[int]) -> Iterator[Chunk]:
    """Panels of a few columns and all rows, so the matrix is computed column by column."""
    comparison = engine.comparison
    integer, phylips = comparison.metric.is_integer(comparison.options), _is_phylips(comparison)
    per_panel = 10 if integer else 7
    opening, margin, row_head = "\n\n      ", 6, "\n{:5d} |"
    if comparison.pairing.kind == "cross":
        opening = "\n\nFirst\\  Second tree file:\ntree  \\\nfile:  \\"
        margin, row_head = 8, "\n{:4d}    |"
    heads = Labels.of(map(row_head.format, tree_numbers[: len(comparison.pairing.first)]))

    def panels(band: Band) -> Chunk:
        pieces: list[Chunk] = []
        for at in range(0, len(band.rows), per_panel):
            values = band.values[at : at + per_panel].T
            numbers = [tree_numbers[tree] for tree in band.rows[at : at + per_panel]]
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

    yield from rendered(engine, panels, full_bands(engine, turned=True, multiple=per_panel))
    yield b"\n\n\n"
