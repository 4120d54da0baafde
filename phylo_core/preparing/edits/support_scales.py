"""Whether a threshold is on the same scale as the supports: up to 1, to 100, or to 1,000."""

from __future__ import annotations

import numpy as np

from phylo_core.errors import DataError
from phylo_core.runtime.arrays import Mask, RealArray

from .draft import Draft

# 101 is how people ask for every branch of a percentage to go.
_HIGHEST_PERCENT_THRESHOLD = 101


def trees_on_scale(draft: Draft, support: RealArray, is_inner: Mask, least: float) -> Mask:
    """The trees that the threshold applies to, given each node's support. A file has one scale.

    A reference on another scale is left out, with a warning. For any other file that is an error.
    """
    trees = draft.trees
    highest_in_file = np.full(len(trees.files), np.nan)
    np.fmax.at(highest_in_file, trees.file_of, np.fmax.reduceat(support, trees.forest.start[:-1]))
    highest = highest_in_file[trees.file_of]
    off_scale = _is_off_scale(least, highest)

    def finding(tree: int) -> str:
        return (
            f"{trees.file(tree).name}: its supports run up to {highest[tree]:g}, so "
            f"--collapse-support {least:g} is on another scale."
        )

    for tree in np.flatnonzero(off_scale & ~draft.is_reference)[:1].tolist():
        raise DataError(f"{finding(tree)} Try {_rescaled(least):g}, or another --support-field.")
    if off_scale.any() and not draft.edits.spare_reference:
        draft.listener.warn(f"{finding(int(off_scale.argmax()))} The reference was not collapsed.")

    has_inner_branch = trees.forest.per_tree(is_inner) > 0
    bare = np.flatnonzero(np.isnan(highest) & has_inner_branch & ~draft.is_reference)
    if len(bare):
        draft.listener.warn(
            f"{trees.where_all(bare)}: no supports, so nothing was collapsed there."
        )
    return ~off_scale


def _is_off_scale(least: float, highest: RealArray) -> Mask:
    if least > _HIGHEST_PERCENT_THRESHOLD:
        return highest <= 100
    if least > 1:
        return (highest > 0) & (highest <= 1)
    if 0 < least < 1:
        return highest > 1
    return np.zeros(len(highest), np.bool_)


def _rescaled(least: float) -> float:
    """The threshold that was probably meant."""
    if least < 1:
        return least * 100
    if least <= 100:
        return least / 100
    return least / 10
