"""Text for a person to read."""

from collections.abc import Iterable, Sequence
from typing import Any

from phylo_core.comparing.block_solver import NA
from phylo_core.model.names import shown


def wrapped(text: str, width: int) -> str:
    """Long lines broken between words. An excerpt and its caret keep their alignment."""
    import textwrap

    lines = text.split("\n")
    excerpt = lines[-2:] if lines[-1].strip() == "^" else []
    for at, line in enumerate(lines[: len(lines) - len(excerpt)]):
        indent = line[: len(line) - len(line.lstrip())]
        if len(line) >= width:
            lines[at] = textwrap.fill(
                line, width - 1, subsequent_indent=indent * 2, break_on_hyphens=False
            )
    return "\n".join(lines)


def number(value: float | None) -> str:
    if value is None or value == NA:
        return "NA"
    return f"{value:,}" if isinstance(value, int) else f"{value:,.6g}"


def table(heading: Sequence[str], rows: Iterable[Sequence[object]]) -> list[str]:
    """Indented lines: text to the left, numbers to the right."""
    listed = [list(row) for row in rows]
    cells = [
        list(heading),
        *([shown(c) if isinstance(c, str) else _short(c) for c in row] for row in listed),
    ]
    lines = [""] * len(cells)
    for column, first in enumerate(listed[0]):
        width = max(len(row[column]) for row in cells)
        fit = str.ljust if isinstance(first, str) else str.rjust
        lines = [
            f"{line}  {fit(row[column], width)}" for line, row in zip(lines, cells, strict=True)
        ]
    return [line.rstrip() for line in lines]


def _short(value: Any) -> str:
    return (
        f"{value:.4g}"
        if isinstance(value, float) and value < 1000
        else number(value and round(value))
    )


def sections(width: int, *parts: list[str]) -> str:
    return wrapped("\n\n".join("\n".join(lines) for lines in parts if lines), width)
