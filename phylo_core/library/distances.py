"""The functions that give distances."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, Literal, overload

from phylo_core.comparing.block_solver import NA
from phylo_core.comparing.comparison import plan_comparison
from phylo_core.comparing.engine import Resources, running
from phylo_core.comparing.matrices import full_matrix
from phylo_core.comparing.tally import Tally
from phylo_core.errors import TreedistError
from phylo_core.metrics.options import DistanceKeywords
from phylo_core.model.tree_labels import tree_names
from phylo_core.runtime.kernels import Array

from .arguments import (
    AnyTrees,
    distance_options,
    listening,
    resources_of,
    single_tree,
    tree_set_of,
)

if TYPE_CHECKING:
    from typing_extensions import Unpack


def distance(
    tree1: AnyTrees, tree2: AnyTrees, metric: str = "symmetric", **options: Unpack[DistanceKeywords]
) -> float:
    """The distance between two trees, whose taxa are matched by name.

    The options are those of `treedist compare`. A count comes back as an `int`. If pruning leaves
    too few taxa, the result is NaN, with a warning.

    >>> distance("((A,B),C,D);", "((A,C),B,D);")
    2
    """
    chosen, tally = distance_options(metric, options), Tally()
    with listening() as listener:
        first, second = single_tree(tree1, listener), single_tree(tree2, listener)
        comparison = plan_comparison(first, second, chosen, "corresponding")
        with running(comparison, Resources(listener=listener), tally) as engine:
            [(_, distances)] = engine.listed()
        for warning in comparison.warnings + tally.warnings(comparison):
            listener.warn(warning)
    value: float = distances.values.item()
    return math.nan if value == NA else value


@overload
def distance_matrix(
    trees: AnyTrees,
    trees2: AnyTrees = None,
    metric: str = "symmetric",
    *,
    threads: int | None = None,
    scheduler: str | None = None,
    as_frame: Literal[False] = False,
    **options: Unpack[DistanceKeywords],
) -> Array: ...
@overload
def distance_matrix(
    trees: AnyTrees,
    trees2: AnyTrees = None,
    metric: str = "symmetric",
    *,
    threads: int | None = None,
    scheduler: str | None = None,
    as_frame: bool,
    **options: Unpack[DistanceKeywords],
) -> Any: ...
def distance_matrix(
    trees: AnyTrees,
    trees2: AnyTrees = None,
    metric: str = "symmetric",
    *,
    threads: int | None = None,
    scheduler: str | None = None,
    as_frame: bool = False,
    **options: Unpack[DistanceKeywords],
) -> Any:
    """The distance of each of `trees` (rows) to each of `trees2` (columns), or to each other.

    Counts are integers, except where NaN may mark an undefined distance, as under `taxa="pair"`.
    `as_frame` gives a pandas DataFrame, with the trees' labels on its margins.

    >>> distance_matrix("((A,B),C,D); ((A,C),B,D);").tolist()
    [[0, 2], [2, 0]]
    """
    chosen = distance_options(metric, options)
    if as_frame:
        try:
            import pandas
        except ImportError:
            raise TreedistError("as_frame needs pandas. To mend that: pip install pandas") from None
    with listening() as listener:
        first = tree_set_of(trees, listener)
        second, pairing = (
            (None, "all") if trees2 is None else (tree_set_of(trees2, listener), "cross")
        )
        comparison = plan_comparison(first, second, chosen, pairing)
        matrix, warnings = full_matrix(comparison, resources_of(listener, threads, scheduler))
        for warning in warnings:
            listener.warn(warning)
    if as_frame:
        return pandas.DataFrame(matrix, tree_names(first), tree_names(second or first))
    return matrix
