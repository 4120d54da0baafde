"""Shortened labels keep what tells them apart."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from phylo_core.model.short_labels import shortened


@pytest.mark.parametrize(
    ("labels", "width", "expected"),
    [
        (["a/x.tre", "a/y.tre"], 10, ["a/x.tre", "a/y.tre"]),
        (["study/genes/g1.tre", "study/genes/g2.tre"], 10, ["g1.tre", "g2.tre"]),
        ([f"out/{m}/estimated_species_tree.tree" for m in ("astral", "mp")], 20, ["astral", "mp"]),
        (
            ["run1.t:gen.100", "run1.t:gen.200", "run2.t:gen.100"],
            9,
            ["run1…100", "run1…200", "run2…100"],
        ),
        (["replicate100", "replicate20"], 4, ["100", "20"]),
        (["some/deep/folder/best.tre"], 10, ["best.tre"]),
        (["Pseudoeurycea", "Bolitoglossa"], 7, ["Pse…cea", "Bol…ssa"]),
    ],
)
def test_what_is_shared_goes(labels, width, expected):
    assert shortened(labels, width) == expected


@given(st.lists(st.text("ab1/._: ", max_size=30), max_size=8), st.integers(2, 20))
def test_every_label_fits(labels, width):
    assert all(len(label) <= width for label in shortened(labels, width))


@given(st.sets(st.integers(0, 9999), min_size=2, max_size=30))
def test_numbered_folders_stay_apart(numbers):
    labels = [f"results/analysis_{number}/estimated_species_tree.tree" for number in numbers]
    assert shortened(labels, 4) == [str(number) for number in numbers]
