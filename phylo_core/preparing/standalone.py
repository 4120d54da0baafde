"""Trees that are written out rather than compared, so that their taxa may differ."""

from __future__ import annotations

from phylo_core.errors import UsageError
from phylo_core.metrics.options import DistanceOptions
from phylo_core.model.supports import ranked_by_support
from phylo_core.model.tree_set import TreeSet
from phylo_core.runtime.listener import Listener

from .edits.draft import Draft
from .edits.editing import edited
from .edits.options import Edits
from .preparation import pruned_alike, rooted_on_several
from .taxa import with_nested_taxa


def standing_alone(
    trees: TreeSet, options: DistanceOptions, listener: Listener
) -> tuple[TreeSet, DistanceOptions]:
    """The trees as the options prune and root them, and what then remains of the options."""
    if options.taxa == "pair":
        raise UsageError("--taxa pair means nothing where no pairs are compared. Use common.")
    if options.nested_taxa:
        trees = with_nested_taxa(trees)
    trees, options, warnings = rooted_on_several(trees, options)
    if options.taxa == "common":
        trees, supports = ranked_by_support(trees, None)
        pruned, about_pruning = pruned_alike(trees)
        draft = Draft(trees._replace(names=pruned.names), supports, True, listener)
        draft.reshape(pruned.forest)
        trees, warnings = draft.finished(), warnings + about_pruning
    for warning in warnings:
        listener.warn(warning)
    [trees] = edited([trees], Edits(), listener, rooted=options.rooted, outgroup=options.outgroup)
    return trees, options._replace(outgroup=None, taxa="same")
