"""A comparison, ready to run. Whatever can be wrong with the trees is raised in planning it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from phylo_core.metrics import Metric, find
from phylo_core.metrics.options import DistanceOptions
from phylo_core.model.tree_labels import running_numbers, tree_names
from phylo_core.model.tree_set import TreeSet, pool
from phylo_core.preparing.preparation import Prepared, prepare

from .block_plan import BlockPlan, plan_blocks
from .block_solver import Job
from .pairing import Pairing, around_gaps


class Comparison(NamedTuple):
    trees: TreeSet  # prepared
    pairing: Pairing
    job: Job
    plan: BlockPlan
    warnings: list[str]

    @property
    def options(self) -> DistanceOptions:
        return self.job.options

    @property
    def metric(self) -> Metric:
        return find(self.options.metric)

    @property
    def pairs(self) -> int:
        return self.job.pairs

    def labels(self, style: str) -> list[str]:
        """Of every tree, by one of `LABEL_STYLES`. Each set is labelled by itself."""
        parts = dict.fromkeys(self.pairing[1:3])
        if style == "name":
            return [label for part in parts for label in tree_names(self.trees, part)]
        return [str(n) for part in parts for n in running_numbers(self.trees, part).tolist()]


def plan_comparison(
    first: TreeSet, second: TreeSet | None, options: DistanceOptions, kind: str
) -> Comparison:
    """Takes checked options, and one of `PAIRINGS`."""
    trees = first if second is None else pool([first, second])
    rows = range(first.size)
    pairing = Pairing(kind, rows, rows if second is None else range(first.size, trees.size))
    pairing = around_gaps(pairing, trees)
    listed = pairing.listed()
    used = None if listed is None else np.concatenate(listed)
    return plan_prepared(prepare(trees, options, used), pairing)


def plan_prepared(prepared: Prepared, pairing: Pairing) -> Comparison:
    trees, options = prepared.trees, prepared.options
    pairs = pairing.count(one_way=bool(find(options.metric).reverse))
    many_pairs = pairing.kind in ("all", "cross") and pairs >= 2 * trees.size
    plan = plan_blocks(options, prepared.most_taxa, many_pairs, prepared.prunes_pairs)
    taxa = 0 if prepared.too_few_taxa else len(trees.names)
    job = Job(trees.forest, options, taxa, plan.tabulate, pairs, prepared.prunes_pairs)
    return Comparison(trees, pairing, job, plan, list(prepared.warnings))
