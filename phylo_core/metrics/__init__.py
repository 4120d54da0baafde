"""The table of distances. It drives the menu, the help and the checks on options."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from phylo_core import limits
from phylo_core.errors import UsageError
from phylo_core.model.names import shown

from . import branch_lengths, mast, matching, paths, quartets, splits
from .algorithm import Algorithm
from .options import (
    METRIC_OPTIONS,
    TREE_OPTIONS,
    DistanceOptions,
)

_PATH_OPTIONS = ("norm", "lengths", "nested_taxa")


class Metric(NamedTuple):
    name: str
    key: str  # in the menu
    title: str
    heading: str  # in the outfile, before "between ... pairs"
    advice: str  # when to choose it
    algorithm: type[Algorithm]
    rooting: str = "either"  # or "rooted", "unrooted"
    options: tuple[str, ...] = ()  # those that not every distance takes
    counts: bool = True  # results are integers, unless an option says otherwise
    always_lengths: bool = False
    divisor: Callable[[DistanceOptions], str] | None = None  # names what --normalize divides by
    aliases: tuple[str, ...] = ()
    reverse: str = ""  # of a one-way distance: the same with the trees swapped
    most_taxa: int = limits.TAXA
    binary_only: bool = False

    def takes(self, option: str) -> bool:
        return self.divisor is not None if option == "normalize" else option in self.options

    def needs_lengths(self, options: DistanceOptions) -> bool:
        return self.always_lengths or options.length_weight > 0

    def is_integer(self, options: DistanceOptions) -> bool:
        if self.takes("norm"):
            return options.norm == 0 or (options.norm in (1, math.inf) and not options.lengths)
        return self.counts and not options.normalize


# fmt: off
METRICS = (
    Metric(
        "symmetric", "D", "Symmetric Difference", "Symmetric differences",
        "the standard; counts unshared splits", splits.Symmetric,
        divisor=lambda options: "2n-4" if options.rooted else "2n-6",
        aliases=("rf", "robinson-foulds", "symmetric-difference"),
    ),
    Metric(
        "branch-score", "B", "Branch Score Distance", "Branch score distances",
        "when branch lengths matter too", branch_lengths.BranchScore,
        counts=False, always_lengths=True, aliases=("kf", "kuhner-felsenstein"),
    ),
    Metric(
        "nodal", "N", "Nodal Distance", "Nodal distances",
        "how far taxa moved, by path lengths", paths.Nodal,
        options=_PATH_OPTIONS, aliases=("path",), most_taxa=1_000_000,
    ),
    Metric(
        "splitted", "S", "Splitted Nodal Distance", "Splitted nodal distances",
        "nodal for rooted trees; 0 only if equal", paths.Splitted, "rooted",
        options=_PATH_OPTIONS, aliases=("splitted-nodal",), most_taxa=1_000_000,
    ),
    Metric(
        "false-negatives", "F", "False Negatives", "False negatives",
        "true splits (first tree) that were missed", splits.FalseNegatives,
        divisor=lambda _: "the splits of the first tree",
        aliases=("fn",), reverse="false-positives",
    ),
    Metric(
        "false-positives", "P", "False Positives", "False positives",
        "splits of the second tree that are not true", splits.FalsePositives,
        divisor=lambda _: "the splits of the second tree",
        aliases=("fp",), reverse="false-negatives",
    ),
    Metric(
        "weighted-rf", "W", "Weighted Robinson-Foulds", "Weighted Robinson-Foulds distances",
        "lengths, with less weight on outliers", branch_lengths.WeightedRobinsonFoulds,
        counts=False, always_lengths=True, aliases=("wrf",),
    ),
    Metric(
        "quartet", "U", "Quartet Distance", "Quartet distances",
        "fine-grained; robust to wandering taxa", quartets.Quartet, "unrooted",
        divisor=lambda _: "C(n,4)", most_taxa=quartets.MOST_QUARTET_TAXA,
    ),
    Metric(
        "triplet", "T", "Triplet Distance", "Triplet distances",
        "the quartet distance for rooted trees", quartets.Triplet, "rooted",
        divisor=lambda _: "C(n,3)", most_taxa=1_000_000,
    ),
    Metric(
        "matching", "M", "Matching Distance", "Matching distances",
        "gives credit for nearly equal splits", matching.Matching,
        most_taxa=20_000,
    ),
    Metric(
        "clustering-info", "C", "Clustering Information", "Clustering information distances",
        "a good all-round choice, in bits", matching.ClusteringInfo, "unrooted",
        counts=False, divisor=lambda _: "H1+H2", aliases=("cid",), most_taxa=20_000,
    ),
    Metric(
        "mast", "A", "Agreement Subtree (MAST)", "Agreement subtree (MAST) distances",
        "taxa to remove until the trees agree", mast.Mast,
        divisor=lambda _: "n", most_taxa=20_000,
    ),
    Metric(
        "kendall-colijn", "K", "Kendall-Colijn Distance", "Kendall-Colijn distances",
        "rooted time trees; stresses deep nodes", paths.KendallColijn, "rooted",
        options=("lambda_",), counts=False, aliases=("kc",), most_taxa=1_000_000,
    ),
)
# fmt: on

_BY_NAME = {name: metric for metric in METRICS for name in (metric.name, *metric.aliases)}


def find(name: str) -> Metric:
    metric = _BY_NAME.get(str(name).lower().replace("_", "-"))
    if metric is None:
        known = ", ".join(metric.name for metric in METRICS)
        raise UsageError(f"there is no metric called {shown(str(name))}. Choose from: {known}.")
    return metric


def takers(option: str) -> list[str]:
    return [metric.name for metric in METRICS if metric.takes(option)]


def checked(options: DistanceOptions) -> DistanceOptions:
    """The options with their defaults filled in. One that would mean nothing is an error."""
    metric = find(options.metric)
    given: dict[str, Any] = {}
    for option in (*TREE_OPTIONS, *METRIC_OPTIONS):
        value, default = (
            getattr(options, option.field),
            DistanceOptions._field_defaults[option.field],
        )
        given[option.field] = None if value is default is None else option.parse(value)
        if (
            given[option.field] != default
            and option in METRIC_OPTIONS
            and not metric.takes(option.field)
        ):
            raise UsageError(
                f"{option.flag} means nothing for {metric.name}. "
                f"It goes with: {', '.join(takers(option.field))}."
            )
    options = options._replace(**given)
    rooted = options.rooted or options.outgroup is not None
    if rooted and metric.rooting == "unrooted":
        flag = "--rooted" if options.rooted else "--outgroup"
        raise UsageError(f"{flag} means nothing for {metric.name}, which is always unrooted.")
    options = options._replace(metric=metric.name, rooted=rooted or metric.rooting == "rooted")
    if metric.takes("norm") and options.norm is None:
        options = options._replace(norm=2.0 if options.lengths else 1.0)
    if metric.takes("lambda_"):
        options = options._replace(lambda_=options.lambda_ or 0.0)
    return options


def adapted(options: DistanceOptions, metric: Metric) -> DistanceOptions:
    """The options for another distance, less those that it does not take."""
    fields = (option.field for option in METRIC_OPTIONS if not metric.takes(option.field))
    unused = {field: DistanceOptions._field_defaults[field] for field in fields}
    if metric.rooting == "unrooted":
        unused |= {"rooted": False, "outgroup": None}
    return options._replace(metric=metric.name, **unused)


def conditions(options: DistanceOptions) -> str:
    """Everything besides the distance's name that a result depends on. Takes checked options."""
    metric, parts = find(options.metric), [options.rooting]
    if options.norm is not None:
        parts.insert(0, f"L{options.norm:.15g} norm")
    if options.lambda_ is not None:
        parts.insert(0, f"lambda {options.lambda_:g}")
    parts += ["branch lengths"] * options.lengths + ["nested taxa"] * options.nested_taxa
    if options.normalize and metric.divisor:
        parts.append(f"divided by {metric.divisor(options)}")
    if options.taxa != "same":
        parts.append("taxa shared by " + ("each pair" if options.taxa == "pair" else "all trees"))
    return ", ".join(parts)
