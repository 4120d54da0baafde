"""Rooting on an outgroup of several taxa, or at the midpoint."""

from __future__ import annotations

import numpy as np

from phylo_core.errors import DataError, LengthError
from phylo_core.model import shaping
from phylo_core.model.forest import NONE, Forest, filled, nodes_of, per_node
from phylo_core.model.names import shown, some_of
from phylo_core.model.rooting import root_above
from phylo_core.model.tree_set import MARKED_ROOTED
from phylo_core.preparing.taxa import find_outgroup
from phylo_core.runtime.kernels import Array, entry

from .draft import Draft
from .names import named_taxa

_ROUNDING = 1e-13


def root_on_outgroup(draft: Draft, outgroup: str | int | tuple[str, ...]) -> None:
    names = draft.trees.names
    taxa, unknown = named_taxa(draft, str(outgroup) if isinstance(outgroup, int) else outgroup)
    if (
        not isinstance(outgroup, tuple)
        and len(taxa) + len(unknown) == 1
        and (unknown or isinstance(outgroup, int))
    ):
        taxa, unknown = [find_outgroup(draft.trees, outgroup)], []
    if unknown and taxa:
        draft.listener.warn(f"of the outgroup, no tree has {some_of(unknown)}.")
    listed = some_of([names[taxon] for taxon in taxa] + unknown)
    priority = np.zeros(len(names), np.int64)
    priority[taxa[::-1]] = np.arange(1, len(taxa) + 1)
    draft.tidy(keep_root=False)
    tops, shares, grouped = (np.zeros(draft.forest.trees, kind) for kind in (np.int64, float, bool))
    _find_outgroups(draft.forest, priority, tops, shares, grouped)
    if len(lacking := np.flatnonzero(tops == NONE)):
        raise DataError(
            f"{draft.where(lacking)}: none of the outgroup ({listed}) is a tip of this tree. "
            "Add a taxon that it has to --outgroup, or use --midpoint."
        )
    if len(apart := np.flatnonzero(~grouped)):
        first = names[draft.forest.taxon[draft.forest.start[apart[0]] + tops[apart[0]]]]
        draft.listener.warn(
            f"{draft.where(apart)}: the outgroup forms no group, so the tree was rooted on the "
            f"first of it that it has ({shown(first)})."
        )
    _reroot(draft, tops, shares)
    draft.done.append(f"rooted on {listed}")


def root_at_midpoint(draft: Draft) -> None:
    draft.tidy(keep_root=False)
    forest = draft.forest
    if len(
        lacking := np.flatnonzero(
            forest.per_tree(np.isnan(forest.length) & (forest.parent != NONE))
        )
    ):
        raise LengthError(
            f"{draft.where(lacking)}: a branch has no length, and --midpoint needs every one. "
            "Add them, or use --outgroup."
        )
    tops, shares = np.zeros(forest.trees, np.int64), np.zeros(forest.trees)
    _find_midpoints(forest, tops, shares)
    _reroot(draft, tops, shares)
    # A midpoint that falls on a node makes that node the root, with no branch invented.
    forest = draft.forest
    beside_root = forest.parent == np.repeat(
        np.where(shares == 1, forest.sizes - 1, -2), forest.sizes
    )
    beside_root[forest.start[1:] - 2] = False
    draft.reshape(shaping.collapse(forest, beside_root & (forest.taxon < 0)))
    draft.done.append("rooted at the midpoint")


def _reroot(draft: Draft, tops: Array, shares: Array) -> None:
    draft.reshape(root_above(draft.forest, tops, shares))
    draft.trees = draft.trees._replace(marks=np.full_like(draft.trees.marks, MARKED_ROOTED))


@entry(per_node(2))
def _find_outgroups(
    forest: Forest, priority: Array, tops: Array, shares: Array, grouped: Array
) -> None:
    for tree in range(len(tops)):
        parent, taxon, _ = nodes_of(forest, tree)
        root = len(parent) - 1
        members, others = filled(root + 1, 0), filled(root + 1, 0)
        tops[tree], shares[tree], best = NONE, 1.0, 0
        for node in range(root + 1):
            if taxon[node] >= 0:
                is_tip = members[node] + others[node] == 0 or root == 1
                members[node] += priority[taxon[node]] > 0
                others[node] += priority[taxon[node]] == 0
                if is_tip and priority[taxon[node]] > best:
                    tops[tree], best = node, priority[taxon[node]]
            if node < root:
                members[parent[node]] += members[node]
                others[parent[node]] += others[node]
        grouped[tree] = root == 0
        for node in range(root if best else 0):
            if members[node] == members[root] and not others[node]:
                tops[tree], shares[tree], grouped[tree] = node, 1.0, True
            elif others[node] == others[root] and not members[node]:
                tops[tree], shares[tree], grouped[tree] = node, 0.0, True


@entry(per_node(2))
def _find_midpoints(forest: Forest, tops: Array, shares: Array) -> None:
    for tree in range(len(tops)):
        parent, _, length = nodes_of(forest, tree)
        # Each node's longest way down, and the child through which it goes.
        height, through = np.zeros(len(parent)), filled(len(parent), NONE)
        longest, fork = -np.inf, len(parent) - 1
        for node in range(len(parent) - 1):
            above, reach = parent[node], height[node] + length[node]
            if (through[above] != NONE or len(parent) == 2) and reach + height[above] > longest:
                longest, fork = reach + height[above], above
            if through[above] == NONE or reach > height[above]:
                height[above], through[above] = reach, node
        half, slack, top = longest / 2, _ROUNDING * abs(longest), fork
        while through[top] != NONE and (top == fork or height[top] >= half - slack):
            top = through[top]
        at_node = top == fork or length[top] <= 0 or height[top] + length[top] <= half + slack
        tops[tree], shares[tree] = top, 1.0 if at_node else (half - height[top]) / length[top]
