import random

import naive
import pytest
from random_trees import SHAPES, names, random_tree, related_trees
from running import files_in, run

from phylo_core import DataError, TreedistWarning, support


def weighted(rng, trees):
    weights = [rng.randint(1, 4) for _ in trees]
    return weights, "".join(
        f"[&W {w}]{naive.newick(t)}" for w, t in zip(weights, trees, strict=True)
    )


def with_root(tree, rooted):
    """Rooted, the root counts as a taxon, which here comes first by alphabet."""
    return (
        naive.Node(None, 0, (naive.Node("a", 1), *tree.children)) if rooted else naive.unroot(tree)
    )


@pytest.mark.parametrize("rooted", [False, True])
@pytest.mark.parametrize("method", ["frequency", "transfer"])
def test_frequency_and_transfer(method, rooted, both_modes):
    for seed in range(20):
        rng = random.Random(seed)
        reference, *trees = related_trees(rng, 6, names(rng.randint(4, 14)))
        weights, text = weighted(rng, trees)
        everyone, expected = naive.taxa(with_root(reference, rooted)), {}
        for side in naive.splits(reference, rooted):
            others = [naive.splits(tree, rooted) for tree in trees]
            held = [
                side in o if method == "frequency" else 1 - naive.transfer_share(side, o, everyone)
                for o in others
            ]
            expected[side] = sum(w * h for w, h in zip(weights, held, strict=True)) / sum(weights)
        result = naive.read(support(naive.newick(reference), text, method, rooted=rooted))
        assert naive.notes(result, rooted) == pytest.approx(expected, abs=1e-6)
        assert naive.branches(result, True) == pytest.approx(naive.branches(reference, True))


def quadripartitions(tree):
    everyone = naive.taxa(tree)
    for upper in naive.nodes(tree):
        for node in upper.children:
            beyond = [naive.taxa(other) for other in upper.children if other is not node]
            beyond += [everyone - naive.taxa(upper)] * (upper is not tree)
            if len(node.children) == len(beyond) == 2:
                yield *map(naive.taxa, node.children), *beyond


@pytest.mark.parametrize("rooted", [False, True])
def test_concordance_with_missing_taxa_and_polytomies(rooted, both_modes):
    for seed in range(30):
        rng = random.Random(seed)
        reference, *trees = related_trees(rng, 9, names(9))
        trees = [naive.restrict(tree, rng.sample(names(9), rng.randint(2, 9))) for tree in trees]
        weights, text = weighted(rng, trees)
        whole, expected = with_root(reference, rooted), {}
        for a, b, c, d in quadripartitions(whole):
            agreeing = decisive = 0
            for weight, tree in zip(
                weights, (with_root(tree, rooted) for tree in trees), strict=True
            ):
                own = naive.taxa(tree)
                if all(part & own for part in (a, b, c, d)):
                    decisive += weight
                    agreeing += weight * (
                        naive.side((a | b) & own, own, False) in naive.splits(tree, False)
                    )
            if decisive:
                expected[naive.side(a | b, naive.taxa(whole), False)] = agreeing / decisive
        result = naive.read(support(naive.newick(reference), text, "concordance", rooted=rooted))
        assert naive.notes(result, rooted) == pytest.approx(expected, abs=1e-6)


def test_the_table_has_a_row_a_branch(tmp_path):
    for shape in SHAPES:
        tree = random_tree(random.Random(1), names(8), shape)
        [path] = files_in(tmp_path, tree=naive.newick(tree))
        lines = run("support", path, path, "--format", "tsv").out.splitlines()
        assert [line.split("\t")[1:] for line in lines[1:]] == [["1", "1", "1"]] * len(
            naive.splits(tree, False)
        )


def test_taxa_that_differ():
    with pytest.raises(DataError, match="pruning would leave only 3"):
        support("((A,B),C,D);", "((A,B),C,E);")
    with pytest.warns(TreedistWarning, match="reference lacks 1 taxon"):
        assert support("((A,B),C,D);", "((A,(B,X)),C,D);", "concordance") == "((A,B)1,C,D);"
    with pytest.raises(DataError, match="--rename-by"):
        support("((A,B),C,D);", "((A_1,B_1),C_1,D_1);", "concordance")
