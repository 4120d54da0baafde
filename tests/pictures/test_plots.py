import os
import sys
from collections import Counter
from xml.etree import ElementTree

import numpy as np
import pytest
from running import EXAMPLES, files_in, run, spawn

import phylo_core
from phylo_core.pictures import KINDS
from phylo_core.pictures.canvas import GREEN, VERMILION

FILES = EXAMPLES / "intree", EXAMPLES / "intree2"
TREES, OTHERS = map(phylo_core.read_trees, FILES)


@pytest.mark.parametrize(
    ("suffix", "magic"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")]
)
@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_in_every_file_type(kind, suffix, magic, tmp_path):
    picture = tmp_path / f"picture.{suffix}"
    assert run("plot", kind, *FILES, "-o", picture)[:2] == (0, b"")
    assert picture.read_bytes().startswith(magic)


def test_the_heatmap_shows_the_matrix():
    [image] = phylo_core.plot("heatmap", TREES, OTHERS, metric="quartet").axes[0].images
    assert (image.get_array() == phylo_core.distance_matrix(TREES, OTHERS, "quartet")).all()


def test_a_heatmap_by_cluster_puts_like_trees_together():
    text = "".join(
        f"t{n} = {'((A,B),C,(D,E))' if n % 2 else '((A,D),C,(B,E))'};\n" for n in range(6)
    )
    axes = phylo_core.plot("heatmap", text, order="cluster").axes[0]
    assert [label.get_text() for label in axes.get_yticklabels()] == [
        "t0",
        "t2",
        "t4",
        "t1",
        "t3",
        "t5",
    ]
    assert not axes.images[0].get_array()[:3, :3].any()


def test_the_map_shows_how_many_trees_a_point_holds_and_from_which_file():
    a, b = "((A,B),C,(D,E));", "((A,D),C,(B,E));"
    axes = phylo_core.plot("map", a * 300 + b * 10, a * 100, reference="true = " + b).axes[0]
    slices = axes.collections[0]
    assert (len({*map(tuple, slices.get_facecolors())}), len(slices.get_offsets())) == (2, 3)
    assert slices.get_sizes()[0] / slices.get_sizes()[2] == pytest.approx(40)
    assert "400" in [text.get_text() for text in axes.texts]
    assert "(0.0% " in phylo_core.plot("map", [TREES[0]] * 3).axes[0].get_xlabel()


def test_trace_splits_and_histogram_show_their_numbers():
    runs = phylo_core.read_trees(EXAMPLES / "mcmc" / "run[12].t")
    [line] = phylo_core.plot("trace", runs, reference=runs[-1]).axes[0].lines
    assert (line.get_ydata() == phylo_core.distance_matrix(runs[-1], runs[:401])[0]).all()
    asdsf = phylo_core.converge(runs, burnin=0)["asdsf"]
    assert f"{asdsf:.4f}" in phylo_core.plot("splits", runs).get_suptitle()
    bars = phylo_core.plot("histogram", TREES).axes[0].patches
    drawn = {
        round(bar.get_x() + bar.get_width() / 2): bar.get_height()
        for bar in bars
        if bar.get_height()
    }
    assert drawn == Counter(phylo_core.distance_matrix(TREES)[np.triu_indices(12, 1)].tolist())


@pytest.mark.parametrize("shape", ["comb", "balanced"])
def test_large_trees_with_one_moved_taxon_fit_a_page(shape, compiled):
    def written(taxa):
        if shape == "comb":
            return "(" * (len(taxa) - 1) + taxa[0] + "".join(f",{name})" for name in taxa[1:])
        return (
            taxa[0]
            if len(taxa) == 1
            else f"({written(taxa[: len(taxa) // 2])},{written(taxa[len(taxa) // 2 :])})"
        )

    taxa = [f"t{n}" for n in range(5000)]
    figure = phylo_core.plot(
        "pair",
        [written([*taxa[:at], f"({taxa[at]},X)", *taxa[at + 1 :]]) + ";" for at in (70, 4000)],
    )
    assert figure.get_figheight() < 11
    assert {text.get_text() for text in figure.axes[0].texts if text.get_color() == GREEN} == {"X"}


def test_a_users_settings_and_an_odd_name_do_no_harm(tmp_path):
    files_in(
        tmp_path,
        matplotlibrc="text.usetex: True",
        trees="((A\ufffe,B_b)90,C,D);((A\ufffe,C),B_b,D);",
    )
    for kind in ("pair", "heatmap"):
        result = spawn(
            "plot",
            kind,
            "trees",
            "-o",
            "x.svg",
            cwd=tmp_path,
            env={**os.environ, "MPLBACKEND": "no such"},
        )
        assert (result.status, result.err) == (0, "")
        assert ElementTree.parse(tmp_path / "x.svg").getroot().tag.endswith("svg")


def test_a_notebook_gets_a_picture_without_pyplot():
    assert phylo_core.plot("heatmap", TREES)._repr_png_().startswith(b"\x89PNG")


def test_the_pair_marks_as_many_branches_as_differ():
    from matplotlib.colors import to_hex

    lines = phylo_core.plot("pair", TREES[:2]).axes[0].collections
    marked = [line for line in lines if to_hex(line.get_color()[0]).upper() == VERMILION]
    assert sum(len(line.get_segments()) for line in marked) == phylo_core.distance(*TREES[:2])


@pytest.mark.parametrize(("taxa", "drawn"), [("common", "ABCD"), ("pair", "ABCDE")])
def test_a_pair_is_pruned_as_the_whole_set_would_be_for_a_distance(taxa, drawn):
    trees = phylo_core.parse_trees("((A,B),(C,D),E,X); ((A,C),(B,D),E); ((A,B),(C,D),F);")
    with pytest.warns(
        phylo_core.TreedistWarning, match=f"pruned to the {len(drawn)} |only the first"
    ):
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
        "map -o x.png --order cluster",
        "pair -o x.png --metric mast",
    ],
)
def test_bad_usage(flags, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    kind, *rest = flags.split()
    assert run("plot", kind, FILES[0], *rest).status == 2
    assert not list(tmp_path.iterdir())
