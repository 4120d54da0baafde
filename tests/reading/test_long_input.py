"""Texts that a careless pattern needs hours for. These tests are not timed: they only have to end.

benchmarks/hostile.py searches for more.
"""

import math

import pytest
from running import read_text

from phylo_core import DataError
from phylo_core.model.inner_labels import InnerLabel, label_number
from phylo_core.model.label_parts import clade_name, support_of
from phylo_core.reading.request import Request
from phylo_core.reading.studies import read_texts
from phylo_core.runtime.listener import Listener

LONG = 500_000


@pytest.mark.parametrize(
    "text",
    ["100/" * 100 + "x", " / " * 100 + "x", "1" * LONG + "x", " " * LONG + "x"],
    ids=range(4),
)
def test_a_label_that_is_nearly_a_support_is_a_name(text):
    assert math.isnan(support_of(InnerLabel(text)))
    assert clade_name(InnerLabel(text)) == text


@pytest.mark.parametrize("piece", ["x", "1", "100/", "[", "{", "a={", ' "', "'a ", ":", " "])
def test_a_support_is_found_before_a_long_comment(piece):
    label = InnerLabel("", "[&prob=0.5][" + piece * (LONG // 5) + "x")
    assert support_of(label, "prob") == 0.5
    assert support_of(label) == 0.5


LONG_FILES = {
    "digits in a confidence": f"<phylogeny><clade><confidence type='b'>{'1' * LONG}x</confidence><clade><name>A</name></clade><clade><name>B</name></clade></clade></phylogeny>",
    "blank lines after xread": "xread" + "\n" * LONG + "x;\ntread (A B);",
    "blank lines in quotes": "#NEXUS begin notes; text '"
    + "\n" * LONG
    + "'; end; begin trees; tree a=(A,B);",
    "blanks in a link": "#NEXUS begin trees; link taxa='a" + " " * LONG + "b'; tree a=(A,B);",
    "blanks after a weight": "(A,B)[1]" + " " * LONG + "x;",
    "an open weight": "[&W " + "=" * LONG + "[x]](A,B);",
    "a long comment": "(A,B)[" + "x" * LONG + "];",
    "notes that end in a name": "(A,B)" + "<==>" * 45 + "x;",
}


@pytest.mark.parametrize("kind", LONG_FILES)
def test_long_files(kind, compiled):
    trees = read_text(LONG_FILES[kind], Request(annotations=True, extras=True))
    assert trees.names == ["A", "B"]
    root = trees.forest.taxon[-1]
    assert root == -1 or math.isnan(support_of(trees.inner[label_number(root)]))


def test_the_word_tree_many_times_in_files_that_are_read_together():
    text = "#NEXUS begin trees; tree a=(A,B); [" + "tree " * 20_000 + "] end;"
    assert read_texts([text] * 2, Request(), Listener()).size == 2


def test_a_long_comment_line_with_many_brackets():
    with pytest.raises(DataError, match="no trees found"):
        read_text("#" + "(" * LONG)
