import random
from collections import Counter

import naive
import pytest
from random_trees import names, parsed, related_trees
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
    assert run("consensus", "-", "--threshold", "0.3", stdin=trees).status == 2
    assert run("consensus", "-", "--taxa", "pair", stdin=trees).status == 2


def test_a_consensus_of_differing_taxa_advises_only_the_pruning_that_it_takes():
    message = run("consensus", "-", stdin=b"((A,B),C,D); ((A,B),C,E);").err
    assert "extra: E\nCorrect the names, or use --taxa common" in message
    assert "--taxa pair" not in message
