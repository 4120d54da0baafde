"""Each distance against its naive definition, interpreted and compiled."""

import math
import random
import warnings

import naive
import numpy as np
import pytest
from random_trees import SHAPES, names, parsed, random_tree, related_trees

from phylo_core import TreedistWarning, distance, distance_matrix
from phylo_core.metrics import METRICS, quartets

pytestmark = pytest.mark.filterwarnings("ignore:.*look unrooted")

NORMS = (0, 1, 2, 3, 7, math.inf)


def variants():
    for metric in METRICS:
        rootings = [{}, {"rooted": True}, {"outgroup": "t1"}]
        rootings = {"unrooted": rootings[:1], "rooted": rootings[1:]}.get(metric.rooting, rootings)
        extras = [{}] + [{"normalize": True}] * metric.takes("normalize")
        if metric.takes("norm"):
            extras += [{"norm": norm, "lengths": use} for norm in NORMS for use in (False, True)]
        if metric.takes("lambda_"):
            extras += [{"lambda_": 0.3}, {"lambda_": 1}]
        for rooting in rootings:
            for extra in extras:
                options = {"metric": metric.name, **rooting, **extra}
                yield pytest.param(options, id="-".join(f"{k}={v}" for k, v in options.items()))


def close_to(expected):
    return pytest.approx(expected, rel=1e-11, abs=1e-11, nan_ok=True)


@pytest.mark.parametrize("options", list(variants()))
def test_pairs_of_every_shape(options, both_modes):
    rng = random.Random(str(options))
    for shape in SHAPES:
        for other in SHAPES:
            taxa = names(rng.choice([3, 4, 5, 5, 7, 9]))
            a, b = random_tree(rng, taxa, shape, unary=0.1), random_tree(rng, taxa, other)
            assert distance(*parsed(a, b), **options) == close_to(naive.distance(a, b, **options))


@pytest.mark.parametrize("options", list(variants()))
def test_all_pairs(options, both_modes):
    trees = related_trees(random.Random(str(options)), 7, names(7))
    expected = [[naive.distance(a, b, **options) for b in trees] for a in trees]
    assert distance_matrix(parsed(*trees), **options) == close_to(np.array(expected))


@pytest.mark.parametrize("options", list(variants()))
def test_pruned_pairs(options, both_modes):
    rng = random.Random(str(options))
    trees = [
        random_tree(rng, sorted({"t1", *rng.sample(names(9), rng.randint(4, 8))}), shape)
        for shape in SHAPES
    ]
    least = 3 if "rooted" in options or "outgroup" in options else 4

    def expected(a, b):
        enough = len(naive.taxa(a) & naive.taxa(b)) >= least or naive.taxa(a) == naive.taxa(b)
        return naive.distance(a, b, **options) if enough else math.nan

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", TreedistWarning)
        found = distance_matrix(parsed(*trees), taxa="pair", **options)
    assert found == close_to(np.array([[expected(a, b) for b in trees] for a in trees]))


@pytest.mark.parametrize("metric", [metric.name for metric in METRICS])
def test_pruning_all_alike(metric, both_modes):
    rng = random.Random(metric)
    trees = [random_tree(rng, [*names(6), f"own{number}"], "polytomous") for number in range(6)]
    pruned = [naive.restrict(tree, names(6)) for tree in trees]
    with pytest.warns(TreedistWarning, match="pruned to the 6 of 12 taxa"):
        found = distance_matrix(parsed(*trees), metric=metric, taxa="common")
    expected = [[naive.distance(a, b, metric) for b in pruned] for a in pruned]
    assert found == close_to(np.array(expected))


@pytest.mark.parametrize("count", [1, 2])
@pytest.mark.parametrize("metric", METRICS, ids=lambda metric: metric.name)
def test_trees_of_one_and_two_taxa(metric, count, both_modes):
    rng = random.Random(count)
    trees = [random_tree(rng, names(count)) for _ in range(6)]
    for rooted in {"either": (False, True)}.get(metric.rooting, (False,)):
        expected = [[naive.distance(a, b, metric.name, rooted) for b in trees] for a in trees]
        found = distance_matrix(parsed(*trees), metric=metric.name, rooted=rooted)
        assert found == close_to(np.array(expected))


@pytest.mark.parametrize("lengths", [False, True])
@pytest.mark.parametrize(
    ("metric", "rooted"), [("nodal", False), ("nodal", True), ("splitted", True)]
)
def test_nested_taxa(metric, rooted, lengths, both_modes):
    rng = random.Random(metric)
    for count in (2, 3, 5, 8):
        for norm in NORMS:
            options = {"metric": metric, "rooted": rooted, "lengths": lengths, "norm": norm}
            trees = related_trees(rng, 6, names(count), nested=0.4, unary=0.1)
            expected = [[naive.distance(a, b, **options) for b in trees] for a in trees]
            found = distance_matrix(parsed(*trees), nested_taxa=True, **options)
            assert found == close_to(np.array(expected))


@pytest.mark.parametrize("rooted", [False, True])
@pytest.mark.parametrize("metric", ["symmetric", "false-negatives", "branch-score", "weighted-rf"])
def test_the_index_with_frequent_and_rare_splits(metric, rooted, both_modes):
    trees = related_trees(random.Random(5), 110, names(12))
    found = distance_matrix(parsed(*trees), metric=metric, rooted=rooted)
    for row in (0, 57, 109):
        expected = [naive.distance(trees[row], other, metric, rooted) for other in trees]
        assert found[row].tolist() == close_to(expected)
    cross = distance_matrix(parsed(*trees[:40]), parsed(*trees[40:]), metric=metric, rooted=rooted)
    assert cross == close_to(found[:40, 40:])


def test_more_shared_features_than_a_byte_can_count(compiled):
    rng = random.Random(1)
    a, b = (random_tree(rng, names(400)) for _ in range(2))
    found = distance_matrix(parsed(a, a, a, a, b, b, b))
    assert (found[4, 5], found[0, 4]) == (0, naive.distance(a, b, "symmetric"))


@pytest.mark.parametrize("metric", ["quartet", "triplet", "mast"])
def test_large_polytomies_in_both_trees(metric, both_modes):
    rng = random.Random(metric)
    for _ in range(12):
        taxa = names(11 if metric == "mast" else 17)
        a, b = (random_tree(rng, taxa, rng.choice(["bushy", "polytomous"])) for _ in range(2))
        assert distance(*parsed(a, b), metric) == naive.distance(a, b, metric)


@pytest.mark.parametrize("metric", ["quartet", "triplet"])
def test_counting_in_integers_as_for_huge_trees(metric, both_modes, monkeypatch):
    monkeypatch.setattr(quartets, "_MOST_TAXA_IN_FLOATS", 0)
    a, b = (random_tree(random.Random(seed), names(13)) for seed in (1, 2))
    assert distance(*parsed(a, b), metric) == naive.distance(a, b, metric)
