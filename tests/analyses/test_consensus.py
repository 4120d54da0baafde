import random
from collections import Counter

import naive
import pytest
from random_trees import names, parsed, random_tree, related_trees, shuffled
from running import run

from phylo_core import consensus, parse_trees


def frequencies(newick, rooted):
    stack, found = [set()], {}
    tokens = newick.replace("(", "( ").replace(",", " ").replace(")", " )").rstrip(";").split()
    for token in tokens:
        if token == "(":
            stack.append(set())
        elif token.startswith(")"):
            found[frozenset(stack[-1])] = float(token[1:] or 1)
            closed = stack.pop()
            stack[-1] |= closed
        else:
            stack[-1].add(token)
    everyone = frozenset(stack[0])
    return {
        naive.side(taxa, everyone, rooted): share
        for taxa, share in found.items()
        if taxa != everyone
    }


@pytest.mark.parametrize("threshold", [None, 0.5, 0.7, 1])
@pytest.mark.parametrize("rooted", [False, True])
def test_consensus_against_a_count_of_splits(rooted, threshold, both_modes):
    seen = 0
    for seed in range(25):
        rng = random.Random(seed)
        pool = related_trees(rng, 3, names(rng.randint(2, 14)))
        trees = rng.choices(pool, [6, 2, 1], k=10)
        counts = Counter(split for tree in trees for split in naive.splits(tree, rooted))
        needed = max(6, round(10 * (threshold or 1)))
        expected = {split: count / 10 for split, count in counts.items() if count >= needed}
        newick = consensus(parsed(*trees), threshold, rooted=rooted)
        assert frequencies(newick, rooted) == expected
        assert set(parse_trees(newick).taxa) == naive.taxa(trees[0])
        seen += len(expected)
    assert seen > 10


def test_consensus_on_the_command_line():
    trees = b"(('a, b',B),C,(D,E));(('a, b',B),D,(C,E));(('a, b',B),C,(D,E));"
    assert run("consensus", "-", stdin=trees).out == "('a, b',B,(C,D,E));\n"
    assert (
        run("consensus", "-", "--threshold", "60%", "--outgroup", "E", stdin=trees).out
        == "(E,(D,(C,('a, b',B)1)0.666667)1);\n"
    )
    assert run("consensus", "-", "--threshold", "1.3", stdin=trees).status == 2
    assert run("consensus", "-", "--taxa", "pair", stdin=trees).status == 2


def test_a_consensus_of_differing_taxa_advises_only_the_pruning_that_it_takes():
    message = run("consensus", "-", stdin=b"((A,B),C,D,F); ((A,B),C,E,F);").err
    assert "extra: E\nCorrect the names, or prune: --taxa common" in message
    assert "--taxa pair" not in message


@pytest.mark.parametrize("rooted", [False, True])
@pytest.mark.parametrize("threshold", [0, 0.2, 0.5])
def test_greedy_consensus_with_weights_and_lengths(rooted, threshold, both_modes):
    for seed in range(15):
        rng = random.Random(seed)
        trees = related_trees(rng, 7, names(rng.randint(4, 12)))
        weights, tables = (
            [rng.random() for _ in trees],
            [naive.branches(tree, rooted) for tree in trees],
        )
        text = "".join(
            f"[&W {w}]{naive.newick(tree)}" for w, tree in zip(weights, trees, strict=True)
        )
        result = naive.read(consensus(text, threshold, lengths=True, rooted=rooted))

        def weight(side, tables=tables, weights=weights):
            return sum(w for w, table in zip(weights, tables, strict=True) if side in table)

        kept = naive.splits(result, rooted)
        assert naive.notes(result, rooted) == pytest.approx(
            {s: weight(s) / sum(weights) for s in kept}, rel=1e-5
        )
        for side in {side for tree in trees for side in naive.splits(tree, rooted)}:
            beaten = any(
                not naive.compatible(side, k) and weight(k) >= weight(side) - 1e-9 for k in kept
            )
            assert (side in kept) == (weight(side) >= threshold * sum(weights) and not beaten)
        for side, length in naive.branches(result, rooted).items():
            total = sum(w * table.get(side, 0) for w, table in zip(weights, tables, strict=True))
            assert length == pytest.approx(total / weight(side))


def test_ties_do_not_depend_on_the_order_of_the_trees():
    rng = random.Random(1)
    trees = [random_tree(rng, names(9)) for _ in range(4)]
    results = (
        consensus(parsed(*(shuffled(rng, t) for t in rng.sample(trees, 4))), 0) for _ in range(12)
    )
    assert len({frozenset(parse_trees(result)[0].splits()) for result in results}) == 1


def test_weights_count_unless_switched_off():
    trees = b"((A,B),C,D)[0.8];((A,C),B,D)[0.1];((A,C),B,D)[0.1];((A,D),B,C)[0];"
    result = run("consensus", "-", "--threshold", 0.5, stdin=trees)
    assert (result.out, "weights" in result.err) == ("(A,B,(C,D)0.8);\n", True)
    assert (
        run("consensus", "-", "--threshold", 0, "--no-weights", stdin=trees).out
        == "(A,C,(B,D)0.5);\n"
    )


def test_half_of_the_trees_is_no_majority():
    assert consensus("((A,B),C,D); ((A,C),B,D);", 0.5) == "(A,B,C,D);"
