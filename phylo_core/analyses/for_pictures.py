"""The result that each picture shows, from a study."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from phylo_core import metrics
from phylo_core.comparing.comparison import Comparison, plan_comparison
from phylo_core.comparing.engine import Resources
from phylo_core.comparing.matrices import full_matrix
from phylo_core.errors import DataError, UsageError
from phylo_core.metrics.options import DistanceOptions
from phylo_core.model.names import shown
from phylo_core.model.tree_labels import tree_names
from phylo_core.model.tree_set import TreeSet
from phylo_core.preparing.choosing import chosen_pair, too_few_trees
from phylo_core.preparing.preparation import prepare, prepare_on_one_taxon_set
from phylo_core.preparing.study import Study
from phylo_core.runtime.arrays import IntArray, NumberArray, RealArray

from . import overview
from .facing import Facing, facing
from .runs import Runs
from .split_frequencies import SplitFrequencies
from .survey import Survey, survey, warn_of_unequal_scales

# So many can be told apart by their colours.
MOST_GROUPS = 8
_MOST_IN_HEATMAP = 20_000
_ROWS_ON_A_PAGE = 60
_MOST_ROWS = 2_000


class Choices(NamedTuple):
    """What only some pictures take. Fields carry the flags' names."""

    trees: Sequence[int] | None = None  # the numbers of a pair
    order: str | None = None  # of a heatmap


class Margin(NamedTuple):
    """The rows of a matrix, or its columns."""

    trees: TreeSet
    order: IntArray
    by_cluster: bool


class Matrix(NamedTuple):
    values: NumberArray
    rows: Margin
    columns: Margin
    options: DistanceOptions


class TreeMap(NamedTuple):
    """The arrays are by tree, after those of any reference."""

    survey: Survey  # of the reference and the trees
    groups: list[str]  # what the colours stand for: files, or else INPUTs, or else nothing
    group_of: IntArray
    weights: RealArray

    @property
    def references(self) -> int:
        """How many of the survey's first trees are the reference's."""
        return len(self.survey.labels) - len(self.weights)


class Trace(NamedTuple):
    distances: NumberArray  # of each tree to the focus
    numbers: IntArray  # of each tree in its file
    weights: RealArray
    runs: Runs
    focus: str
    options: DistanceOptions


class SplitsByRun(NamedTuple):
    splits: SplitFrequencies
    runs: Runs


class Histogram(NamedTuple):
    distribution: overview.Distribution
    sources: list[str]  # of the one set of trees, or the two
    options: DistanceOptions


def _comparison(study: Study) -> Comparison:
    """That of the pairs that `compare` would take."""
    two_sets = study.has_reference or len(study.unedited.parts) == 2
    comparison = plan_comparison(study, "cross" if two_sets else "all")
    if not comparison.pairs:
        raise too_few_trees(comparison.trees)
    warn_of_unequal_scales(comparison.options, study.listener)
    study.listener.begin("Comparing")
    return comparison


def matrix(study: Study, choices: Choices, resources: Resources) -> Matrix:
    """The distances of the pairs that `compare` would take, and the order to show them in."""
    if choices.order not in (None, "file", "cluster"):
        raise UsageError(f"--order takes file or cluster, not {shown(str(choices.order))}.")
    comparison = _comparison(study)
    if comparison.trees.size > _MOST_IN_HEATMAP:
        raise DataError(
            f"{comparison.trees.source}: a heatmap takes up to {_MOST_IN_HEATMAP:,} trees, not "
            f"{comparison.trees.size:,}. Use --thin or --burnin, or draw a map."
        )
    values = full_matrix(comparison, resources)
    by_cluster = choices.order == "cluster"
    margins = []
    for trees in comparison.pairing.sets:
        prepared = comparison.prepared.select(trees)
        order: IntArray = np.arange(len(trees))
        if by_cluster and not prepared.too_few_taxa:
            order = overview.order_by_cluster(prepared, resources)
        margins.append(Margin(prepared.trees, order, by_cluster))
    return Matrix(values, margins[0], margins[-1], comparison.options)


def tree_map(study: Study, choices: Choices, resources: Resources) -> TreeMap:
    """The survey of the trees, with the groups by which they are coloured."""
    metric = metrics.find(study.options.metric)
    if metric.reverse:
        raise UsageError(f"a map needs a two-way distance, which {metric.name} is not.")
    edited = study.edited()
    first = edited.parts[0].stop if study.has_reference else 0
    inputs = edited.select(range(first, edited.trees.size))
    weights = inputs.trees.weights
    # Beside probabilities, a reference of weight 1 would outweigh all the trees.
    reference_weights = np.full(first, weight_of_one_tree(weights))
    trees = edited.trees._replace(weights=np.concatenate([reference_weights, weights]))
    result = survey(edited._replace(trees=trees), resources, with_rogues=False)

    groups = inputs.files
    if len(groups) > MOST_GROUPS or 2 * len(groups) > inputs.trees.size:
        groups = inputs.parts
    if len(groups) > MOST_GROUPS:
        groups = [range(inputs.trees.size)]
    return TreeMap(
        survey=result,
        groups=[inputs.trees.select(group).source for group in groups],
        group_of=np.repeat(np.arange(len(groups)), [len(group) for group in groups]),
        weights=weights,
    )


def are_counts(weights: RealArray) -> bool:
    """Whether the weights can be read as numbers of trees, rather than as probabilities."""
    return bool((weights == weights.round()).all())


def weight_of_one_tree(weights: RealArray) -> float:
    """1 among counts, and otherwise the mean weight."""
    if are_counts(weights) and weights.any():
        return 1.0
    return float(weights.mean())


def pair(study: Study, choices: Choices, resources: Resources) -> Facing:
    """The two chosen trees, laid out to face each other."""
    result = facing(chosen_pair(study, choices.trees), _ROWS_ON_A_PAGE, study.listener)
    rows = len(result.faces[0].leaves())
    if rows > _MOST_ROWS:
        raise DataError(
            f"{result.trees.where(0)}: with identical clades folded, {rows:,} rows are left, past "
            f"the limit of {_MOST_ROWS:,}. Choose taxa with --keep, or use `treedist explain`."
        )
    return result


def _check_run_count(runs: Runs, trees: TreeSet) -> None:
    if len(runs.names) > MOST_GROUPS:
        raise DataError(f"{trees.source}: this picture takes up to {MOST_GROUPS} runs. Give fewer.")


def trace(study: Study, choices: Choices, resources: Resources) -> Trace:
    """Each run's distances to the reference, or else to a central tree."""
    edited = study.edited()
    first = edited.parts[0].stop if study.has_reference else 0
    samples = edited.select(range(first, edited.trees.size))
    runs = Runs.of(samples)
    _check_run_count(runs, samples.trees)
    prepared = prepare(edited, study.listener)
    warn_of_unequal_scales(prepared.options, study.listener)
    study.listener.begin("Comparing")
    if study.has_reference:
        focus = edited.trees.file(0).name
        distances = overview.from_first_tree(prepared, range(first, edited.trees.size), resources)
    else:
        central, distances = overview.to_a_central_tree(prepared, resources)
        focus = tree_names(edited.trees)[central]
    if np.isnan(distances).all():
        raise _nothing_to_draw(samples.trees)
    return Trace(
        distances, samples.trees.numbers, samples.trees.weights, runs, focus, prepared.options
    )


def splits_by_run(study: Study, choices: Choices, resources: Resources) -> SplitsByRun:
    """How often each run has each split."""
    edited = study.edited()
    runs = Runs.of(edited)
    _check_run_count(runs, edited.trees)
    if len(runs.names) < 2:
        raise DataError(
            f"{edited.trees.source} is one run, and this picture compares two or more. Add one."
        )
    prepared = prepare_on_one_taxon_set(edited, study.listener, "a picture of split frequencies")
    return SplitsByRun(SplitFrequencies.of(prepared, runs.of_tree), runs)


def histogram(study: Study, choices: Choices, resources: Resources) -> Histogram:
    """The distribution of the distances that `compare` would give."""
    comparison = _comparison(study)
    distribution = overview.distribution(comparison, resources)
    if not len(distribution.values):
        raise _nothing_to_draw(comparison.trees)
    sources = [comparison.trees.select(trees).source for trees in comparison.pairing.sets]
    return Histogram(distribution, sources, comparison.options)


def _nothing_to_draw(trees: TreeSet) -> DataError:
    return DataError(f"{trees.source}: every distance is NA. Check the trees' names.")
