"""Each distance against its naive definition, interpreted and compiled."""

import math
import random
import re
import warnings

import naive
import numpy as np
import pytest
from random_trees import (
    after_spr_moves,
    names,
    parsed,
    random_tree,
    related_trees,
    shapes_for,
)

from phylo_core import DataError, TreedistWarning, distance, distance_matrix
from phylo_core.metrics import METRICS, quartets, spr

pytestmark = pytest.mark.filterwarnings("ignore:.*look unrooted")

NORMS = (0, 1, 2, 3, 7, math.inf)


def variants():
    for metric in METRICS:
        rootings = [{}, {"rooted": True}, {"outgroup": "t1"}]
        rootings = {"unrooted": rootings[:1], "rooted": rootings[1:]}.get(metric.rooting, rootings)
        extras = [{}]
        if metric.takes("normalize"):
            extras.append({"normalize": True})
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
    for shape in shapes_for(options["metric"]):
        for other in shapes_for(options["metric"]):
            taxa = names(rng.choice([3, 4, 5, 5, 7, 9]))
            a, b = random_tree(rng, taxa, shape, unary=0.1), random_tree(rng, taxa, other)
            assert distance(*parsed(a, b), **options) == close_to(naive.distance(a, b, **options))


@pytest.mark.parametrize("options", list(variants()))
def test_all_pairs(options, both_modes):
    trees = related_trees(random.Random(str(options)), 7, names(7), shapes_for(options["metric"]))
    expected = [[naive.distance(a, b, **options) for b in trees] for a in trees]
    assert distance_matrix(parsed(*trees), **options) == close_to(np.array(expected))


@pytest.mark.parametrize("options", list(variants()))
def test_pruned_pairs(options, both_modes):
    rng = random.Random(str(options))
    trees = [
        random_tree(rng, sorted({"t1", *rng.sample(names(9), rng.randint(4, 8))}), shape)
        for shape in shapes_for(options["metric"])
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
    trees = [
        random_tree(rng, [*names(6), f"own{number}"], shapes_for(metric)[1]) for number in range(6)
    ]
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
    ("metric", "rooted"),
    [("nodal", False), ("nodal", True), ("splitted", True), ("cophenetic", True)],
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
    assert found[4, 5] == 0
    assert found[0, 4] == naive.distance(a, b, "symmetric")


@pytest.mark.parametrize("metric", ["quartet", "triplet", "mast"])
def test_large_polytomies_in_both_trees(metric, both_modes):
    rng = random.Random(metric)
    for _ in range(12):
        taxa = names(11 if metric == "mast" else 17)
        a, b = (random_tree(rng, taxa, rng.choice(["bushy", "polytomous"])) for _ in range(2))
        assert distance(*parsed(a, b), metric) == naive.distance(a, b, metric)


@pytest.mark.parametrize("metric", ["quartet"])
def test_counting_in_integers_as_for_huge_trees(metric, both_modes, monkeypatch):
    monkeypatch.setattr(quartets, "_MOST_TAXA_IN_FLOATS", 0)
    a, b = (random_tree(random.Random(seed), names(13)) for seed in (1, 2))
    assert distance(*parsed(a, b), metric) == naive.distance(a, b, metric)


def test_spr_against_every_agreement_forest(compiled):
    rng = random.Random(1)
    for _ in range(150):
        a = random_tree(rng, names(rng.randint(5, 10)), rng.choice(["binary", "comb"]))
        b = after_spr_moves(rng, a, rng.randint(1, 4))
        assert distance(*parsed(a, b), "spr") == naive.distance(a, b, "spr")


def test_spr_is_the_same_both_ways_and_at_most_the_moves_made(compiled):
    rng = random.Random(2)
    for _ in range(200):
        a, moves = random_tree(rng, names(rng.randint(10, 40))), rng.randint(1, 14)
        b = after_spr_moves(rng, a, moves)
        assert distance(*parsed(a, b), "spr") == distance(*parsed(b, a), "spr") <= moves


@pytest.mark.parametrize("normalize", [False, True])
def test_spr_past_its_budget_is_na_with_true_bounds(normalize, compiled, monkeypatch):
    trees = parsed(*(random_tree(random.Random(seed), names(20)) for seed in (1, 2)))
    exact = distance(*trees, "spr")
    monkeypatch.setattr(spr, "BUDGET", 500)
    with pytest.warns(TreedistWarning, match="tree 1.* and .*tree 2.*budget") as caught:
        assert math.isnan(distance_matrix(trees, metric="spr", normalize=normalize)[1, 0])
    lower, _, upper, _ = str(caught[0].message).split()[-4:]
    assert int(lower) <= exact <= int(upper)


@pytest.mark.parametrize(
    ("metric", "text", "cause"),
    [
        ("spr", "((A,B),(C,D));\n((A,B),C,D);", "tree 2, line 2: this tree has a polytomy"),
        ("geodesic", "(A:1,B:1,C:1);(A:1,B:-1,C:1);", "tree 2, line 1: a branch has a negative"),
        ("geodesic", f"({','.join(names(5001))});" * 2, "past the limit of 5,000"),
    ],
    ids=["polytomy", "negative", "limit"],
)
def test_refusals(metric, text, cause):
    with pytest.raises(DataError, match=cause):
        distance_matrix(text, metric=metric)


@pytest.mark.parametrize(
    "options",
    [{"metric": name} for name in ("branch-score", "weighted-rf", "geodesic")]
    + [{"metric": "kendall-colijn", "lambda_": 1}]
    + [
        {"metric": m, "lengths": True, "norm": p}
        for m in ("nodal", "cophenetic")
        for p in NORMS[1:]
    ],
    ids=str,
)
def test_tiny_lengths_do_not_underflow(options, both_modes):
    text = "".join(map(naive.newick, related_trees(random.Random(1), 6, names(7))))
    tiny = re.sub(r"(:[\d.]+)", r"\1e-200", text)
    assert distance_matrix(tiny, **options) * 1e200 == close_to(distance_matrix(text, **options))


@pytest.mark.parametrize("metric", ["branch-score", "geodesic"])
def test_a_tiny_difference_among_ordinary_lengths(metric, both_modes):
    trees = "(A:1,B:1,C:1e-200);" * 3 + "(A:1,B:1,C:4e-200);" * 3
    assert distance_matrix(trees, metric=metric)[0, 5] * 1e200 == close_to(3)


@pytest.mark.parametrize("metric", ["symmetric", "branch-score", "quartet", "mast"])
def test_to_other_distances_a_nested_taxon_is_a_tip_at_its_node(metric, both_modes):
    def as_tips(node):
        below = tuple(map(as_tips, node.children))
        return (
            naive.Node(None, node.length, (*below, naive.Node(node.label, 0)))
            if below and node.label
            else node._replace(children=below)
        )

    trees = related_trees(random.Random(metric), 6, names(8), nested=0.3)
    expected = [[naive.distance(as_tips(a), as_tips(b), metric) for b in trees] for a in trees]
    assert distance_matrix(parsed(*trees), metric=metric, nested_taxa=True) == close_to(
        np.array(expected)
    )
