"""The pictures of MCMC runs: trace and splits."""

import pytest
from figures import LEFT, MIDDLE, RIGHT, colour_of, plot, weighted
from running import EXAMPLES, files_in

import phylo_core
from phylo_core.pictures.canvas import BLUE, VERMILION

RUNS = phylo_core.read_trees(EXAMPLES / "mcmc" / "run[12].t")


def traces(figure):
    return [line.get_ydata().tolist() for axes in figure.axes for line in axes.lines]


def dots(axes):
    spots = axes.collections[-1]
    places = map(tuple, spots.get_offsets().round(6).tolist())
    return dict(zip(places, map(colour_of, spots.get_facecolors()), strict=True))


def test_each_run_has_its_distances_to_the_reference():
    figure = plot("trace", [LEFT + MIDDLE + RIGHT, RIGHT * 2], reference=LEFT)
    assert traces(figure) == [[0, 2, 4], [4, 4]]


def test_trees_stand_at_their_numbers():
    line = plot("trace", RUNS[100:200:10]).axes[0].lines[0]
    assert line.get_xdata().tolist() == list(range(101, 201, 10))


def test_weights_choose_the_central_tree():
    figure = plot("trace", weighted((1, LEFT), (1, MIDDLE), (5, RIGHT)))
    assert traces(figure)[0] == [4, 2, 0]


def test_weights_choose_the_central_tree_among_many():
    figure = plot("trace", LEFT * 500 + weighted((600, RIGHT)))
    assert traces(figure)[0][-1] == 0


def test_the_histogram_beside_a_trace_counts_by_weight():
    beside = plot("trace", weighted((1, LEFT), (3, RIGHT))).axes[1]
    assert [bar.get_width() for bar in beside.patches] == [0.75, 0.25]


def test_the_asdsf_is_that_of_converge():
    asdsf = phylo_core.converge(RUNS, burnin=0)["asdsf"]
    assert f"{asdsf:.4f}" in plot("splits", RUNS).get_suptitle()


@pytest.mark.parametrize("first_run", [MIDDLE * 3 + LEFT, weighted((3, MIDDLE), (1, LEFT))])
def test_a_split_stands_at_its_two_frequencies_and_out_if_they_differ(first_run):
    assert dots(plot("splits", [first_run, MIDDLE * 2]).axes[0]) == {
        (1, 1): BLUE,
        (0.75, 1): VERMILION,
        (0.25, 0): VERMILION,
    }


def test_each_panel_compares_the_runs_that_its_axes_name(tmp_path):
    files = files_in(tmp_path, a=MIDDLE * 2, b=MIDDLE * 2, c=LEFT * 2)
    a_with_b, _, a_with_c, b_with_c = plot("splits", phylo_core.read_trees(files)).axes
    assert set(dots(a_with_b)) == {(1, 1), (0, 0)}
    assert set(dots(a_with_c)) == {(1, 1), (1, 0), (0, 1)}
    assert [a_with_c.get_xlabel(), b_with_c.get_xlabel()] == ["a", "b"]
    assert [a_with_b.get_ylabel(), a_with_c.get_ylabel()] == ["b", "c"]
