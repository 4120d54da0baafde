"""Text for a person to read."""

from phylo_core.comparing.block_solver import NA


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


def number(value: float) -> str:
    if value == NA:
        return "NA"
    return f"{value:,}" if isinstance(value, int) else f"{value:,.6g}"
