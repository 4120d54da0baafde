import math
import random
import statistics
from itertools import combinations, product

import naive
import pytest
from random_trees import after_spr_moves, names, parsed, random_tree
from running import files_in, run

from phylo_core import converge, distance_matrix, read_trees
from phylo_core.comparing import block_plan


def chain(rng, start, size):
    trees = [start]
    while len(trees) < size:
        trees.append(rng.choice([trees[-1], start, after_spr_moves(rng, trees[-1], 1)]))
    return trees


def frechet_size(d):
    n = len(d)

    def correlation(lag):
        m = n - lag
        v1, v2 = (
            sum(d[i + o][j + o] ** 2 for i, j in combinations(range(m), 2)) / (m * (m - 1))
            for o in (0, lag)
        )
        e = sum(d[i][i + lag] ** 2 for i in range(m)) / m
        return (v1 + v2 - e) / (2 * math.sqrt(v1 * v2)) if lag and v1 and v2 else 1

    total, least = 0, math.inf
    for lag in range(0, n - 6, 2):
        if (least := min(least, correlation(lag) + correlation(lag + 1))) < 0:
            break
        total += least
    return n / (2 * total - 1) if 2 * total > 1 else n


@pytest.mark.parametrize(
    ("metric", "rooted"), [("symmetric", False), ("symmetric", True), ("kf", False), ("fn", False)]
)
def test_against_the_definitions(metric, rooted, both_modes, monkeypatch):
    monkeypatch.setattr(block_plan, "BLOCK_CELLS", 40)
    rng = random.Random(metric)
    start = random_tree(rng, names(7))
    runs = [chain(rng, start, size) for size in (30, 41, 22)]
    report = converge([parsed(*trees) for trees in runs], metric=metric, rooted=rooted)
    runs = [trees[len(trees) // 4 :] for trees in runs]
    splits = [[naive.splits(tree, rooted) for tree in trees] for trees in runs]
    every = {side for trees in splits for tree in trees for side in tree}
    shares = [
        [sum(side in tree for tree in trees) / len(trees) for trees in splits] for side in every
    ]
    deviations = [statistics.stdev(row) for row in shares if max(row) >= 0.1]
    assert (report["asdsf"], report["msdsf"]) == pytest.approx(
        (statistics.mean(deviations), max(deviations))
    )
    assert report["disagree"][0]["deviation"] == pytest.approx(max(deviations))
    matrices = {
        (a, b): distance_matrix(parsed(*runs[a]), parsed(*runs[b]), metric, rooted=rooted)
        for a, b in product(range(3), repeat=2)
    }
    assert [one["ess"] for one in report["runs"]] == pytest.approx(
        [frechet_size(matrices[a, a]) for a in range(3)]
    )
    within = sum(matrices[a, a].sum() for a in range(3)) / sum(len(t) * (len(t) - 1) for t in runs)
    across = [matrix for (a, b), matrix in matrices.items() if a != b]
    between = sum(matrix.sum() for matrix in across) / sum(matrix.size for matrix in across)
    assert (report["within"], report["between"]) == pytest.approx((within, between))


def test_runs_on_one_island_pass_and_on_two_fail(compiled, tmp_path):
    rng = random.Random(1)
    base = random_tree(rng, names(30))
    near = [naive.newick(after_spr_moves(rng, base, 1)) for _ in range(8)]
    far = [naive.newick(random_tree(rng, names(30))) for _ in range(8)]
    one, two, other = files_in(
        tmp_path,
        **{
            name: "".join(rng.choices(pool, k=4000))
            for name, pool in zip("abc", (near, near, far), strict=True)
        },
    )
    passing, failing = run("converge", one, two).out, run("converge", one, other).out
    assert (
        passing.startswith("The 2 runs agree")
        and "checks pass" in passing
        and "not prove" in " ".join(passing.split())
    )
    assert failing.startswith("The 2 runs disagree") and "checks fail" in failing
    assert converge(read_trees([one, two])) == converge(read_trees([one, two], burnin=0.25))


def test_one_run_a_stuck_run_and_an_emptied_run():
    report = converge("((A,B),C,D);" * 20)
    assert (report["asdsf"], report["between"], report["runs"][0]["ess"], report["verdict"]) == (
        None,
        None,
        1,
        "fail",
    )
    assert "leaves none" in run("converge", "-", "--burnin", 5, stdin=b"(A,B,C);" * 4).err
    assert "only 1 tree" in run("converge", "-", stdin=b"(A,B,C);").err
