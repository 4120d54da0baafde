"""TNT, phyloXML, NeXML and Auspice JSON: against Newick, deep, hostile and damaged."""

import gzip
import json
import math
import os
import random
from itertools import count
from xml.sax.saxutils import escape, quoteattr

import naive
import pytest
from hypothesis import given
from hypothesis import strategies as st
from random_trees import SHAPES, parsed, random_tree
from running import read_text
from test_reading_properties import mutated, outcome

from phylo_core import DataError, TreedistWarning, distance, parse_trees
from phylo_core.model.inner_labels import label_number
from phylo_core.model.label_parts import support_of
from phylo_core.model.tree_set import MARKED_ROOTED, MARKED_UNROOTED, UNMARKED
from phylo_core.reading.request import Request


def tnt(tree):
    def text(node):
        return f"({' '.join(map(text, node.children))} )" if node.children else node.label

    return f"tread 'a (title), here'\n{text(tree)}*\n{text(tree)};\nproc-;"


def phyloxml(tree):
    def clade(node):
        name = f"<name>{escape(node.label)}</name>" if node.label else ""
        return f'<clade branch_length="{node.length}">{name}{"".join(map(clade, node.children))}</clade>\n'

    return (
        f'<phyloxml xmlns="http://www.phyloxml.org"><phylogeny>{clade(tree)}</phylogeny></phyloxml>'
    )


def nexml(tree):
    ids = dict(zip(map(id, naive.nodes(tree)), count()))
    otus, lines = [], []
    for node in naive.nodes(tree):
        otus += (
            [f"<otu id='o{ids[id(node)]}' label={quoteattr(node.label)}/>"] if node.label else []
        )
        lines.insert(
            0, f"<node id='{ids[id(node)]}' " + f"otu='o{ids[id(node)]}'" * bool(node.label) + "/>"
        )
        lines += [
            f"<edge source='{ids[id(node)]}' target='{ids[id(c)]}' length='{c.length}'/>\n"
            for c in node.children
        ]
    return f"<?xml version='1.0'?><nexml><otus id='a'>{''.join(otus)}</otus><trees otus='a'><tree id='t'>{''.join(lines)}</tree></trees></nexml>"


def auspice(tree):
    def node(at, depth):
        children = (
            {"children": [node(c, depth + c.length) for c in at.children]} if at.children else {}
        )
        return {**children, "name": at.label or "NODE", "node_attrs": {"div": depth}}

    return json.dumps({"meta": {"tree": [1]}, "tree": node(tree, 0), "version": "v2"}, indent=1)


WRITERS = tnt, phyloxml, nexml, auspice
TAXA = [f"t{n}" for n in range(6)] + ["A&B<é>"]


@pytest.mark.parametrize("write", WRITERS)
@given(st.randoms(), st.sampled_from(SHAPES), st.booleans())
def test_the_same_tree_as_in_newick(write, rng, shape, packed):
    tree = random_tree(rng, TAXA, shape)
    data = write(tree).encode()
    read, [expected] = parse_trees(gzip.compress(data) if packed else data)[-1], parsed(tree)
    assert read.taxa == expected.taxa
    metric = "symmetric" if write is tnt else "branch-score"
    assert distance(read, expected, metric, rooted=True) < 1e-12


@pytest.mark.parametrize("write", WRITERS)
def test_mutated_files_give_trees_or_our_own_error(write):
    rng = random.Random(os.environ.get("TREEDIST_FUZZ_SEED", 1))
    seeds = [write(random_tree(rng, TAXA[:5], shape)).encode() for shape in SHAPES]
    rounds = int(os.environ.get("TREEDIST_FUZZ_ROUNDS", 1500))
    assert 0 < sum(outcome(mutated(rng, seeds)) is not None for _ in range(rounds)) < rounds


DEEP = 30_000


@pytest.mark.parametrize(
    "text",
    [
        "tread " + "(" * DEEP + "a b" + ")" * DEEP + ";",
        "<phyloxml><phylogeny>"
        + "<clade>" * DEEP
        + "<clade><name>a</name></clade><clade><name>b</name></clade>"
        + "</clade>" * DEEP
        + "</phylogeny></phyloxml>",
        '{"tree":'
        + '{"name":"n","children":[' * DEEP
        + '{"name":"a"},{"name":"b"}'
        + "]}" * DEEP
        + "}",
    ],
    ids=["tnt", "phyloxml", "auspice"],
)
def test_deep_trees(text):
    assert parse_trees(text)[0].taxa == ("a", "b")


@pytest.mark.parametrize(
    ("text", "newick"),
    [
        ("xread 'x' 2 3\nA 01\nB 00\nC 11\n;\ntread (0 (2 1 )=90 );", "(A,(C,B)90);"),
        ("xread 1 3\n2 0\n1 0\n0 1\n;\ntread 'o'brien'\n(0 (1 2 ));", "(2,(1,0));"),
        (
            "<phyloxml><phylogeny><clade><clade><name>7</name><confidence type='b'>90</confidence><confidence type='p'>0.9</confidence><clade><name>A</name></clade></clade></clade></phylogeny></phyloxml>",
            "((A)90);",
        ),
        ("tread\n('A' ('B b' ('C(1), x' 'it''s' )));", "(A,('B b',('C(1), x','it''s')));"),
        ("tread (A= (B =/ (C D )=[12] )=85/[3] )=/ ;", "(A,(B,(C,D)-12)85/-3);"),
        (
            "mxr 100;\nxread 'a; b'\n2 3\n&[num]\nA@X_Y 0\nB 0\nC 1\n&[dna]\nA@X_Y G\nB G\nC T\n;\ntread (0 (2 1));",
            "(A,(C,B));",
        ),
        ("xread 4 3\nA\n01\n0[01]\nB\n0000\nC 11\n11\n;\ntread (0 (2 1));", "(A,(C,B));"),
        (
            "log x;\nxread 30000 3\n"
            + "".join(f"{name} {'0' * 30_000}\n" for name in "ABC")
            + ";\ntread (0 (2 1));",
            "(A,(C,B));",
        ),
        (
            "<phylogeny><clade><clade><name>Homo\n\t sapiens</name></clade><clade><sequence><symbol>ADH1</symbol></sequence></clade><clade><taxonomy><id>9606</id></taxonomy></clade><clade><node_id>n4</node_id></clade></clade></phylogeny>",
            "('Homo sapiens',ADH1,9606,n4);",
        ),
        (
            '{"strain":"r","children":[{"strain":"A","branch_length":"2"},{"strain":"B"}]}',
            "(A:2.0,B)r;",
        ),
        ('{"tree":{"children":[{"name":"A"},{"name":"B"}]}}', "(A,B);"),
        ("xread 1 3\n3 0\n1 0\n2 1\n;\ntread (1 (2 3 ));", "(1,(2,3));"),
        (
            '{"name":"r","attr":{"div":0,"num_date":2000},"children":[{"name":"A","attr":{"div":1,"num_date":2005}}]}',
            "(A:1.0)r;",
        ),
        ("tread 'Newick after all'\n(A,(B,C));", "(A,(B,C));"),
        (
            '{"strain":"r","attr":{"div":0},"children":[{"strain":"A","attr":{"div":2}},{"strain":"B","attr":{"div":1},"children":[]}]}',
            "(A:2.0,B:1.0)r;",
        ),
        (
            '{"tree":[{"name":"r","node_attrs":{"num_date":{"value":2000}},"children":[{"name":"A","node_attrs":{"num_date":{"value":2002}}},{"name":"B"}]}]}',
            "(A:2.0,B)r;",
        ),
        (
            "<p:phyloxml xmlns:p='x'><p:phylogeny><p:clade><p:clade><p:taxonomy><p:code>A</p:code></p:taxonomy><o:name>no</o:name></p:clade><p:clade><p:sequence><p:name>s</p:name></p:sequence><p:name>B</p:name></p:clade></p:clade></p:phylogeny></p:phyloxml>",
            "(A,B);",
        ),
        (
            "<?xml version='1.0' encoding='ISO-8859-2'?><phyloxml><phylogeny><clade><clade><name>Łoś</name></clade></clade></phylogeny></phyloxml>".encode(
                "iso-8859-2"
            ),
            "(Łoś);",
        ),
    ],
    ids=lambda value: value[:30],
)
def test_variants(text, newick):
    assert [tree.newick() for tree in parse_trees(text)] == [newick]


def test_names_and_supports_of_phyloxml():
    trees = read_text(
        "<phyloxml><phylogeny><name>gene 1</name><clade><name>Aves</name><confidence type='bootstrap'>90</confidence>"
        "<confidence type='posterior'>0.5</confidence><clade><name>A</name></clade></clade></phylogeny></phyloxml>",
        Request(annotations=True),
    )
    label = trees.inner[label_number(trees.forest.taxon[1])]
    assert trees.files[0].tree_names == ["gene 1"]
    assert label.text == "Aves"
    assert support_of(label, "bootstrap") == 90


NODES = "<nexml><trees><tree id='t'><node id='r'/><node id='a' label='A'/><node id='b' label='B'/>\n{}</tree></trees></nexml>"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('<!DOCTYPE p [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><phyloxml>&b;</phyloxml>', "entity a"),
        ('<!DOCTYPE p [<!ENTITY x SYSTEM "other.txt">]><phyloxml>&x;</phyloxml>', "entity x"),
        ('<!DOCTYPE p SYSTEM "other.dtd"><phyloxml>&x;</phyloxml>', "entity x"),
        ("<phyloxml>\n<phylogeny><clade></phylogeny>", "tree 1, line 2: .*mismatched tag"),
        (
            "<phyloxml><phylogeny>\n\n<clade branch_length='0,5'><name>A</name></clade>",
            "line 3: the branch length",
        ),
        ("<?xml version='1.0'?><svg/>", "XML of another kind.*svg"),
        ("<nexml><trees><network id='n'/></trees></nexml>", "network"),
        (
            NODES.format("<edge source='r' target='a'/><edge source='b' target='a'/>"),
            "line 2: .*network",
        ),
        (NODES.format("<edge source='r' target='a'/>"), "do not join"),
        ('{"cells": [], "name": "x"}', "JSON, but not"),
        ('[{"a": 1}]', "JSON, but not"),
        ('{"tree": {"name": "r",\n "children": [{"name": "A"}', "line 2.*cut off"),
        (
            '{"tree": {"name": "r", "children": [{"name": "A"},\n{"name": "A"}]}}',
            "line 2: the taxon A is repeated",
        ),
        ('{"meta": ' + "[" * 100_000, "nested too deeply"),
        ("xread 1 2\nA 0\nB 1\n;", "a TNT matrix with no trees"),
        (
            "<phyloxml><phylogeny><clade><clade><name>A</name></clade>\n<clade><name>A</name></clade></clade></phylogeny></phyloxml>",
            "line 2: the taxon A is repeated.*--copies merge",
        ),
        ("tread\n(0 (1 2 ))*\n(0 (1 2 );", "tree 2, line 3: unbalanced"),
    ],
    ids=lambda value: value[:30],
)
def test_refusals(text, cause):
    with pytest.raises(DataError, match=cause):
        parse_trees(text)


def inner_supports(text, field=None):
    """Of each inner node but the root, in postorder; None where it has none."""
    trees = read_text(text, Request(annotations=True))
    inner = (trees.forest.taxon < 0) & (trees.forest.parent >= 0)
    numbers = label_number(trees.forest.taxon[inner]).tolist()
    supports = [support_of(trees.inner[n], field) if n >= 0 else math.nan for n in numbers]
    return [None if math.isnan(support) else support for support in supports]


def nexml_clade(node="", in_node="", edge="", in_edge="", in_tree=""):
    """((A,B),C), with this text in the elements of the clade."""
    tips = "".join(f"<node id='{name}' label='{name}'/>" for name in "ABC")
    edges = "".join(f"<edge source='{a}' target='{b}'/>" for a, b in ("xA", "xB", "rC"))
    return (
        f"<nexml><trees><tree id='t'>{in_tree}<node id='r'/><node id='x' {node}>{in_node}</node>{tips}"
        f"<edge id='e' source='r' target='x' {edge}>{in_edge}</edge>{edges}</tree></trees></nexml>"
    )


META = "<meta property='my:bootstrap' content='40'/>"


@pytest.mark.parametrize(
    "places",
    [
        {"node": "label='40'"},
        {"in_node": META},
        {"in_edge": META},
        {"node": "label='7'", "in_node": META},
        {"node": "label='H5N1/97'", "in_edge": META},
        {"node": "label='7'", "in_node": "<meta property='my:age' content='3'/>" + META},
        {"in_node": "<meta property='my:bootstrap'>\n 40 </meta>"},
        {"in_node": f"<meta rel='my:statistics'>{META}</meta>"},
        {"in_node": "<meta property='cdao:has_Support_Value' content='40'/>"},
        {"in_node": "<meta property='http://example.org/terms#jackknife' content='40'/>"},
        {"edge": "property='obo:CDAO_0000214' content='40.00'"},
        {"in_tree": "<meta about='#e' property='my:posterior' content='40'/>"},
        {"in_tree": f"<meta about='#x' rel='my:statistics'>{META}</meta>"},
        {"in_node": META + "<meta property='my:posterior' content='unknown'/>"},
    ],
    ids=str,
)
def test_a_nexml_support_wherever_it_stands(places):
    assert inner_supports(nexml_clade(**places)) == [40]


def test_a_nexml_annotation_of_the_tree_is_no_support_of_a_branch():
    assert inner_supports(nexml_clade(in_tree=META)) == [None]


def phyloxml_clades(*contents):
    """A tree with a clade of two tips for each content."""
    clades = (
        f"<clade>{content}<clade><name>a{n}</name></clade><clade><name>b{n}</name></clade></clade>"
        for n, content in enumerate(contents)
    )
    return f"<phylogeny><clade>{''.join(clades)}</clade></phylogeny>"


def confidence(kind, value):
    return f"<confidence type='{kind}'>{value}</confidence>"


@pytest.mark.parametrize(
    ("contents", "supports"),
    [
        (["<name>7</name>", "<name>8</name>"], [7, 8]),
        (["<name>7</name>" + confidence("bootstrap", 90), "<name>8</name>"], [90, None]),
        (["<name>H5N1/97</name>" + confidence("bootstrap", 90)], [90]),
        ([confidence("bootstrap", 90), confidence("posterior", 0.5)], [90, None]),
        (
            [
                confidence("bootstrap", 90),
                confidence("probability", 1) + confidence("bootstrap", 80),
            ],
            [90, 80],
        ),
        ([confidence("duplication_confidence_score", 0.2) + confidence("bootstrap", 90)], [90]),
    ],
)
def test_which_number_of_phyloxml_is_the_support(contents, supports):
    assert inner_supports(f"<phyloxml>{phyloxml_clades(*contents)}</phyloxml>") == supports


def test_each_phyloxml_tree_takes_the_files_kind_of_support_if_it_has_that():
    both = confidence("probability", 1) + confidence("bootstrap", 80)
    trees = map(
        phyloxml_clades, [confidence("bootstrap", 90), both, confidence("probability", 0.5)]
    )
    assert inner_supports(f"<phyloxml>{''.join(trees)}</phyloxml>") == [90, 80, 0.5]


def test_a_kind_of_confidence_with_blanks_is_a_key():
    tree = phyloxml_clades(confidence("bootstrap", 90) + confidence("gene concordance", 30))
    assert inner_supports(tree, "gene_concordance") == [30]


def test_an_auspice_support():
    clade = {
        "name": "7",
        "node_attrs": {"bootstrap": {"value": 40}},
        "children": [{"name": "A"}, {"name": "B"}],
    }
    assert inner_supports(
        json.dumps({"tree": {"name": "r", "children": [clade, {"name": "C"}]}})
    ) == [40]


NETWORK = phyloxml_clades("").replace(
    "</phylogeny>", "<clade_relation type='network_connection'/></phylogeny>"
)


@pytest.mark.parametrize(
    ("text", "warning", "trees"),
    [
        (
            nexml_clade().replace("<tree ", "<network id='n'><node id='r'/></network><tree "),
            "network was passed",
            1,
        ),
        (f"<phyloxml>{NETWORK}{phyloxml_clades('')}</phyloxml>", "network was passed", 1),
        (f"<phyloxml><phylogeny/>{phyloxml_clades('')}</phyloxml>", "no clade", 1),
        (
            '{"tree":[{"name":"E"},{"name":"N","children":[{"name":"A"},{"name":"B"}]}]}',
            "2 subtrees",
            2,
        ),
        ("tread (A (B C));\nttags *0;\nttags +4 35;", "ttags commands were not read", 1),
        ("xread 2 3\nA 01\n;\ntread (0 (1 2));", "taxa of xread", 1),
        ("tread (A (B C))*\n(A (B", "ends inside", 1),
    ],
    ids=lambda value: str(value)[:30],
)
def test_what_is_passed_over_is_said(text, warning, trees):
    with pytest.warns(TreedistWarning, match=warning):
        assert len(parse_trees(text)) == trees


def test_the_rooting_marks_of_phyloxml():
    tree = phyloxml_clades("")
    marked = (
        tree.replace("<phylogeny", f"<phylogeny {mark}")
        for mark in ("rooted='true'", "rooted='false'", "")
    )
    trees = read_text(f"<phyloxml>{''.join(marked)}</phyloxml>")
    assert trees.marks.tolist() == [MARKED_ROOTED, MARKED_UNROOTED, UNMARKED]


def test_a_taxon_on_an_inner_node_of_nexml_keeps_its_name_beside_a_support():
    taxa = "<otus id=''><otu id='o' label='7'/></otus>"
    text = nexml_clade(node="otu='o'", in_node=META).replace("<trees>", f"{taxa}<trees>")
    trees = read_text(text, Request(annotations=True))
    assert trees.files[0].inner_taxa == ("7",)
    assert trees.inner[label_number(trees.forest.taxon[2])].text == "7"
