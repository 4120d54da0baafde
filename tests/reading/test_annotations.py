"""What is kept besides the trees: their names and weights, and their branches' supports."""

import math

import pytest
from running import read_text

from phylo_core.model.inner_labels import InnerLabel, label_number
from phylo_core.model.label_parts import clade_name, part_count, support_of
from phylo_core.model.tree_set import MARKED_ROOTED, MARKED_UNROOTED, UNMARKED
from phylo_core.reading.newick import collector, store
from phylo_core.reading.request import Request
from phylo_core.reading.studies import read_texts
from phylo_core.reading.text import window
from phylo_core.runtime.listener import Listener

TREE = "((A,B),C,D)"


@pytest.mark.parametrize(
    ("text", "names", "weights"),
    [
        (f"{TREE};{TREE};", ["", ""], [1, 1]),
        (f"{TREE}[0.25];\n{TREE}:0.0 [3] ;", ["", ""], [0.25, 3]),
        ("((A,B):1[90],C,D):0[100];", [""], [1]),
        (f"[&W 1/2]\n{TREE};[&U][&w 0.1]{TREE};", ["", ""], [0.5, 0.1]),
        (
            f"#NEXUS begin trees; tree * 'it''s (1)' [p = 0.9] = [&W 0.9] {TREE}; tree b.2=[&W 0]{TREE}; tree c-3 = {TREE};",
            ["it's (1)", "b.2", "c-3"],
            [0.9, 0, 1],
        ),
        (f"n\tgene\ttree\n1\tcox 1\t{TREE};\n2\tnd2\t{TREE}", ["cox 1", "nd2"], [1, 1]),
        (f'"name","tree"\n"a, b","{TREE};"\nc,"{TREE};"', ["a, b", "c"], [1, 1]),
        (f">g1\n{TREE};\ng2: {TREE};\n[400]{TREE};", ["g1", "g2", ""], [1, 1, 1]),
    ],
)
def test_names_and_weights(text, names, weights, both_modes):
    trees = read_text(text)
    assert list(trees.files[0].tree_names) == names
    assert trees.weights.tolist() == weights


@pytest.mark.parametrize("chunk", [37, 300, 1 << 20])
def test_names_weights_and_supports_wherever_a_chunk_or_a_batch_ends(chunk, monkeypatch):
    monkeypatch.setattr(window, "CHUNK_BYTES", chunk)
    for module in (store, collector):
        monkeypatch.setattr(module, "BATCH_TREES", 7)
    lines = (f"tree t{n} = [&W {n}] ((A,B)[&posterior={n}],C,D);\n" for n in range(400))
    trees = read_text("#NEXUS begin trees;\n" + "".join(lines), Request(annotations=True))
    assert list(trees.files[0].tree_names) == [f"t{n}" for n in range(400)]
    supports = [support_of(trees.inner[label_number(code)]) for code in trees.forest.taxon[2::6]]
    assert trees.weights.tolist() == supports == list(range(400))


@pytest.mark.parametrize(
    ("written", "field", "support", "name"),
    [
        ("95:0.1", None, 95, ""),
        ("80.5/100", None, 100, ""),
        ("80.5/100", "1", 80.5, ""),
        ("80.5/100", "3", math.nan, ""),
        ("Node1/90/80", "1", 90, "Node1"),
        ("/77", None, 77, ""),
        ("'100.0:p__Name; c__X':1", None, 100, "p__Name; c__X"),
        ("Mammalia:1", None, math.nan, "Mammalia"),
        (":0.1[98]", None, 98, ""),
        (":0.1:87", None, 87, ""),
        ("[&height=3,range={1,2},posterior=0.97]:1", None, 0.97, ""),
        (':[&prob(percent)="99",prob=9.9e-001]1[&length_mean=2]', None, 0.99, ""),
        ("90[&posterior=0.5]", "Posterior", 0.5, ""),
        ("Aves:1[&&NHX:S=x:B=64]", None, 64, "Aves"),
        ("'[q1=0.6;pp1=0.8;localPP=0.8]':1", None, 0.8, ""),
        ("'[q1=0.6;pp1=0.8]':1", "q1", 0.6, ""),
        ('[&label="70/88"]', None, 88, ""),
        ('[&"Consensus support(%)"=40.0]:1', None, 40, ""),
        ('[&"Consensus support(%)"=40.0]:1', "Consensus support(%)", 40, ""),
        ('[&"my key"=7,key=8]', "my_key", 7, ""),
        ('[&"my key"=7,key=8]', '"My key"', 7, ""),
        ('[&"Posterior Probability"=0.9,Probability=0.1]', None, 0.9, ""),
        ('[&note="a],b=(c",posterior=0.9]', None, 0.9, ""),
        ('[&note="posterior=0.1, or so",prob=0.9]', None, 0.9, ""),
        ("[a [b], c][&posterior=0.9]", None, 0.9, ""),
        ('"Clade (a):1:2"[&posterior=0.9]', None, 0.9, "Clade (a):1:2"),
        ("1e999", None, math.nan, ""),
    ],
)
def test_supports_in_every_style(written, field, support, name):
    trees = read_text(f"((A,B){written},[&posterior=0]C,D);", Request(annotations=True))
    label = trees.inner[label_number(trees.forest.taxon[2])]
    assert support_of(label, field) == pytest.approx(support, nan_ok=True)
    assert clade_name(label) == name


@pytest.mark.parametrize(
    ("label", "parts"),
    [
        (InnerLabel("Aves"), 0),
        (InnerLabel("95"), 1),
        (InnerLabel("Node1/90/80"), 2),
        (InnerLabel("100/80.5/45.2"), 3),
        (InnerLabel("", '[&label="70/88"]'), 2),
    ],
)
def test_how_many_parts_a_support_has(label, parts):
    assert part_count(label) == parts


@pytest.mark.parametrize("ending", ["[0.25]", ":0.0 [0.25]", "[-1234.5]", "[1/2]"])
def test_a_weight_or_score_is_no_support_of_the_root(ending):
    trees = read_text(f"{TREE}{ending};", Request(annotations=True))
    assert math.isnan(support_of(trees.inner[label_number(trees.forest.taxon[-1])]))


def test_each_tree_has_its_own_rooting_mark():
    trees = read_text(f"[&R]{TREE};[&u]{TREE};{TREE};[&r]{TREE};")
    assert trees.marks.tolist() == [MARKED_ROOTED, MARKED_UNROOTED, UNMARKED, MARKED_ROOTED]


@pytest.mark.parametrize(
    ("tree", "mark"),
    [
        ("((A #1,B),C,D)", "#1"),
        ("((A,B)$2,C,D)", "$2"),
        ("((A,B '#1'),C,D)", "'#1'"),
        ("((A:0.1#3,B),C,D)", "#3"),
        ("((A:1{Test},B),C,D)", "{Test}"),
        ("(('A'{Test},B),C,D)", "{Test}"),
        ("((A<color = 3>,B),C,D)", "<color = 3>"),
        ("((A:{a,0.5:b,1},B),C,D)", "{a,0.5:b,1}"),
        ("((A#1,B{x}),'C #2',D[&range={1,2},note=x #4])", ""),
    ],
)
def test_a_dropped_branch_mark_is_recorded(tree, mark):
    [file] = read_text(f"{TREE};\n{tree};", Request(extras=True)).files
    assert file.branch_mark == mark


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("((A[&rate=1],B)[&height={1,2},posterior=1]:1,C,D);", ("rate", "height")),
        ("((A,B)[&&NHX:B=9:S=x],C,D);", ("S",)),
        ("[&lnP=-1]((A,B)[&posterior=1],'C[x=1]',D[a remark]);", ()),
        (
            '{"tree":{"name":"r","children":[{"name":"A","node_attrs":{"div":1,"country":{"value":"x"}}}]}}',
            ("country",),
        ),
    ],
)
def test_the_keys_of_dropped_annotations_are_recorded(text, keys):
    [file] = read_text(text, Request(extras=True)).files
    assert file.annotation_keys == keys


def test_files_that_are_read_together_each_record_their_own_marks():
    trees = read_texts([f"{TREE};", "((A #1,B),C,D);"], Request(extras=True), Listener())
    assert [file.branch_mark for file in trees.files] == ["", "#1"]


def test_files_that_are_read_together_each_record_their_own_sampled_ancestors():
    start = "#NEXUS begin trees; translate 1 A,2 B,3 C;"
    texts = [f"{start} tree a = (1,2,3); end;", f"{start} tree a = (1,(2)3); end;"]
    trees = read_texts(texts, Request(), Listener())
    assert [file.inner_taxa for file in trees.files] == [(), ("C",)]
