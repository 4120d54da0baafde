"""Supports in order."""

from __future__ import annotations

import math

import numpy as np

from phylo_core.runtime.kernels import Array

from .inner_labels import FIRST_INNER, InnerLabel
from .label_parts import clade_name, support_of, written_support
from .tree_set import TreeSet

__all__ = ["clade_name", "node_supports", "ranked_by_support", "support_of", "written_support"]


def ranked_by_support(trees: TreeSet, field: str | None) -> tuple[TreeSet, Array]:
    """The trees with their labels in order of support, and each label's support.

    Where reshaping joins branches it keeps the later label, and so the best support. Under a
    `field`, the chosen support becomes the only one.
    """
    code = trees.forest.taxon.copy()
    labelled = code <= FIRST_INNER
    used, which = np.unique(code[labelled], return_inverse=True)
    labels = [trees.inner[FIRST_INNER - entry] for entry in used.tolist()]
    supports = np.array([support_of(label, field) for label in labels], np.float64)
    if field:
        labels = [*map(_with_only, labels, supports.tolist())]
    order = np.argsort(np.nan_to_num(supports, nan=-np.inf), kind="stable")
    code[labelled] = FIRST_INNER - np.argsort(order)[which]
    ranked = trees.with_forest(taxon=code)._replace(inner=[labels[at] for at in order.tolist()])
    return ranked, supports[order]


def node_supports(code: Array, supports: Array) -> Array:
    """Of each node of ranked trees; NaN where there is none."""
    by_node: Array = np.append(supports, np.nan)[np.maximum(FIRST_INNER - code, -1)]
    return by_node


def _with_only(label: InnerLabel, support: float) -> InnerLabel:
    name, written = clade_name(label), "" if math.isnan(support) else f"{support:.12g}"
    return InnerLabel(name, f"[{written}]") if name and written else InnerLabel(name or written)
