from collections import Counter

import numpy as np
import pytest
from figures import LEFT, MIDDLE, RIGHT, plot, weighted
from running import EXAMPLES

import phylo_core

TREES = phylo_core.read_trees(EXAMPLES / "intree")


def bars(figure):
    return {
        round(bar.get_x() + bar.get_width() / 2, 6): bar.get_height()
        for bar in figure.axes[0].patches
        if bar.get_height()
    }


def test_each_pair_counts_once():
    distances = phylo_core.distance_matrix(TREES)[np.triu_indices(len(TREES), 1)]
    assert bars(plot("histogram", TREES)) == Counter(distances.tolist())


def test_the_line_is_at_the_mean():
    [line] = plot("histogram", LEFT + RIGHT * 3, reference=LEFT).axes[0].lines
    assert line.get_xdata()[0] == pytest.approx(3)


def test_a_weight_counts_as_copies():
    by_weight = plot("histogram", weighted((3, LEFT), (2, RIGHT), (1, MIDDLE)))
    assert bars(by_weight) == bars(plot("histogram", LEFT * 3 + RIGHT * 2 + MIDDLE))


def test_probabilities_are_not_called_pairs():
    figure = plot("histogram", weighted((0.75, LEFT), (0.25, RIGHT)), reference=LEFT)
    assert figure.axes[0].get_ylabel() == "weight of pairs (1 in all)"
