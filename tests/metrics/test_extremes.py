"""Lengths at both ends of what a float can hold, and differences at the edge of rounding."""

import math
import random
import re

import naive
import numpy as np
import pytest
from random_trees import names, related_trees, shapes_for

from phylo_core import distance, distance_matrix, limits, parse_trees
from phylo_core.metrics import METRICS
from phylo_core.metrics.algorithm import shares_of

pytestmark = pytest.mark.filterwarnings("ignore:.*look unrooted")

WITH_LENGTHS = [
    *({"metric": metric.name} for metric in METRICS if metric.always_lengths),
    {"metric": "kendall-colijn", "lambda_": 1},
    *(
        {"metric": metric.name, "lengths": True, "norm": norm}
        for metric in METRICS
        if metric.takes("norm")
        for norm in (1, 2, 3, 1000, 10**18, math.inf)
    ),
]
WILD_LENGTHS = (0.0, 5e-324, 1e-310, 1e-160, 1e-100, 1.0, 1e99, 0.99 * limits.BRANCH_LENGTH)


def text_of(metric, seed):
    trees = related_trees(random.Random(seed), 6, names(8), shapes_for(metric))
    return "".join(map(naive.newick, trees))


@pytest.mark.parametrize("options", WITH_LENGTHS, ids=str)
def test_huge_lengths_scale_the_distance(options, both_modes):
    text = text_of(options["metric"], 1)
    huge = parse_trees(re.sub(r"(:[\d.]+)", r"\1e99", text))
    expected = distance_matrix(text, **options) * 1e99
    assert distance_matrix(huge, **options) == pytest.approx(expected)
    assert distance(huge[0], huge[1], **options) == pytest.approx(expected[0, 1])


@pytest.mark.parametrize(
    "options",
    [
        *WITH_LENGTHS,
        {"metric": "kendall-colijn", "lambda_": 1e-300},
        {"metric": "nodal", "lengths": True, "norm": 0},
        *({"metric": metric.name} for metric in METRICS if not metric.always_lengths),
    ],
    ids=str,
)
def test_any_mix_of_lengths_gives_finite_distances(options, both_modes):
    rng = random.Random(str(options))
    signs = [1] if options["metric"] == "geodesic" else [1, 1, -1]
    for seed in range(3):
        trees = parse_trees(
            re.sub(
                r":[\d.]+",
                lambda _: f":{rng.choice(signs) * rng.choice(WILD_LENGTHS)!r}",
                text_of(options["metric"], seed),
            )
        )
        matrix = distance_matrix(trees, **options)
        assert (np.isfinite(matrix) & (matrix >= 0)).all()
        assert 0 <= distance(trees[0], trees[1], **options) < math.inf


def test_a_share_never_passes_1():
    assert shares_of(np.array([0.1 + 0.2]), np.array([0.3])).tolist() == [1]


@pytest.mark.parametrize("metric", ["branch-score", "weighted-rf", "geodesic"])
def test_lengths_that_differ_by_a_thousandth_of_a_billionth(metric, both_modes):
    a, b = parse_trees("(A:1,B:1,C:1);(A:1,B:1,C:1.000000000001);")
    assert distance(a, b, metric) == pytest.approx(1e-12, rel=1e-3, abs=0)


def test_a_geodesic_that_only_just_gains_by_a_second_leg(both_modes):
    """The first tree's branches could be traded for the second's in two legs of near ratios."""
    a, b = parse_trees("(((A:1,B:1):1,C:1):1,D:1,E:1);(((B:1,C:1):1.002,D:1):1,A:1,E:1);")
    c, d = parse_trees("(((A:1,B:1):1,C:1):1,D:1,E:1);(((B:1,C:1):1,D:1):1.002,A:1,E:1);")
    two_legs = math.hypot(2, 2.002)
    one_leg = math.hypot(1, 1) + math.hypot(1, 1.002)
    assert distance(a, b, "geodesic") == pytest.approx(two_legs, rel=1e-12)
    assert distance(c, d, "geodesic") == pytest.approx(one_leg, rel=1e-12)


def test_to_the_geodesic_a_length_of_0_is_no_branch(both_modes):
    rng = random.Random(1)
    for seed in range(8):
        text = re.sub(r"\):[\d.]+", lambda _: f"):{rng.choice([0, 1, 2])}", text_of("spr", seed))
        a, b = (tree + ";" for tree in text.split(";")[:2])
        expected = naive.distance(naive.read(a), naive.read(b), "geodesic")
        assert distance(*parse_trees(a + b), "geodesic") == pytest.approx(expected)
