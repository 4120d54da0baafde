"""Edits of branches: collapsing weak or short ones, and taking supports as lengths."""

from __future__ import annotations

import numpy as np

from phylo_core.errors import DataError, LengthError
from phylo_core.model import shaping
from phylo_core.model.forest import NONE
from phylo_core.model.names import counted, shown
from phylo_core.model.supports import node_supports
from phylo_core.runtime.kernels import Array

from .draft import Draft
from .options import Edits


class _Branches:
    """By node. Unrooted, both children of a two-child root describe their one branch."""

    def __init__(self, draft: Draft) -> None:
        forest = draft.forest
        tips = forest.tips()
        self.inner = ~tips & (forest.parent != NONE) & (forest.taxon < 0)
        self.support, self.length = (
            node_supports(forest.taxon, draft.supports),
            forest.length.copy(),
        )
        self.second_half = np.zeros(len(tips), bool)
        if not draft.rooted:
            halved = (draft.trees.root_degrees() == 2) & (forest.taxon[forest.start[1:] - 1] < 0)
            halves = forest.parent == np.repeat(
                np.where(halved, forest.sizes - 1, -2), forest.sizes
            )
            a, b = np.flatnonzero(halves).reshape(-1, 2).T
            self.inner[a] = self.inner[b] = self.inner[a] & self.inner[b]
            self.support[a] = self.support[b] = np.fmax(self.support[a], self.support[b])
            self.length[a] = self.length[b] = self.length[a] + self.length[b]
            self.second_half[b] = True
        self.support[~self.inner] = np.nan


def edit(draft: Draft, edits: Edits, reference_trees: int) -> None:
    if (
        edits.collapse_support is not None
        or edits.collapse_length is not None
        or edits.supports_as_lengths
    ):
        draft.tidy()
    if edits.needs_supports:
        _check_for_supports(draft, edits)
    if (least := edits.collapse_support) is not None:
        branches = _Branches(draft)
        weak = (branches.support < least) & _on_scale(draft, branches, least, reference_trees)
        _collapse(draft, branches, weak, f"with support below {least:g}")
    if (least := edits.collapse_length) is not None:
        branches = _Branches(draft)
        unknown = draft.forest.per_tree(branches.inner & np.isnan(branches.length))
        if len(lacking := np.flatnonzero(unknown[reference_trees:]) + reference_trees):
            raise LengthError(
                f"{draft.where(lacking)}: an inner branch has no length, and --collapse-length "
                "needs them all. Add them, or leave that edit out."
            )
        _collapse(
            draft, branches, branches.inner & (branches.length < least), f"shorter than {least:g}"
        )
    if edits.supports_as_lengths:
        _supports_as_lengths(draft)


def _collapse(draft: Draft, branches: _Branches, removed: Array, which: str) -> None:
    whole = ~branches.second_half
    inner = counted(int((branches.inner & whole).sum()), "inner branch", "inner branches")
    draft.done.append(f"collapsed {(removed & whole).sum():,} of {inner}, {which}")
    draft.reshape(shaping.collapse(draft.forest, removed))


def _supports_as_lengths(draft: Draft) -> None:
    branches = _Branches(draft)
    if len(
        lacking := np.flatnonzero(
            draft.forest.per_tree(branches.inner & np.isnan(branches.support))
        )
    ):
        draft.listener.warn(f"{draft.where(lacking)}: a branch with no support was given length 0.")
    length = np.where(branches.second_half, 0.0, np.nan_to_num(branches.support))
    draft.reshape(draft.forest._replace(length=length))
    draft.done.append("took supports as lengths")


def _check_for_supports(draft: Draft, edits: Edits) -> None:
    if np.isnan(draft.supports).all():
        field = f" in the field {shown(edits.support_field)}" if edits.support_field else ""
        raise DataError(
            f"{draft.trees.source}: no branch has a support{field}. "
            "If supports stand in an annotation, name its key with --support-field."
        )


def _on_scale(draft: Draft, branches: _Branches, least: float, reference_trees: int) -> Array:
    """A mask of the nodes that the threshold applies to. Each file has its own scale."""
    trees, forest = draft.trees, draft.forest
    highest = np.full(len(trees.files), np.nan)
    np.fmax.at(highest, trees.file_of, np.fmax.reduceat(branches.support, forest.start[:-1]))
    top = highest[trees.file_of]
    off_scale = ((least > 1) & (top > 0) & (top <= 1)) | ((0 < least < 1) & (top > 1))
    off_scale |= (least > 101) & (top <= 100)
    studied = np.arange(trees.size) >= reference_trees
    if len(wrong := np.flatnonzero(off_scale)):
        tree = wrong[-1] if not studied[wrong].any() else wrong[studied[wrong]][0]
        finding = (
            f"{trees.file(tree).name}: its supports run up to {top[tree]:g}, so "
            f"--collapse-support {least:g} is on another scale."
        )
        if studied[tree]:
            fitting = least * 100 if least < 1 else least / 100 if least <= 100 else least / 10
            raise DataError(f"{finding} Try {fitting:g}, or another --support-field.")
        draft.listener.warn(f"{finding} The reference was not collapsed.")
    if len(bare := np.flatnonzero(np.isnan(top) & studied & (forest.per_tree(branches.inner) > 0))):
        draft.listener.warn(f"{draft.where(bare)}: no supports, so nothing was collapsed there.")
    return np.repeat(~off_scale, forest.sizes)
