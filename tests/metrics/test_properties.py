"""What must hold for all trees, whatever the values."""

import math
import random

import naive
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from random_trees import SHAPES, names, parsed, random_tree, related_trees, shapes_for, shuffled

from phylo_core import DataError, distance, distance_matrix, parse_trees
from phylo_core.comparing import block_plan, engine
from phylo_core.metrics import METRICS, vectors

pytestmark = pytest.mark.filterwarnings("ignore:.*look unrooted")
every_metric = pytest.mark.parametrize("metric", METRICS, ids=lambda metric: metric.name)
randoms = st.integers(0, 2**32).map(random.Random)


def three_trees(metric, rng, taxa):
    return parsed(*related_trees(rng, 3, names(taxa), shapes_for(metric.name)))


def rooting(metric, rooted):
    return {"rooted": rooted and metric.rooting != "unrooted"}


@every_metric
@settings(max_examples=20)
@given(rng=randoms, taxa=st.integers(3, 12), rooted=st.booleans())
def test_a_tree_is_at_0_from_itself(metric, rng, taxa, rooted):
    a, _, _ = three_trees(metric, rng, taxa)
    assert distance(a, a, metric.name, **rooting(metric, rooted)) == 0


@every_metric
@settings(max_examples=20)
@given(rng=randoms, taxa=st.integers(3, 12), rooted=st.booleans())
def test_swapping_the_trees_gives_the_reverse_distance(metric, rng, taxa, rooted):
    a, b, _ = three_trees(metric, rng, taxa)
    options = rooting(metric, rooted)
    back = distance(b, a, metric.reverse or metric.name, **options)
    assert distance(a, b, metric.name, **options) == pytest.approx(back)


@pytest.mark.parametrize(
    "metric",
    [metric for metric in METRICS if metric.name != "transfer"],  # which is no metric
    ids=lambda metric: metric.name,
)
@settings(max_examples=20)
@given(rng=randoms, taxa=st.integers(3, 12), rooted=st.booleans())
def test_the_triangle_inequality(metric, rng, taxa, rooted):
    a, b, c = three_trees(metric, rng, taxa)
    options = rooting(metric, rooted)
    ab, bc, ac = (distance(*pair, metric.name, **options) for pair in ((a, b), (b, c), (a, c)))
    assert 0 <= ac <= ab + bc + 1e-9


@every_metric
@settings(max_examples=25)
@given(rng=randoms, taxa=st.integers(4, 12), shape=st.sampled_from(SHAPES))
def test_child_order_and_an_unrooted_trees_root_do_not_matter(metric, rng, taxa, shape):
    shape = "comb" if metric.binary_only else shape
    a, b = random_tree(rng, names(taxa), shape), random_tree(rng, names(taxa))
    moved = a if metric.rooting == "rooted" else naive.root_on(a, rng.choice(names(taxa)))
    first, same, other = parsed(a, shuffled(rng, moved), b)
    options = {"lengths": True} if metric.takes("lengths") else {}
    assert distance(first, same, metric.name, **options) == 0
    expected = distance(first, other, metric.name, **options)
    assert distance(same, other, metric.name, **options) == pytest.approx(expected)


@pytest.mark.parametrize("metric", ["symmetric", "branch-score", "nodal"])
@given(rng=randoms, taxa=st.integers(3, 12))
def test_rooting_on_an_outgroup_gives_the_unrooted_distance(metric, rng, taxa):
    a, b = parsed(*related_trees(rng, 2, names(taxa)))
    rooted = distance(a, b, metric, outgroup=rng.randint(1, taxa))
    assert rooted == pytest.approx(distance(a, b, metric))


@pytest.mark.parametrize(
    "options",
    [{"metric": "kf"}, {"metric": "wrf"}]
    + [{"metric": "nodal", "lengths": True, "norm": p} for p in (0, 1, 2, 3, "inf")],
    ids=str,
)
def test_all_pairs_keep_zeros_and_tiny_differences_beside_large_ones(options, both_modes):
    rng = random.Random(3)
    base, stranger = random_tree(rng, names(9)), random_tree(rng, names(9))
    nudged = base._replace(
        children=(
            base.children[0]._replace(length=base.children[0].length + 1e-7),
            base.children[1],
        )
    )
    trees = parsed(base, naive.root_on(base, "t4"), nudged, *[stranger] * 5)
    matrix = distance_matrix(trees, **options)
    assert matrix[0, 1] == matrix[3, 4] == 0
    assert 0 < matrix[0, 2] == pytest.approx(distance(trees[0], trees[2], **options), rel=1e-12)
    assert (matrix == matrix.T).all()


@pytest.mark.parametrize("norm", [400, 10**6, 10**30])
def test_a_huge_norm_nears_the_largest_difference(norm, both_modes):
    trees = parsed(*(random_tree(random.Random(seed), names(12), "comb") for seed in range(6)))
    largest = distance_matrix(trees, metric="splitted", norm=math.inf)
    assert distance_matrix(trees, metric="splitted", norm=norm) == pytest.approx(largest, rel=0.02)
    assert distance(trees[0], trees[1], "splitted", norm=norm) == pytest.approx(
        largest[0, 1], rel=0.02
    )


@every_metric
def test_results_do_not_depend_on_threads_or_blocks(metric, compiled, monkeypatch):
    trees = parsed(*related_trees(random.Random(4), 30, names(10), shapes_for(metric.name)))
    whole = distance_matrix(trees, metric=metric.name)
    monkeypatch.setattr(block_plan, "BLOCK_CELLS", 5)
    monkeypatch.setattr(engine, "THREADED_STEPS", 0)
    monkeypatch.setattr(vectors, "_KEPT_BYTES", 0)
    monkeypatch.setattr(vectors, "_TILE_BYTES", 6000)
    one, four = (distance_matrix(trees, metric=metric.name, threads=count) for count in (1, 4))
    assert np.array_equal(one, four)
    assert one == pytest.approx(whole, rel=1e-11)


@pytest.mark.parametrize("metric", ["quartet", "matching", "clustering-info", "mast"])
def test_a_size_past_a_metrics_limit_is_refused(metric, compiled):
    [star] = parse_trees(f"({','.join(names(50_001))});")
    with pytest.raises(
        DataError, match=rf"50,001 taxa are past the limit of \d0,000 for the {metric}"
    ):
        distance(star, star, metric)
