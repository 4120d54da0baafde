import json
import random
from collections import Counter

import naive
import numpy as np
import pytest
from random_trees import after_spr_moves, names, parsed, random_tree, related_trees, wandering
from running import run

from phylo_core import distance_matrix, survey
from phylo_core.analyses import survey as surveying
from phylo_core.analyses.tree_space import Plane
from phylo_core.comparing import block_plan


def table(trees, *flags):
    lines = run(
        "survey", "-", "--format", "tsv", *flags, stdin="".join(map(naive.newick, trees)).encode()
    ).out
    return np.array([line.split("\t") for line in lines.splitlines()[1:]], float)


@pytest.mark.parametrize("metric", ["symmetric", "branch-score", "quartet", "false-negatives"])
def test_means_with_copies_and_weights(metric, both_modes, monkeypatch):
    monkeypatch.setattr(block_plan, "BLOCK_CELLS", 7)
    rng = random.Random(metric)
    trees = rng.choices(related_trees(rng, 9, names(8)), k=20)
    weights = np.array([rng.randint(0, 3) for _ in trees])
    text = "".join(f"[&W {w}]{naive.newick(t)}" for w, t in zip(weights, trees, strict=True))
    matrix = distance_matrix(text, metric=metric)
    totals = (matrix + matrix.T) / 2 @ weights
    lines = run(
        "survey", "-", "--metric", metric, "--format", "tsv", stdin=text.encode()
    ).out.splitlines()
    assert [float(line.split("\t")[1]) for line in lines[1:]] == pytest.approx(
        totals / (weights.sum() - weights)
    )
    report = survey(text, metric)
    assert totals[int(report["central"]["tree"]) - 1] == pytest.approx(totals[weights > 0].min())
    assert report["topologies"] == len({frozenset(naive.splits(tree, False)) for tree in trees})


def island(rng, count, moves=2):
    base = random_tree(rng, names(40))
    return [after_spr_moves(rng, base, moves) for _ in range(count)]


@pytest.mark.parametrize("seed", range(4))
def test_a_set_with_no_groups_or_outliers_has_none(seed, compiled):
    rng = random.Random(seed)
    unrelated = [random_tree(rng, names(40)) for _ in range(60)]
    one_doubt = [
        naive.read(f"(({a},({b},{c})),(D,E),((F,G),(H,(I,J))));")
        for a, b, c in ("ABC", "BAC", "CAB")
    ]
    for trees in (
        island(rng, 80, 4),
        unrelated,
        unrelated[:1] * 9,
        rng.choices(one_doubt, [9, 3, 1], k=90),
    ):
        report = survey("".join(naive.newick(tree, lengths=False) for tree in trees))
        assert ([cluster["size"] for cluster in report["clusters"]], report["outliers"]) == (
            [len(trees)],
            [],
        )


@pytest.mark.parametrize("most", [1500, 40])
def test_planted_islands_and_outliers_are_found(most, compiled, monkeypatch):
    monkeypatch.setattr(surveying, "MOST_CLUSTERED", most)
    rng = random.Random(1)
    first, second, third = island(rng, 60), island(rng, 30), island(rng, 20)
    assert table(first + second + third)[:, 2].tolist() == [1] * 60 + [2] * 30 + [3] * 20
    assert survey(parsed(*first, *third))["outliers"] == []
    between = survey(parsed(*first, *third, random_tree(rng, names(40))))
    assert ([o["tree"] for o in between["outliers"]], len(between["clusters"])) == (["81"], 2)
    report = survey(parsed(*first, *(random_tree(rng, names(40)) for _ in range(3))))
    assert (sorted(o["tree"] for o in report["outliers"]), len(report["clusters"])) == (
        ["61", "62", "63"],
        1,
    )
    assert any("subsample" in note for note in report["notes"]) == (most == 40)


def test_the_plane_recovers_points_whatever_their_weights():
    def between(a, b):
        return np.linalg.norm(a[:, None] - b, axis=2)

    corners, more = np.array([[0, 0], [4, 0], [0, 2], [4, 2]]), np.array([[1, 1], [7, -3]])
    assert Plane.of(between(corners, corners), np.ones(4)).shares == pytest.approx([0.8, 0.2])
    plane, every = Plane.of(between(corners, corners), np.arange(1, 5)), np.vstack([corners, more])
    points = plane.place(between(every, corners))
    assert between(points, points) == pytest.approx(between(every, every), abs=1e-7)


@pytest.mark.parametrize("rooted", [False, True])
def test_rogues_against_dropping_each_taxon(rooted, both_modes):
    total = 0
    for seed in range(12):
        rng = random.Random(seed)
        base, left = (
            random_tree(rng, names(7), rng.choice(["binary", "polytomous"])),
            {*names(7), "x", "y"},
        )
        trees = [
            wandering(rng, after_spr_moves(rng, base, rng.randint(0, 1)), "xy") for _ in range(8)
        ]

        def score(taxa, trees=trees):
            counts = Counter(
                s for tree in trees for s in naive.splits(naive.restrict(tree, taxa), rooted)
            )
            return sum(count for count in counts.values() if count > 4) / 8 / (7 if rooted else 6)

        for rogue in survey(parsed(*trees), rooted=rooted)["rogues"]:
            gains = {taxon: score(left - {taxon}) - score(left) for taxon in left}
            assert rogue["gain"] == pytest.approx(gains[rogue["taxon"]]) == max(gains.values())
            left, total = left - {rogue["taxon"]}, total + 1
        assert all(score(left - {taxon}) <= score(left) for taxon in left)
    assert total > 10


def test_missing_taxa_are_spoken_of():
    trees = b"((A,B),C,(D,E));((A,C),B,(D,X));((A,B),C,(D,Y));((P,Q),R,A);"
    result = run("survey", "-", "--taxa", "pair", "--json", stdin=trees)
    assert json.loads(result.out)["central"] == {"tree": "1", "mean_distance": 1}
    assert all(
        words in result.err for words in ("--normalize", "NA for 3 pairs", "rogue taxa were not")
    )


@pytest.mark.parametrize("command", ["survey", "converge", "consensus"])
@pytest.mark.parametrize(
    ("trees", "words"),
    [("((A,B),C,D);((A,B),C,E);" * 2, "taxa differ"), ("[&W 0]((A,B),C,D);" * 4, "weight 0")],
)
def test_bad_input(command, trees, words):
    result = run(command, "-", stdin=trees.encode())
    assert (result.status, result.out, result.err.count("error"), words in result.err) == (
        1,
        "",
        1,
        True,
    )


def test_one_tree_is_too_few():
    assert "only 1 tree" in run("survey", "-", stdin=b"(A,B,C);").err


@pytest.mark.parametrize("metric", ["quartet", "triplet", "cophenetic", "kendall-colijn"])
def test_one_deep_branch_in_doubt_makes_no_clusters(metric, compiled):
    rng = random.Random(metric)
    a, b, c, d = (
        naive.newick(random_tree(rng, names(40)[at::4]), lengths=False).strip(";\n")
        for at in range(4)
    )
    trees = f"((({a},{b}),{c}),{d});" * 40 + f"((({a},{c}),{b}),{d});" * 15
    report = survey(trees + naive.newick(random_tree(rng, names(40)), lengths=False), metric)
    assert (len(report["clusters"]), [o["tree"] for o in report["outliers"]]) == (1, ["56"])


def test_many_outliers_and_many_clusters(compiled):
    rng = random.Random(2)
    unrelated = [random_tree(rng, names(40)) for _ in range(20)]
    report = survey(parsed(*island(rng, 40), *unrelated))
    assert sorted(int(o["tree"]) for o in report["outliers"]) == list(range(41, 61))
    report = survey(parsed(*unrelated * 10))
    assert [cluster["size"] for cluster in report["clusters"]] == [10] * 20
