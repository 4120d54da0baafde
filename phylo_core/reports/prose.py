"""Text for a person to read."""

from collections.abc import Iterable, Sequence
from typing import Any

from phylo_core.comparing.block_solver import NA
from phylo_core.model.names import abridged

_LEAST_ROUNDED = 1000  # from here up, a table shows no decimals


def wrapped(text: str, width: int) -> str:
    """Long lines broken between words. An excerpt and its caret keep their alignment."""
    import textwrap

    lines = text.split("\n")
    ends_in_excerpt = lines[-1].strip() == "^"
    for at, line in enumerate(lines[:-2] if ends_in_excerpt else lines):
        indent = line[: len(line) - len(line.lstrip())]
        if len(line) >= width:
            lines[at] = textwrap.fill(
                line, width - 1, subsequent_indent=indent * 2, break_on_hyphens=False
            )
    return "\n".join(lines)


def number(value: float | None) -> str:
    """To six digits, with commas between thousands; NA if there is none."""
    if value is None or value == NA:
        return "NA"
    return f"{value:,}" if isinstance(value, int) else f"{value:,.6g}"


def table(heading: Sequence[str], rows: Iterable[Sequence[object]]) -> list[str]:
    """Indented lines: text to the left, numbers to the right."""
    listed = [list(row) for row in rows]
    cells = [list(heading), *([_cell(value) for value in row] for row in listed)]
    lines = [""] * len(cells)
    for column, first_value in enumerate(listed[0]):
        width = max(len(row[column]) for row in cells)
        align = str.ljust if isinstance(first_value, str) else str.rjust
        for at, row in enumerate(cells):
            lines[at] += "  " + align(row[column], width)
    return [line.rstrip() for line in lines]


def _cell(value: Any) -> str:
    if isinstance(value, str):
        return abridged(value)
    if isinstance(value, float) and value < _LEAST_ROUNDED:
        return f"{value:.4g}"
    return number(None if value is None else round(value))


def sections(width: int, *parts: list[str]) -> str:
    """The parts' lines as one text of this width, with a blank line between any two parts."""
    return wrapped("\n\n".join("\n".join(lines) for lines in parts if lines), width)
