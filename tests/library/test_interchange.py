"""The trees of other libraries, the real ones; and ours in notebooks and other processes."""

import io
import pickle
import random
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import naive
import pytest
from random_trees import SHAPES, names, parsed, random_tree
from running import EXAMPLES

import phylo_core
from phylo_core import DataError, distance, distance_matrix, edit, parse_trees, tree_from_splits

TEXTS = ["((A:1,B_b:2)90:3,C:4,(D:5,E:6)40:7);", "((A:1,C:2)80:3,B_b:4,(D:5,E:6)70:7);"]


def dendropy(texts):
    return pytest.importorskip("dendropy").TreeList.get(data="".join(texts), schema="newick")


def biopython(texts):
    return list(pytest.importorskip("Bio.Phylo").parse(io.StringIO("\n".join(texts)), "newick"))


def ete3(texts):
    return [*map(pytest.importorskip("ete3").Tree, texts)]


def ete4(texts):
    return [*map(pytest.importorskip("ete4").Tree, texts)]


def scikit_bio(texts):
    return [pytest.importorskip("skbio").TreeNode.read([text]) for text in texts]


@pytest.mark.parametrize("library", [dendropy, biopython, ete3, ete4, scikit_bio])
def test_other_libraries_trees(library):
    trees = library(TEXTS)
    assert distance(trees[0], TEXTS[0], "kf") == 0
    assert (distance_matrix(trees, metric="kf") == distance_matrix(TEXTS, metric="kf")).all()
    assert edit(trees, collapse_support=50)[0].splits() == {frozenset("CDE")}
    assert (
        distance(library([phylo_core.consensus(trees, 0.5, lengths=True)])[0], "(A,B_b,C,(D,E));")
        == 0
    )


def test_what_other_programs_write_as_xml():
    trees, written = dendropy(TEXTS), io.StringIO()
    pytest.importorskip("Bio.Phylo").write(biopython(TEXTS), written, "phyloxml")
    for text in (trees.as_string("nexml"), written.getvalue()):
        assert distance_matrix(text, TEXTS, "kf").diagonal().tolist() == [0, 0]


def test_a_labelled_frame():
    pytest.importorskip("pandas")
    frame = distance_matrix("a = ((A,B),C,D);\nb = ((A,C),B,D);", as_frame=True)
    assert (frame.loc["a", "b"], list(frame.columns)) == (2, ["a", "b"])


def test_lists_sums_and_labels():
    trees = parse_trees(TEXTS)
    assert (trees.labels, distance(trees[:1], trees[1:])) == (("1", "2"), 2)
    both = phylo_core.read_trees([EXAMPLES / "intree2", EXAMPLES / "nested.tre"])
    assert both.labels[3] == f"{EXAMPLES / 'nested.tre'}:1"
    assert (len(trees + both), len(set((trees + trees).labels)), (trees + both)[1]) == (
        7,
        4,
        trees[1],
    )


def test_trees_travel_to_other_processes():
    trees = parse_trees("#NEXUS begin trees;" + f"tree x = [&W 0.5] {TEXTS[0]}" * 300)
    again = pickle.loads(pickle.dumps(trees[7]))
    assert (again, again.name, again.weight, again.newick()) == (
        trees[7],
        "x",
        0.5,
        trees[7].newick(),
    )
    assert (len(pickle.dumps(trees[7])) < 2000, edit(again, drop="A")[0].name) == (True, "x")
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        assert list(pool.map(distance, trees[:2], parse_trees(TEXTS))) == [0, 2]


def test_a_notebook_shows_a_drawing():
    assert "─ &lt;b&gt;" in parse_trees("(A,'<b>',C);")._repr_html_()


@pytest.mark.parametrize("rooted", [False, True])
def test_from_a_tree_to_its_splits_and_paths_and_back(rooted, both_modes):
    rng = random.Random(1)
    for shape in SHAPES * 4:
        [tree] = parsed(written := random_tree(rng, names(9), shape))
        assert tree.splits(rooted) == naive.splits(written, rooted)
        sides = rng.sample(
            sorted(map(sorted, tree.splits(rooted))) * 2, 2 * len(tree.splits(rooted))
        )
        assert distance(tree_from_splits(sides, tree.taxa, rooted), tree, rooted=rooted) == 0
        assert tree.paths(True).sum() == pytest.approx(
            2 * sum(naive.path_vector(written, "nodal", 1))
        )


def test_incompatible_splits_are_named():
    with pytest.raises(DataError, match=r"\{C, D\} and \{D, E\}"):
        tree_from_splits(["BCDE", "CD", "DE"], "ABCDEFG")
