"""The one way from trees as read to trees fit for an answer.

    read -> Study (burn-in, thinning) -> Edited (edits, root, --taxa common) -> Prepared

The commands, the menu, the browser and the library all make a `Study`, and every analysis starts
from one.
"""

from __future__ import annotations

import copy
from collections.abc import Sequence
from functools import reduce

import numpy as np

from phylo_core import metrics
from phylo_core.errors import DataError
from phylo_core.metrics.options import DistanceOptions
from phylo_core.model.shaping import with_root_support_once
from phylo_core.model.tree_set import MARKED_ROOTED, MARKED_UNROOTED, TreeSet, pool
from phylo_core.runtime.arrays import IntArray
from phylo_core.runtime.listener import Listener
from phylo_core.runtime.policy import policy

from . import taxa
from .edited import Edited
from .edits.draft import Draft, Purpose
from .edits.editing import apply_edits
from .preparation import Prepared, prepare
from .pruning import pruned_alike
from .run_settings import RunSettings
from .sampling import sampled

_PREPARING_STEPS_PER_NODE = 10


class Study:
    """The trees of one run, with its settings. Its *parts* are any reference and each INPUT."""

    def __init__(
        self,
        inputs: Sequence[TreeSet],
        settings: RunSettings,
        listener: Listener,
        *,
        reference: TreeSet | None = None,
        shows_supports: bool = False,
    ) -> None:
        """A reference gets the edits, but no burn-in or thinning.

        `shows_supports` says that the answer has the trees' own supports or clade names in it.
        """
        self.settings = settings
        self.listener = listener
        self.has_reference = reference is not None
        parts = [sampled(trees, settings.sampling, listener) for trees in inputs]
        if reference is not None:
            parts.insert(0, reference)
        if not all(trees.size for trees in parts):
            raise DataError("every file of an INPUT was skipped, so no tree is left. Mend them.")
        part_of = np.repeat(np.arange(len(parts)), [trees.size for trees in parts])
        self.unedited = Edited(pool(parts), settings.asked, part_of, np.arange(len(part_of)))
        self._shows_supports = shows_supports
        self._editions: dict[object, tuple[Edited, Listener]] = {}
        policy.expect(_PREPARING_STEPS_PER_NODE * len(self.unedited.trees.forest.parent))

    @property
    def options(self) -> DistanceOptions:
        """The checked options of the run's distance."""
        return self.settings.distance()

    def heard_by(self, listener: Listener) -> Study:
        """The same study, whose remarks go elsewhere."""
        study = copy.copy(self)
        study.listener = listener
        return study

    def without_weightless_trees(self) -> Study:
        """For a tally, in which a tree of weight 0 has no say, not even about the common taxa."""
        counts = self.unedited.trees.weights > 0
        is_reference = (self.unedited.part_of == 0) & self.has_reference
        if self.settings.edits.no_weights or counts.all() or not counts[~is_reference].any():
            return self
        return self.with_trees(np.flatnonzero(counts | is_reference))

    def with_trees(self, trees: IntArray | Sequence[int]) -> Study:
        """The study of only these trees, among which must be some of each part."""
        study = copy.copy(self)
        study.unedited = self.unedited.select(trees)._replace(places=np.arange(len(trees)))
        study._editions = {}
        return study

    def prepared(self, options: DistanceOptions | None = None) -> Prepared:
        """All the trees, fit for the run's distance or for another."""
        return prepare(self.edited(options), self.listener)

    def edited(
        self, options: DistanceOptions | None = None, purpose: Purpose = Purpose()
    ) -> Edited:
        """The trees after the edits, rooted for the run's distance or for another."""
        [edited] = self.edited_alike([options or self.options], purpose)
        return edited

    def edited_alike(
        self, each: Sequence[DistanceOptions], purpose: Purpose = Purpose()
    ) -> list[Edited]:
        """The same for several distances. A tree that is skipped for one is skipped for all."""
        editions = [self._edition(options, purpose) for options in each]
        kept = reduce(np.intersect1d, (edition.places for edition in editions))
        results = []
        for edited in editions:
            if len(kept) < edited.trees.size:
                edited = edited.select(np.searchsorted(edited.places, kept))
            if not edited.trees.size or len(edited.parts) < len(self.unedited.parts):
                raise DataError("every tree of an INPUT was skipped, so none is left. Mend them.")
            if not purpose.writes_trees:
                self._warn_of_surprises(edited, purpose)
            if edited.options.taxa == "common":
                edited = pruned_alike(edited, self.listener)
            if edited.trees.forest.lengths_are_supports and not edited.options.rooted:
                forest = with_root_support_once(edited.trees.forest)
                edited = edited._replace(trees=edited.trees._replace(forest=forest))
            results.append(edited)
        return results

    def _edition(self, options: DistanceOptions, purpose: Purpose) -> Edited:
        """Distances that are rooted alike share one edition."""
        rooting = (options.rooted, options.outgroup, options.nested_taxa, options.taxa, purpose)
        if rooting not in self._editions:
            heard = Listener()
            draft = Draft(
                self.unedited._replace(options=options),
                self.settings.edits,
                purpose,
                heard,
                skip_bad=self.settings.sampling.skip_bad,
                has_reference=self.has_reference,
                shows_supports=self._shows_supports,
            )
            try:
                apply_edits(draft, name_the_rooting=bool(self._editions))
            finally:
                heard.pass_on(self.listener)
            self._editions[rooting] = draft.finished(), heard
        edited, heard = self._editions[rooting]
        heard.pass_on(self.listener)
        resolved = options._replace(
            outgroup=edited.options.outgroup, nested_taxa=edited.trees.nested_taxa
        )
        return edited._replace(options=resolved)

    def _warn_of_surprises(self, edited: Edited, purpose: Purpose) -> None:
        """Tell what a comparison will ignore or assume about the trees."""
        if not edited.trees.nested_taxa:
            taxa.warn_of_inner_taxa(edited.trees, self.listener)
        if self.has_reference and edited.options.taxa != "same":
            taxa.warn_of_taxa_outside_reference(edited.trees, edited.parts[0], self.listener)

        metric = metrics.find(edited.options.metric)
        has_new_root = self.settings.asked.outgroup is not None or self.settings.edits.midpoint
        if metric.rooting != "rooted" or has_new_root:
            return
        written = self.unedited.trees
        if purpose.needed:
            written = written.select(purpose.needed)
        has_three_children = written.forest.root_degrees() == 3
        is_doubtful = has_three_children & (written.marks != MARKED_ROOTED)
        if is_doubtful.any() or MARKED_UNROOTED in written.marks:
            self.listener.warn(
                f"the {metric.name} distance takes trees as rooted, but these look unrooted (a "
                "three-child root, or [&U]). Name an outgroup (--outgroup, menu key O) to root "
                "them."
            )
