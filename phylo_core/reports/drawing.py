"""A tree drawn in text. Every node has a row, so that there is room beside it for its support."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from phylo_core.errors import DataError
from phylo_core.model.forest import nodes_of
from phylo_core.model.inner_labels import FIRST_INNER
from phylo_core.model.names import printable
from phylo_core.model.supports import clade_name, written_support
from phylo_core.model.tree_set import TreeSet
from phylo_core.model.walks import children_of

MIRRORED = str.maketrans("┌└├┤┐<", "┐┘┤├┌>")
IN_ASCII = str.maketrans("┌└├┤┐┘│─━┄·░▒▓█", "/\\++\\/|-=..:+*#")
_MOST_NODES = 20_000


class Row(NamedTuple):
    node: int
    lines: str  # those of other branches, up to the corner where this one begins
    gap: str  # what a blank row just above this one would show


def rows_of(children: Sequence[Sequence[int]], root: int, step: int = 2) -> Iterator[Row]:
    """From the top down. Each level is `step` columns wide."""
    blank, bar = " " * step, "│".ljust(step)
    # A node; the lines left of it; its corner; and whether its children have been laid out.
    pending = [(root, "", "", False)]
    gap = ""
    while pending:
        node, left, corner, opened = pending.pop()
        above = left + (corner and (blank if corner == "┌" else bar))
        below = left + (corner and (blank if corner == "└" else bar))
        if opened or not children[node]:
            yield Row(node, left + corner, gap)
            gap = below + "│" * (len(children[node]) > 0)
            continue
        last, half = len(children[node]) - 1, len(children[node]) // 2
        turns = [
            (child, above if at < half else below, "└" if at == last else "├" if at else "┌", False)
            for at, child in enumerate(children[node])
        ]
        turns.insert(half, (node, left, corner, True))
        pending += reversed(turns)


def fork(children: int) -> str:
    return "┤" if children > 1 else "┐" if children else ""


def drawing(trees: TreeSet, tree: int, in_ascii: bool = False) -> str:
    """The shape, names and supports; lengths are not to scale, and so are left out."""
    parent, code, _ = nodes_of(trees.forest, tree)
    if len(parent) > _MOST_NODES:
        raise DataError(
            f"{trees.where(tree)}: {len(parent):,} nodes are past the limit of {_MOST_NODES:,} "
            "for a drawing. Choose some taxa with --keep."
        )
    children, lines = children_of(parent), []
    for node, left, _ in rows_of(children, len(parent) - 1):
        text = trees.label(int(code[node]))
        if code[node] <= FIRST_INNER:
            label = trees.inner[FIRST_INNER - int(code[node])]
            text = f"{clade_name(label)} {written_support(label)}".strip()
        branch = left + "─" * bool(left) + fork(len(children[node]))
        lines.append(
            f"{branch.translate(IN_ASCII) if in_ascii else branch} {printable(text)}".rstrip()
        )
    return "\n".join(lines)
