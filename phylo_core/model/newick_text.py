"""A tree as Newick text."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping

import numpy as np

from .forest import Nodes, nodes_of
from .inner_labels import FIRST_INNER, InnerLabel
from .names import newick_label
from .supports import written_support
from .tree_set import TreeSet
from .walks import children_of


def newick(
    tree: Nodes,
    label_of: Callable[[int], str],
    comments: Mapping[int, str] = {},
    quoted: Callable[[str], str] = newick_label,
) -> str:
    """Takes any order in which the root is last. Labels are quoted where they need to be."""
    children, lengths = children_of(tree[0]), tree[2].tolist()
    if len(children) == 1:
        return f"({quoted(label_of(0))});"
    pieces: list[str] = []
    pending: list[int | str] = [len(children) - 1]
    while pending:
        node = pending.pop()
        if isinstance(node, str):
            pieces.append(node)
            continue
        label, length = (newick_label if children[node] else quoted)(label_of(node)), lengths[node]
        if label[:1].isdigit() and not children[node] and _ends_in_whole_support(pieces):
            label = f"'{label}'"
        ending = label + comments.get(node, "") + ("" if math.isnan(length) else f":{length!r}")
        if not children[node]:
            pieces.append(ending)
            continue
        pending.append(")" + ending)
        for child in reversed(children[node]):
            pending += [child, ","]
        pending[-1] = "("
    return "".join(pieces) + ";"


def _ends_in_whole_support(pieces: list[str]) -> bool:
    """Then a number after the comma would look like the rest of a decimal."""
    return pieces[-1] == "," and pieces[-2][0] == ")" and pieces[-2][1:].isdigit()


def tree_text(trees: TreeSet, tree: int, quoted: Callable[[str], str] = newick_label) -> str:
    """With supports, also where the file had them in annotations."""
    nodes = nodes_of(trees.forest, tree)
    labels, comments = [trees.label(code) for code in nodes[1].tolist()], {}
    for node in np.flatnonzero(nodes[1] <= FIRST_INNER).tolist():
        label = trees.inner[FIRST_INNER - int(nodes[1][node])]
        if (
            label.annotation
            and not written_support(InnerLabel(label.text))
            and (support := written_support(label).strip("-"))
        ):
            labels[node] = label.text or support
            comments[node] = f"[&support={support}]" * bool(label.text)
    return newick(nodes, labels.__getitem__, comments, quoted)
