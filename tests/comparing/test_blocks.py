"""How a job is cut into blocks, and what a solver does with one."""

import random

import naive
import numpy as np
import pytest
from random_trees import after_spr_moves, names, parsed, random_tree

from phylo_core import distance, distance_matrix, reading
from phylo_core.comparing import block_solver
from phylo_core.comparing.block_plan import plan_blocks
from phylo_core.comparing.block_solver import NA, BlockSolver, Job, Pairs, Tile
from phylo_core.metrics import checked, spr
from phylo_core.metrics.options import DistanceOptions
from phylo_core.reading.request import Request
from phylo_core.runtime.listener import Listener

pytestmark = pytest.mark.filterwarnings("ignore::phylo_core.TreedistWarning")


def plan_for(metric, taxa):
    return plan_blocks(checked(DistanceOptions(metric)), taxa, True, False)


def pairs_of(count):
    return Pairs(np.arange(count), np.arange(count) + 1)


def test_a_few_pairs_that_may_be_hard_are_a_block_each():
    assert len(plan_for("spr", 100).listed(pairs_of(40))) == 40


def test_many_such_pairs_share_blocks():
    assert len(plan_for("spr", 100).listed(pairs_of(80_000))) < 400


@pytest.mark.parametrize("upper", [False, True])
@pytest.mark.parametrize("metric", ["symmetric", "spr", "clustering-info", "transfer"])
def test_tiles_cover_each_wanted_cell_once(metric, upper):
    covered = np.zeros((310, 310), int)
    for band in plan_for(metric, 100).bands(Tile(range(310), range(310), upper), 7):
        for tile in band:
            covered[np.ix_(tile.rows, tile.columns)] += 1
    wanted = np.triu_indices(310) if upper else ...
    assert (covered[wanted] == 1).all()


def test_easy_and_hard_spr_pairs_in_one_block(compiled, monkeypatch):
    rng = random.Random(1)
    base = random_tree(rng, names(24))
    trees = parsed(*(after_spr_moves(rng, base, moves) for moves in (0, 1, 9, 1, 12, 0)))
    alone = [[distance(a, b, "spr") for b in trees] for a in trees]
    monkeypatch.setattr(spr, "_FIRST_TRIES", (200,))
    assert distance_matrix(trees, metric="spr").tolist() == alone


@pytest.mark.parametrize("taxa", ["same", "pair"])
def test_an_abandoned_solver_begins_no_long_search(taxa, compiled, monkeypatch):
    monkeypatch.setattr(spr, "_FIRST_TRIES", (10,))
    listed = BlockSolver.listed
    answers = []

    def abandoned_first(solver, left, right):
        solver.abandon()
        answers.append(listed(solver, left, right))
        return answers[-1]

    monkeypatch.setattr(block_solver.BlockSolver, "listed", abandoned_first)
    trees = parsed(*(random_tree(random.Random(seed), names(20)) for seed in (1, 2)))
    distance_matrix(trees[:1], trees[1:], metric="spr", taxa=taxa)
    assert answers[0].values.tolist() == [NA]


def solver_for(trees, metric, taxa="same"):
    """The trees must be tidy as they are written."""
    read = reading.read_text("".join(map(naive.newick, trees)), Request(), Listener())
    options = checked(DistanceOptions(metric, rooted=True, taxa=taxa))
    return BlockSolver(Job(read.forest, options, len(read.names), prunes_pairs=taxa == "pair"))


def test_unsolved_pairs_keep_their_trees_numbers_through_pruning(monkeypatch):
    monkeypatch.setattr(spr, "BUDGET", 10)
    trees = [random_tree(random.Random(seed), names(14)) for seed in (1, 1, 2, 3)]
    distances = solver_for(trees, "spr", "pair").listed(np.array([0, 1]), np.array([1, 3]))
    assert [(pair.first, pair.second) for pair in distances.unsolved] == [(1, 3)]


def test_both_orders_of_a_pair_are_equal_to_the_last_bit():
    trees = [random_tree(random.Random(seed), names(20)) for seed in range(8)]
    solver = solver_for(trees, "weighted-rf")
    left, right = np.triu_indices(len(trees), 1)
    assert solver.listed(left, right).values.tolist() == solver.listed(right, left).values.tolist()
