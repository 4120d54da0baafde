"""From trees to a picture: which analysis each kind asks for, and which module draws it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from phylo_core import metrics
from phylo_core.analyses import overview
from phylo_core.analyses.converge import runs_of
from phylo_core.analyses.facing import facing
from phylo_core.analyses.split_frequencies import SplitFrequencies
from phylo_core.analyses.survey import scale_warnings, survey
from phylo_core.comparing.comparison import Comparison, plan_comparison
from phylo_core.comparing.engine import Resources
from phylo_core.comparing.matrices import full_matrix
from phylo_core.errors import DataError, UsageError
from phylo_core.metrics.options import DistanceOptions
from phylo_core.model.names import shown
from phylo_core.model.tree_labels import tree_names
from phylo_core.model.tree_set import TreeSet, pool
from phylo_core.preparing.choosing import too_few_trees, two_trees
from phylo_core.preparing.preparation import Prepared, prepare, prepare_on_one_taxon_set
from phylo_core.runtime.kernels import Array

from . import heatmap, histogram, pair, splits, trace, tree_map
from .canvas import COLOURS, distance_title, our_settings, short_names

_MOST_IN_HEATMAP = 20_000
_PAGE_ROWS, _MOST_ROWS = 60, 2_000


class Subject(NamedTuple):
    sets: Sequence[TreeSet]  # one for each INPUT
    options: DistanceOptions  # checked
    resources: Resources
    reference: TreeSet | None = None
    numbers: Sequence[int] | None = None  # of a pair
    order: str | None = None  # of a heatmap

    def warn(self, warnings: list[str]) -> None:
        for warning in dict.fromkeys(warnings):
            self.resources.listener.warn(warning)


def draw(kind: str, subject: Subject) -> Figure:
    for flag, given, kinds in (
        ("--trees", subject.numbers, ["pair"]),
        ("--order", subject.order, ["heatmap"]),
        ("--reference", subject.reference, ["heatmap", "map", "trace", "histogram"]),
    ):
        if given is not None and kind not in kinds:
            raise UsageError(f"{flag} means nothing for {kind}. It goes with: {', '.join(kinds)}.")
    options = subject.options
    if kind in ("pair", "splits") and (options.metric != "symmetric" or options.normalize):
        raise UsageError(f"{kind} shows splits and no distance, so only rooting and taxa apply.")
    with our_settings():
        return _KINDS[kind](subject)


def _comparison(subject: Subject) -> Comparison:
    """Of the pairs that `compare` would take."""
    sets = subject.sets if subject.reference is None else [subject.reference, pool(subject.sets)]
    if len(sets) == 2:
        comparison = plan_comparison(sets[0], sets[1], subject.options, "cross")
    else:
        comparison = plan_comparison(pool(sets), None, subject.options, "all")
    if not comparison.pairs:
        raise too_few_trees(sets[0])
    subject.warn(scale_warnings(subject.options))
    subject.resources.listener.begin("Comparing")
    return comparison


def _heatmap(subject: Subject) -> Figure:
    if subject.order not in (None, "file", "cluster"):
        raise UsageError(f"--order takes file or cluster, not {shown(str(subject.order))}.")
    comparison = _comparison(subject)
    if comparison.trees.size > _MOST_IN_HEATMAP:
        raise DataError(
            f"{comparison.trees.source}: a heatmap takes up to {_MOST_IN_HEATMAP:,} trees, not "
            f"{comparison.trees.size:,}. Use --thin or --burnin, or draw a map."
        )
    matrix, warnings = full_matrix(comparison, subject.resources)
    subject.warn(warnings)
    margins: dict[range, heatmap.Margin] = {}
    for part in dict.fromkeys(comparison.pairing[1:3]):
        trees, order = comparison.trees.select(part), np.arange(len(part))
        if subject.order == "cluster" and comparison.job.taxa:
            prepared = Prepared(
                trees, comparison.options, int(trees.forest.taxa_per_tree().max()), []
            )
            order = overview.order_by_cluster(prepared, subject.resources)
        margins[part] = heatmap.Margin(trees, order, subject.order == "cluster")
    rows, columns = (margins[part] for part in comparison.pairing[1:3])
    return heatmap.draw(matrix, rows, columns, distance_title(comparison.options))


def _groups(sets: Sequence[TreeSet]) -> tuple[list[str], Array]:
    """What the colours stand for: files, or else INPUTs, or else nothing; and each tree's."""
    files = [len(np.unique(trees.file_of)) for trees in sets]
    if sum(files) <= len(COLOURS) and 2 * sum(files) <= sum(trees.size for trees in sets):
        sets = [part for trees in sets for part in trees.by_file()]
    elif len(sets) > len(COLOURS):
        sets = [pool(sets)]
    return [trees.source for trees in sets], np.repeat(np.arange(len(sets)), [t.size for t in sets])


def _map(subject: Subject) -> Figure:
    if metrics.find(subject.options.metric).reverse:
        raise UsageError(f"a map needs a two-way distance, which {subject.options.metric} is not.")
    trees = pool([*filter(None, [subject.reference]), *subject.sets])
    result = survey(trees, subject.options, subject.resources, with_rogues=False)
    return tree_map.draw(result, *_groups(subject.sets), trees.weights)


def _pair(subject: Subject) -> Figure:
    trees, options, warnings = two_trees(subject.sets, subject.numbers, subject.options)
    result = facing(trees, options, _PAGE_ROWS)
    subject.warn(warnings + result.warnings)
    if (rows := len(result.faces[0].leaves())) > _MOST_ROWS:
        raise DataError(
            f"{trees.where(0)}: with identical clades folded, {rows:,} rows are left, past the "
            f"limit of {_MOST_ROWS:,}. Choose taxa with --keep, or use `treedist explain`."
        )
    files = short_names([trees.file(at).name for at in (0, 1)])
    return pair.draw(result, [f"tree {trees.numbers[at]} of {files[at]}" for at in (0, 1)])


def _runs(subject: Subject) -> tuple[TreeSet, Array, list[str]]:
    runs = [run for trees in subject.sets for run in trees.by_file()]
    trees = pool(runs)
    run_of = runs_of(trees, np.repeat(np.arange(len(runs)), [run.size for run in runs]))
    if len(runs) > len(COLOURS):
        raise DataError(
            f"{trees.source}: this picture takes up to {len(COLOURS)} runs. Give fewer."
        )
    return trees, run_of, [run.source for run in runs]


def _trace(subject: Subject) -> Figure:
    trees, run_of, names = _runs(subject)
    subject.resources.listener.begin("Comparing")
    if subject.reference:
        comparison = plan_comparison(subject.reference.select([0]), trees, subject.options, "cross")
        [distances], warnings = full_matrix(comparison, subject.resources)
        options, focus = comparison.options, subject.reference.source
    else:
        prepared = prepare(trees, subject.options)
        central, distances = overview.to_a_central_tree(prepared, subject.resources)
        options, warnings, focus = prepared.options, prepared.warnings, tree_names(trees)[central]
    subject.warn(warnings + scale_warnings(options))
    if np.isnan(distances).all():
        raise _nothing_to_draw(trees)
    return trace.draw(distances, trees.numbers, run_of, names, focus, distance_title(options))


def _nothing_to_draw(trees: TreeSet) -> DataError:
    return DataError(f"{trees.source}: every distance is NA. Check the trees' names.")


def _splits(subject: Subject) -> Figure:
    trees, run_of, names = _runs(subject)
    if len(names) < 2:
        raise DataError(
            f"{trees.source} is one run, and this picture compares two or more. Add one."
        )
    prepared = prepare_on_one_taxon_set(trees, subject.options, "this picture")
    subject.warn(prepared.warnings)
    return splits.draw(SplitFrequencies.of(prepared, run_of), names)


def _histogram(subject: Subject) -> Figure:
    comparison = _comparison(subject)
    values, counts, tally = overview.distribution(comparison, subject.resources)
    subject.warn(comparison.warnings + tally.warnings(comparison))
    if not len(values):
        raise _nothing_to_draw(comparison.trees)
    sources = [
        comparison.trees.select(part).source for part in dict.fromkeys(comparison.pairing[1:3])
    ]
    return histogram.draw(values, counts, tally, sources, distance_title(comparison.options))


_KINDS = {
    "heatmap": _heatmap, "map": _map, "pair": _pair, "trace": _trace, "splits": _splits,
    "histogram": _histogram,
}  # fmt: skip
