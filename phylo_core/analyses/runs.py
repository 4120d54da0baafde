"""The runs of a sampler among a study's trees: each file is one."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from phylo_core.errors import DataError
from phylo_core.preparing.edited import Edited
from phylo_core.preparing.sampling import Burnin
from phylo_core.runtime.arrays import IntArray

# As in MrBayes.
USUAL_BURNIN = Burnin(percent=25)


class Runs(NamedTuple):
    names: list[str]  # their files
    of_tree: IntArray  # each tree's run, from 0; a run is one stretch of the trees

    @classmethod
    def of(cls, edited: Edited) -> Runs:
        """Each must have two trees or more."""
        stretches = edited.files
        names = [edited.trees.file(run.start).name for run in stretches]
        for name, run in zip(names, stretches, strict=True):
            if len(run) < 2:
                raise DataError(
                    f"{name}: only 1 tree is left of this run, which is too few. "
                    "Give a file a run, or lower --burnin or --thin."
                )
        return cls(names, np.repeat(np.arange(len(names)), [len(run) for run in stretches]))
