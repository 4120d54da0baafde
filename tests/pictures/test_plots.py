"""What holds for every picture."""

import os
import sys
from xml.etree import ElementTree

import pytest
from running import EXAMPLES, files_in, run, spawn

import phylo_core
from phylo_core.pictures import KINDS

FILES = EXAMPLES / "intree", EXAMPLES / "intree2"
TREES, OTHERS = map(phylo_core.read_trees, FILES)


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_is_drawn_from_the_command_line(kind, tmp_path):
    assert run("plot", kind, *FILES, "-o", tmp_path / "x.svg").status == 0
    assert ElementTree.parse(tmp_path / "x.svg").getroot().tag.endswith("svg")


@pytest.mark.parametrize(("suffix", "magic"), [("png", b"\x89PNG"), ("PDF", b"%PDF")])
def test_the_name_decides_the_type_of_file(suffix, magic, tmp_path):
    picture = tmp_path / f"picture.{suffix}"
    run("plot", "pair", *FILES, "-o", picture)
    assert picture.read_bytes().startswith(magic)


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


def test_names_are_drawn_as_text_not_as_formulas(tmp_path):
    trees = phylo_core.parse_trees(r"(('$\x$',B),C,D);(('$\x$',C),B,D);")
    phylo_core.plot("pair", trees, output=tmp_path / "pair.svg")
    assert r"$\x$" in (tmp_path / "pair.svg").read_text()


def test_without_matplotlib_one_line_names_the_extra(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    result = run("plot", "map", FILES[0], "-o", tmp_path / "map.png")
    assert result.status == 1
    [line] = result.err.splitlines()
    assert "[plot]" in line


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
