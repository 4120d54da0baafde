import numpy as np
import pytest
from figures import LEFT, MIDDLE, RIGHT, pies, plot, strings, weighted

from phylo_core.pictures.canvas import BLUE, VERMILION


def spots(figure):
    return figure.axes[0].collections[0]


def test_spots_lie_as_far_apart_as_their_trees():
    centres = np.asarray(spots(plot("map", LEFT * 3 + MIDDLE * 2 + RIGHT)).get_offsets())
    assert np.linalg.norm(centres - centres[0], axis=1) == pytest.approx([0, 2, 4])


def test_the_area_of_a_spot_follows_its_trees():
    large, small = spots(plot("map", LEFT * 400 + RIGHT * 10)).get_sizes()
    assert large / small == pytest.approx(40)


def test_slices_are_the_shares_of_the_files():
    shared, _ = pies(spots(plot("map", LEFT * 30 + RIGHT, LEFT * 10))).values()
    assert shared == pytest.approx({BLUE: 0.75, VERMILION: 0.25}, abs=1e-3)


def test_a_large_spot_has_its_number():
    assert "400" in strings(plot("map", LEFT * 400 + RIGHT * 10).axes[0].texts)


def test_the_star_is_on_the_reference():
    figure = plot("map", LEFT * 3 + RIGHT, reference=RIGHT)
    [star] = figure.axes[0].collections[1].get_offsets().tolist()
    assert star == pytest.approx(spots(figure).get_offsets()[1].tolist())


def test_equal_trees_have_no_variance():
    assert "(0.0% " in plot("map", LEFT * 3).axes[0].get_xlabel()


def test_a_weight_counts_as_copies():
    by_weight = plot("map", weighted((30, LEFT), (20, RIGHT), (1, MIDDLE)))
    by_copies = plot("map", LEFT * 30 + RIGHT * 20 + MIDDLE)
    assert spots(by_weight).get_sizes() == pytest.approx(spots(by_copies).get_sizes())
    assert strings(by_weight.legends[0].texts) == ["the text (51)"]


def test_a_reference_does_not_outweigh_probabilities():
    far = "((A,E),C,(B,D));"

    def axis_label(scale):
        trees = weighted((2 * scale, LEFT), (2 * scale, RIGHT), (1.5 * scale, MIDDLE))
        return plot("map", trees, reference=far).axes[0].get_xlabel()

    assert axis_label(0.001) == axis_label(1)
