"""A tree as Newick text."""

from __future__ import annotations

import math
from collections.abc import Callable

from .forest import Nodes, children_of
from .names import newick_label


def newick(tree: Nodes, label_of: Callable[[int], str]) -> str:
    """`label_of` gives a node's label, which is quoted where it needs to be."""
    children, lengths = children_of(tree[0]), tree[2].tolist()
    pieces: list[str] = []
    pending: list[int | str] = [len(children) - 1]
    while pending:
        node = pending.pop()
        if isinstance(node, str):
            pieces.append(node)
            continue
        label, length = label_of(node), lengths[node]
        pending.append(newick_label(label) + ("" if math.isnan(length) else f":{length!r}"))
        if children[node]:
            pending.append(")")
            for child in reversed(children[node]):
                pending += [child, ","]
            pending[-1] = "("
    return "".join(pieces) + ";"
