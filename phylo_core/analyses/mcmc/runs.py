"""The runs of a sampler among a study's trees: each file is one."""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from phylo_core.errors import DataError
from phylo_core.model.forest import offsets
from phylo_core.model.tree_set import TreeSet
from phylo_core.preparing.edited import Edited
from phylo_core.preparing.run_settings import RunSettings
from phylo_core.preparing.sampling import Burnin, weighted_files
from phylo_core.runtime.arrays import IntArray

# As in MrBayes. A file of weighted topologies has had its burn-in, and begins with the best.
USUAL_BURNIN = Burnin(percent=25, of_chains_only=True)


def with_usual_burnin(settings: RunSettings) -> RunSettings:
    """The settings for a job on MCMC runs: with the usual burn-in, unless one was given."""
    if settings.sampling.burnin not in (None, USUAL_BURNIN):
        return settings
    heeds_weights = not settings.edits.no_weights
    return settings.changed(burnin=USUAL_BURNIN._replace(of_chains_only=heeds_weights))


def usual_if_accepted(answer: Burnin) -> Burnin:
    """The burn-in that is meant by this answer to the menu, which has offered the usual one."""
    return USUAL_BURNIN if answer.percent == USUAL_BURNIN.percent else answer


class Runs(NamedTuple):
    names: list[str]  # their files
    of_tree: IntArray  # each tree's run, from 0; a run is one stretch of the trees

    @classmethod
    def of(cls, edited: Edited) -> Runs:
        """The runs of these trees. A chain must have two trees or more."""
        stretches = edited.files
        names = [edited.trees.file(run.start).name for run in stretches]
        runs = cls(names, np.repeat(np.arange(len(names)), [len(run) for run in stretches]))
        for name, run, is_chain in zip(names, stretches, runs.chains(edited.trees), strict=True):
            if is_chain and len(run) < 2:
                raise DataError(
                    f"{name}: only 1 tree is left of this run, which is too few. "
                    "If it is no run, but a consensus tree for example, name only the runs (from "
                    "MrBayes, the .t files). Otherwise lower --burnin or --thin."
                )
        return runs

    @property
    def starts(self) -> IntArray:
        """Each run's first tree, and lastly the number of trees."""
        return offsets(np.bincount(self.of_tree))

    @property
    def stretches(self) -> list[range]:
        """The trees of each run."""
        return [range(*ends) for ends in pairwise(self.starts.tolist())]

    def chains(self, trees: TreeSet) -> list[bool]:
        """For each run, whether it is trees in the order sampled, and not weighted topologies."""
        is_weighted = weighted_files(trees)[trees.file_of[self.starts[:-1]]]
        return [not weighted for weighted in is_weighted.tolist()]
