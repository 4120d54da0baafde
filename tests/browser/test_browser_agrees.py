"""The grid, the view of a pair and its explanation agree with the commands, under any flags."""

import random
import re

import naive
import pytest
from browsing import Browsing
from random_trees import names, random_tree, related_trees
from running import files_in, run

from phylo_core import metrics

IN_ORDER = [metric for _, metric in metrics.by_purpose()]
SIZE = (200, 100)  # so that no number or message is out of view
TREES = 4


def with_supports(rng, node):
    children = tuple(with_supports(rng, child) for child in node.children)
    note = str(rng.randint(2, 100)) if children else ""
    return node._replace(children=children, note=note)


class Case:
    """Random trees in a file, and a random mix of flags."""

    def __init__(self, seed, folder):
        rng = self.rng = random.Random(seed)
        self.flags = []
        taxa = names(rng.randint(6, 9))
        if rng.random() < 0.25:
            self.flags.append("--nested-taxa")
            trees = [random_tree(rng, taxa, nested=0.2) for _ in range(TREES)]
        else:
            trees = [with_supports(rng, tree) for tree in related_trees(rng, TREES, taxa)]
            if rng.random() < 0.5:
                self.flags += ["--collapse-support", rng.choice([30, 60])]
        rule = rng.choice(["same", "pair", "common"])
        self.flags += ["--taxa", rule]
        if rule != "same":
            trees = [
                naive.restrict(tree, set(rng.sample(taxa, len(taxa) - rng.choice([0, 0, 1, 2]))))
                for tree in trees
            ]
        self.rooting = rng.choice(
            [
                [],
                ["--rooted"],
                ["--midpoint"],
                ["--outgroup", rng.choice(taxa)],
                ["--outgroup", rng.randint(1, 4)],
                ["--outgroup", ",".join(rng.sample(taxa, 2))],
            ]
        )
        if rng.random() < 0.6:
            self.flags.append("--skip-bad")
        texts = [naive.newick(tree, lengths=rng.random() < 0.92) for tree in trees]
        [self.path] = files_in(folder, trees="\n".join(texts))

    def compare(self, metric):
        """With the flags that this distance takes, and on the trees that the first one keeps."""
        opening = run("compare", self.path, *self.flags, *self.rooting)
        kept = {tree for pair in distances_in(opening) for tree in pair}
        if len(kept) < TREES:
            listed = f"symmetric,{metric.name}"
            return run("compare", self.path, "--metric", listed, *self.flags, *self.rooting)
        rooting = [] if metric.rooting == "unrooted" else self.rooting
        return run("compare", self.path, "--metric", metric.name, *self.flags, *rooting)

    def browse(self):
        return Browsing(self.path, *self.flags, *self.rooting, size=SIZE)


def runnable_case(seed, folder):
    """The first from this seed on whose trees `compare` takes."""
    for attempt in range(100):
        case = Case(100 * seed + attempt, folder)
        if run("compare", case.path, *case.flags, *case.rooting).status == 0:
            return case
    raise AssertionError("no case runs")


def distances_in(result):
    """The last distance's column of `compare`, by the labels of each pair."""
    heading, *rows = (line.split("\t") for line in result.out.splitlines())
    column = -2 if heading[-1] == "taxa" else -1
    return {(row[0], row[1]): row[column] for row in rows}


def assert_cell_equals(cell, printed):
    """A cell has a count in full, and a real to three digits."""
    if printed == "NA" or (printed.isdecimal() and len(printed) <= 3):
        assert cell == printed
    else:
        assert float(cell) == pytest.approx(float(printed), rel=0.0051, abs=1e-6)


def labels_of(browser):
    return browser.lines[1].split()


def go_to(browser, row, column):
    browser.press("home", "left", *["down"] * row, *["right"] * column)


def assert_grid_equals(browser, expected):
    labels = labels_of(browser)
    assert set(labels) == {tree for pair in expected for tree in pair}
    for row, first in enumerate(labels):
        for column, second in enumerate(labels):
            if row != column:
                pair = (first, second) if (first, second) in expected else (second, first)
                assert_cell_equals(browser.cells[row][column], expected[pair])


@pytest.mark.parametrize("seed", range(12))
def test_the_cells_equal_compare_under_every_distance(seed, tmp_path):
    case = runnable_case(seed, tmp_path)
    browser = case.browse()
    for metric in [*IN_ORDER, IN_ORDER[0]]:
        assert browser.lines[0].startswith(metric.title)
        compared = case.compare(metric)
        if compared.status == 0:
            assert_grid_equals(browser, distances_in(compared))
        else:
            reason = " ".join(compared.err.partition("error: ")[2].split())
            assert reason
            assert reason in browser.prose
        browser.press("d")


@pytest.mark.parametrize("seed", range(100, 130))
def test_a_pairs_marked_branches_add_up_to_its_symmetric_difference(seed, tmp_path):
    browser = runnable_case(seed, tmp_path).browse()
    cells = browser.cells
    for row in range(len(cells)):
        for column in range(row + 1):
            go_to(browser, row, column)
            browser.press("enter")
            if cells[row][column] == "NA":
                assert "too few to compare" in browser.prose
            else:
                counts = re.findall(r"(\d+) (?:conflicting|unresolved)", browser.status)
                assert sum(map(int, counts)) == int(cells[row][column])
                marks = browser.in_style("ansired bold") + browser.in_style("ansiblue bold")
                assert len(marks) - len(counts) == int(cells[row][column])
            browser.press("q")


@pytest.mark.parametrize("seed", range(200, 220))
def test_the_explanation_has_the_distance_of_its_cell(seed, tmp_path):
    case = runnable_case(seed, tmp_path)
    browser = case.browse()
    go_to(browser, *case.rng.sample(range(len(browser.cells)), 2))
    place = case.rng.randrange(len(IN_ORDER))
    browser.press(*"d" * place)
    while not re.fullmatch(r"trees .*: [\d.,e+-]+", browser.status):
        if place == len(IN_ORDER):
            assert "NA" in browser.status
            assert "too few to compare" in browser.press("e").prose
            return
        place += 1
        browser.press("d")
    cell = browser.status.rpartition(": ")[2]
    name = IN_ORDER[place % len(IN_ORDER)].name
    assert re.findall(rf"^  {name} +(\S+)", browser.press("e").text, re.MULTILINE) == [cell]


def test_the_explanation_is_that_of_the_command(tmp_path):
    [path] = files_in(
        tmp_path, trees="((A,B)9,(C,D),(E,F,G));((A,C),(B,D),(E,F));((A,E),(B,(D,G)),(C,F));"
    )
    flags = ["--taxa", "common", "--outgroup", "2", "--metric", "fn"]
    browser = Browsing(path, *flags, size=(80, 200)).press("end", "e")
    explained = run("explain", path, "--trees", 3, 2, *flags).out
    assert browser.lines[:-1][: explained.count("\n")] == explained.splitlines()


@pytest.mark.parametrize("rule", ["pair", "common"])
def test_with_too_few_taxa_the_diagonal_is_that_of_compare_too(rule, tmp_path):
    [path] = files_in(tmp_path, trees="(A,B,(C,D));(A,B,C);")
    matrix = run("compare", path, "--taxa", rule, "--format", "matrix").out
    rows = [line.split()[1:] for line in matrix.splitlines()[1:]]
    assert Browsing(path, "--taxa", rule).cells == rows


def test_a_pair_that_is_opened_again_follows_the_distance(tmp_path):
    [path] = files_in(tmp_path, trees="((A,B),(C,D));(A,(B,(C,D)));")
    browser = Browsing(path).press("enter")
    assert browser.status.startswith("x 0 conflicting")
    assert browser.press("q", *"dddd").lines[0] == "Triplet Distance (rooted)"
    assert browser.press("enter").status.startswith("x 2 conflicting")


def test_rooted_holds_under_the_next_distance(tmp_path):
    [path] = files_in(tmp_path, trees="((A,B),(C,D));(A,(B,(C,D)));")
    browser = Browsing(path, "--rooted").press("d")
    assert browser.lines[0] == "False Negatives (rooted)"
    assert browser.cells == [["0", "1"], ["1", "0"]]


def test_an_outgroup_by_number_is_of_the_first_tree_in_every_pair(tmp_path):
    [path] = files_in(tmp_path, trees="(A,B,(C,(D,E)));(E,D,(C,(A,B)));(C,B,(A,(D,E)));")
    browser = Browsing(path, "--outgroup", 1, size=(80, 60)).press("end")
    assert browser.lines[0] == "Symmetric Difference (rooted on outgroup A)"
    assert "rooted on outgroup A" in browser.press("e").prose


def test_a_tree_without_the_outgroup_stays_out_under_an_unrooted_distance(tmp_path):
    [path] = files_in(tmp_path, trees="(A,B,(C,(D,O)));(A,B,(C,D));(A,C,(B,(D,O)));")
    browser = Browsing(path, "--outgroup", "O", "--skip-bad", "--taxa", "common").press(*"ddd")
    assert browser.lines[0].startswith("Quartet")
    assert browser.status == "trees 1 and 3: 2"
    assert "5 taxa, unrooted" in browser.press("e").prose


def test_a_distance_that_would_skip_another_tree_names_it_and_is_passed(tmp_path):
    fit = "(A:1,(B:1,(C:1,D:1):1):1);"
    [path] = files_in(tmp_path, trees=fit + "(A:1,(C:1,(B:1,D:1):1));" + fit)
    browser = Browsing(path, "--collapse-length", "0.1", "--skip-bad").press(*"dddd")
    assert re.search(r"tree 2.*: --skip-bad would leave this out under the triplet", browser.prose)
    assert "--skip-bad would leave this out" in browser.press("enter").prose
    assert browser.press("q", "d").status == "trees 1 and 2: 2"
