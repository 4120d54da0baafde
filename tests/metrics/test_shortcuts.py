"""Ways that spare work on many pairs, against the definitions and the plain way."""

import math
import random

import naive
import numpy as np
import pytest
from random_trees import SHAPES, names, parsed, random_tree, related_trees

from phylo_core import distance, distance_matrix
from phylo_core.metrics import shared_taxa, splits, transfer_table

pytestmark = pytest.mark.filterwarnings("ignore::phylo_core.TreedistWarning")
SPLIT_COUNTS = ["symmetric", "false-negatives", "false-positives"]
ROOTINGS = [{}, {"rooted": True}, {"outgroup": "t0"}]


def gene_trees(rng, count, taxa):
    """Related trees that each lack some taxa, but never t0."""
    trees = related_trees(rng, count, names(taxa))
    kept = ({"t0", *rng.sample(names(taxa), rng.randint(2, taxa))} for _ in trees)
    return list(map(naive.restrict, trees, kept))


@pytest.mark.parametrize("normalize", [False, True])
@pytest.mark.parametrize("rooting", ROOTINGS, ids=str)
@pytest.mark.parametrize("metric", SPLIT_COUNTS)
def test_splits_on_shared_taxa(metric, rooting, normalize, both_modes):
    trees = gene_trees(random.Random(metric), 9, 16)
    options = {"metric": metric, "normalize": normalize, **rooting}

    def expected(a, b):
        is_enough = len(naive.taxa(a) & naive.taxa(b)) >= (3 if rooting else 4)
        if is_enough or naive.taxa(a) == naive.taxa(b):
            return naive.distance(a, b, **options)
        return math.nan

    found = distance_matrix(parsed(*trees), taxa="pair", **options)
    np.testing.assert_allclose(found, [[expected(a, b) for b in trees] for a in trees])


@pytest.mark.parametrize("rooting", ROOTINGS, ids=str)
def test_splits_on_shared_taxa_in_a_crowded_table_equal_those_of_pruned_trees(
    rooting, compiled, monkeypatch
):
    trees = parsed(*gene_trees(random.Random(1), 30, 84))
    monkeypatch.setattr(shared_taxa, "_MOST_SPARE_SLOTS", 0)
    found = distance_matrix(trees, metric="fn", taxa="pair", **rooting)
    monkeypatch.setattr(splits.Symmetric, "shared_taxa_steps", None)
    np.testing.assert_equal(found, distance_matrix(trees, metric="fn", taxa="pair", **rooting))


def test_trees_with_no_taxon_in_common_have_no_distance(both_modes):
    found = distance_matrix("((A,B),(C,D));((E,F),(G,H));", taxa="pair")
    np.testing.assert_equal(found, [[0, math.nan], [math.nan, 0]])


def test_transfer_in_several_batches(monkeypatch):
    monkeypatch.setattr(transfer_table, "_SPARE_SPLITS", 12)
    trees = related_trees(random.Random(1), 12, names(13))
    expected = [[naive.distance(a, b, "transfer") for b in trees] for a in trees]
    assert distance_matrix(parsed(*trees), metric="transfer") == pytest.approx(np.array(expected))


def test_transfer_for_all_pairs_equals_each_pair_alone(compiled):
    trees = parsed(*related_trees(random.Random(2), 60, names(150)))
    alone = [distance(trees[41], other, "transfer") for other in trees]
    assert distance_matrix(trees, metric="transfer")[41].tolist() == alone


@pytest.mark.parametrize("other", SHAPES)
@pytest.mark.parametrize("shape", SHAPES)
def test_triplets_of_any_degree(shape, other, both_modes):
    rng = random.Random(shape + other)
    a, b = (random_tree(rng, names(19), kind) for kind in (shape, other))
    assert distance(*parsed(a, b), "triplet") == naive.distance(a, b, "triplet")


def triplet_shapes(tree, taxa):
    """For each three taxa a, b, c: whether a and b meet below where they meet c."""
    depth = np.zeros((len(taxa), len(taxa)), np.int16)
    for node in naive.nodes(tree):
        inside = np.isin(taxa, list(naive.taxa(node)))
        depth += np.outer(inside, inside)
    return depth[:, :, None] > depth[:, None, :]


@pytest.mark.parametrize("other", ["binary", "polytomous", "bushy"])
@pytest.mark.parametrize("shape", ["comb", "polytomous", "bushy"])
def test_triplets_of_trees_that_are_parted_many_times(shape, other, both_modes):
    rng = random.Random(shape + other)
    taxa = names(120)
    a, b = (random_tree(rng, taxa, kind) for kind in (shape, other))
    differs = triplet_shapes(a, taxa) != triplet_shapes(b, taxa)
    any_way = differs | differs.transpose(0, 2, 1) | differs.transpose(2, 1, 0)
    first, second, third = np.indices(differs.shape)
    expected = np.count_nonzero(any_way & (first < second) & (second < third))
    assert distance(*parsed(a, b), "triplet") == expected
