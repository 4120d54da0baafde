import sys

import numpy as np
import pytest
from running import EXAMPLES, run

import phylo_core
from phylo_core.pictures.plots import principal_coordinates
from phylo_core.pictures.style import VERMILION

FILES = EXAMPLES / "intree", EXAMPLES / "intree2"
TREES, OTHERS = map(phylo_core.read_trees, FILES)


@pytest.mark.parametrize(
    ("suffix", "magic"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")]
)
@pytest.mark.parametrize("kind", ["heatmap", "map", "pair"])
def test_every_kind_in_every_file_type(kind, suffix, magic, tmp_path):
    picture = tmp_path / f"picture.{suffix}"
    assert run("plot", kind, *FILES, "-o", picture) == (0, b"", "")
    assert picture.read_bytes().startswith(magic)


def test_the_heatmap_shows_the_matrix():
    [image] = phylo_core.plot("heatmap", TREES, OTHERS, metric="quartet").axes[0].images
    assert (image.get_array() == phylo_core.distance_matrix(TREES, OTHERS, "quartet")).all()


def test_principal_coordinates_recover_points_of_a_plane():
    def between(points):
        return np.linalg.norm(points[:, None] - points, axis=2)

    matrix = between(np.array([[0, 0], [4, 0], [0, 2], [4, 2]]))
    points, shares = principal_coordinates(matrix)
    assert between(points) == pytest.approx(matrix)
    assert shares == pytest.approx([0.8, 0.2])


def test_the_map_colours_by_file_and_shows_the_variance():
    axes = phylo_core.plot("map", TREES, OTHERS).axes[0]
    assert [len(dots.get_offsets()) for dots in axes.collections] == [12, 3]
    assert "% of variance" in axes.get_xlabel()
    assert "(0.0% " in phylo_core.plot("map", [TREES[0]] * 3).axes[0].get_xlabel()


def test_the_pair_marks_as_many_branches_as_differ():
    from matplotlib.colors import to_hex

    lines = phylo_core.plot("pair", TREES).axes[0].collections
    marked = [line for line in lines if to_hex(line.get_color()[0]).upper() == VERMILION]
    assert sum(len(line.get_segments()) for line in marked) == phylo_core.distance(*TREES[:2])


@pytest.mark.parametrize(("taxa", "drawn"), [("common", "ABCD"), ("pair", "ABCDE")])
def test_a_pair_is_pruned_as_the_whole_set_would_be_for_a_distance(taxa, drawn):
    trees = phylo_core.parse_trees("((A,B),(C,D),E,X); ((A,C),(B,D),E); ((A,B),(C,D),F);")
    with pytest.warns(phylo_core.TreedistWarning, match=f"pruned to the {len(drawn)} "):
        axes = phylo_core.plot("pair", trees, taxa=taxa).axes[0]
    assert {label.get_text() for label in axes.texts} == set(drawn)


def test_names_are_drawn_as_text_not_as_formulas(tmp_path):
    trees = phylo_core.parse_trees(r"(('$\x$',B),C,D);(('$\x$',C),B,D);")
    phylo_core.plot("pair", trees, output=tmp_path / "pair.svg")
    assert r"$\x$" in (tmp_path / "pair.svg").read_text()


def test_without_matplotlib_one_line_names_the_extra(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    result = run("plot", "map", FILES[0], "-o", tmp_path / "map.png")
    assert (result.status, result.err.count("\n"), "[plot]" in result.err) == (1, 1, True)


@pytest.mark.parametrize(
    "flags",
    [
        "map -o x.jpg",
        "map -o x.png --metric fn",
        "map -o x.png --trees 1 2",
        "pair -o x.png --metric mast",
    ],
)
def test_bad_usage(flags, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    kind, *rest = flags.split()
    assert run("plot", kind, FILES[0], *rest).status == 2
    assert not list(tmp_path.iterdir())
