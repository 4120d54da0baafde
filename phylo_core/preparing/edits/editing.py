"""The edits in their order."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from phylo_core.model.supports import ranked_by_support
from phylo_core.model.tree_set import TreeSet, parted, pool
from phylo_core.preparing.taxa import with_nested_taxa
from phylo_core.runtime.listener import Listener
from phylo_core.runtime.policy import policy

from . import branches, names, roots
from .draft import Draft
from .options import Edits


def edited(
    sets: Sequence[TreeSet],
    edits: Edits,
    listener: Listener,
    *,
    rooted: bool,
    nested_taxa: bool = False,
    outgroup: str | int | tuple[str, ...] | None = None,
    reference_trees: int = 0,
) -> list[TreeSet]:
    """Edits the sets as one, with one note. `rooted` says whether the written root counts.

    The first `reference_trees` may lack supports, or have them on another scale.
    """
    if edits.no_weights:
        sets = [trees._replace(weights=np.ones(trees.size)) for trees in sets]
    if edits._replace(no_weights=False) == Edits() and outgroup is None:
        return list(sets)
    trees = pool(sets)
    policy.expect(10 * len(trees.forest.parent))
    if nested_taxa:
        trees = with_nested_taxa(trees)
    rooted = rooted and outgroup is None and not edits.midpoint
    draft = Draft(*ranked_by_support(trees, edits.support_field), rooted, listener)
    if edits.needs_supports or edits.collapse_length is not None:
        branches.edit(draft, edits, reference_trees)
    names.rename(draft, edits)
    if edits.copies:
        from .copies import merge

        merge(draft)
    names.choose(draft, edits)
    if outgroup is not None:
        with draft.names_set_aside():
            roots.root_on_outgroup(draft, outgroup)
    elif edits.midpoint:
        with draft.names_set_aside():
            roots.root_at_midpoint(draft)
    if draft.done:
        listener.note(f"edits: {'; '.join(draft.done)}.")
    return parted(draft.finished(), [trees.size for trees in sets])
