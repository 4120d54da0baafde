"""Trees of DendroPy, Biopython, ETE and scikit-bio, known by their attributes alone."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from phylo_core.model.option_values import parse_number
from phylo_core.model.tree_set import MARKED_ROOTED, TreeSet
from phylo_core.reading.builder import Builder, annotation
from phylo_core.reading.request import Request


class _Node(NamedTuple):
    children: Sequence[Any]
    name: str | None
    length: float | None
    support: float | None
    values: dict[str, str]


def is_foreign_tree(tree: object) -> bool:
    if hasattr(tree, "seed_node") or hasattr(getattr(tree, "root", None), "clades"):
        return True
    return hasattr(tree, "children") and (hasattr(tree, "dist") or hasattr(tree, "length"))


def from_foreign(trees: Sequence[Any], request: Request) -> TreeSet:
    builder = Builder("the trees", request._replace(annotations=True))
    for tree in trees:
        top = getattr(tree, "seed_node", None) or (tree if hasattr(tree, "children") else tree.root)
        order, pending = [], [top]
        while pending:
            order.append(_described(pending.pop()))
            pending += order[-1].children
        for children, name, length, support, values in reversed(order):
            label = "" if name is None else str(name)
            if children and support is not None and not math.isnan(support):
                values |= {"support": f"{support:.12g}"}
                label = label or values["support"]
            builder.add_node(len(children), label, builder.length(length), annotation(values))
        rooted = getattr(tree, "is_rooted", getattr(tree, "rooted", None))
        if rooted is True:
            builder.mark = MARKED_ROOTED
        name = None if top is tree else getattr(tree, "label", getattr(tree, "name", None))
        builder.end_tree(str(name or ""), 1)
    weights = [getattr(tree, "weight", None) for tree in trees]
    return builder.finish()._replace(
        weights=np.array([1.0 if w is None else w for w in weights], float)
    )


def _described(node: Any) -> _Node:
    if hasattr(node, "child_nodes"):
        name = node.taxon.label if node.taxon is not None else node.label
        values = (
            {item.name: str(item.value) for item in node.annotations}
            if node.has_annotations
            else {}
        )
        return _Node(
            node.child_nodes(), name, node.edge.length, _in_brackets(*node.comments), values
        )
    if hasattr(node, "clades"):
        # Of several supports, phyloXML's clades refuse to name one.
        several = getattr(node, "confidences", None)
        support = several[0].value if several else node.confidence
        comment = str(getattr(node, "comment", None) or "").lstrip("[&").rstrip("]")
        values = dict(item.partition("=")[::2] for item in comment.split(",") if "=" in item)
        return _Node(
            node.clades,
            node.name,
            node.branch_length,
            _in_brackets(comment) if support is None else support,
            values,
        )
    length = node.dist if hasattr(node, "dist") else node.length
    return _Node(node.children, node.name, length, getattr(node, "support", None), {})


def _in_brackets(*comments: str) -> float:
    """RAxML's [100], which these libraries keep as a comment; else NaN."""
    return parse_number(comments[0]) if comments else math.nan
