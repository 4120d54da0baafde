"""Answers over sets against other programs: their recorded values, and the programs themselves."""

import csv
import json
import random
import re
import subprocess
from pathlib import Path

import naive
import pytest
from random_trees import after_spr_moves, names, random_tree, wandering
from running import files_in, needs, run

from phylo_core import consensus, converge, read_trees, support, survey

ROWS = list(
    csv.DictReader(
        (Path(__file__).parent.parent / "cases" / "set_answers.tsv").read_text().splitlines(),
        delimiter="\t",
    )
)


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["job"])
def test_recorded_values(row, tmp_path, both_modes):
    texts = row["files"].split("|")
    command, *flags = row["job"].partition(" (")[0].split()
    arguments = (
        command,
        *files_in(tmp_path, **{f"f{n}": text for n, text in enumerate(texts)}),
        *flags,
    )
    everyone = naive.taxa(naive.read(texts[0].partition(";")[0]))

    def key(side):
        return "+".join(sorted(naive.side(side, everyone, False)))

    if command == "converge":
        report = json.loads(run(*arguments, "--json").out)
        ours = {"asdsf": report["asdsf"], "msdsf": report["msdsf"], "": report["runs"][0]["ess"]}
    elif command == "survey":
        report = json.loads(run(*arguments, "--json").out)
        ours = {"start": report["consensus_score"]}
        for rogue in report["rogues"]:
            ours[rogue["taxon"]] = max(ours.values()) + rogue["gain"]
    elif "concordance" in flags:
        table = csv.DictReader(run(*arguments, "--format", "tsv").out.splitlines(), delimiter="\t")
        ours = {f"{key(r['taxa'].split(','))}.{c}": float(r[c]) for r in table for c in list(r)[1:]}
    else:
        tree = naive.read(run(*arguments).out)
        ours = {
            key(s): v
            for s, v in (naive.branches if "--lengths" in flags else naive.notes)(
                tree, False
            ).items()
        }
    expected = {
        name: float(value)
        for name, _, value in (item.rpartition("=") for item in row["expected"].split())
    }
    assert {name: ours[name] for name in expected} == pytest.approx(expected, abs=5e-5)


def program(folder, *words):
    subprocess.run(
        [*map(str, words)], cwd=folder, check=True, capture_output=True, stdin=subprocess.DEVNULL
    )


def lines(trees):
    return "".join(naive.newick(naive.unroot(tree)._replace(length=0)) + "\n" for tree in trees)


def in_percent(tree):
    return {side: 100 * share for side, share in naive.notes(naive.read(tree), False).items()}


@needs("iqtree2")
def test_iqtree_concordance_and_greedy_consensus(tmp_path):
    rng = random.Random(1)
    base = random_tree(rng, names(20))
    trees = [after_spr_moves(rng, base, 3) for _ in range(101)]
    genes = [naive.restrict(tree, rng.sample(names(20), 15)) for tree in trees]
    files_in(tmp_path, species=lines([base]), genes=lines(genes), boot=lines(trees))
    program(tmp_path, "iqtree2", "-t", "species", "--gcf", "genes", "--prefix", "g")
    program(tmp_path, "iqtree2", "-con", "-t", "boot", "--prefix", "c")
    for file, ours, tolerance in (
        ("g.cf.tree", support(lines([base]), lines(genes), "concordance"), 0.06),
        ("c.contree", consensus(lines(trees), 0), 0.51),
    ):
        theirs = naive.notes(naive.read((tmp_path / file).read_text()), False)
        assert in_percent(ours) == pytest.approx(theirs, abs=tolerance)


@needs("mb")
def test_mrbayes_on_its_own_runs(tmp_path):
    rng = random.Random(1)
    stem = rng.choices("ACGT", k=60)
    rows = "\n".join(
        f"{name} {''.join(rng.choice([base] * 9 + list('ACGT')) for base in stem)}"
        for name in names(8)
    )
    files_in(
        tmp_path,
        x=f"#NEXUS\nbegin data; dimensions ntax=8 nchar=60; format datatype=dna; matrix\n{rows}\n; end;\n"
        "begin mrbayes; set autoclose=yes nowarn=yes seed=1 swapseed=1;"
        "mcmc ngen=4000 samplefreq=20 nruns=3 nchains=1; sumt conformat=simple; quit; end;",
    )
    said = subprocess.run(
        ["mb", "x"], cwd=tmp_path, capture_output=True, text=True, stdin=subprocess.DEVNULL
    ).stdout
    theirs = [
        float(re.findall(rf"{kind} standard deviation of split frequencies = ([\d.]+)", said)[-1])
        for kind in ("Average", "Maximum")
    ]
    report = converge(read_trees(tmp_path / "x.run?.t"))
    assert [report["asdsf"], report["msdsf"]] == pytest.approx(theirs, abs=1e-6)
    sample, majority = (
        read_trees(tmp_path / "x.run?.t", burnin=0.25),
        read_trees(tmp_path / "x.con.tre")[0].newick(),
    )
    assert in_percent(consensus(sample, 0.5)) == pytest.approx(in_percent(majority), abs=0.06)
    by_weight = support(consensus(sample, 0), read_trees(tmp_path / "x.trprobs"))
    assert in_percent(by_weight) == pytest.approx(in_percent(consensus(sample, 0)), abs=0.05)


@needs("roguenarok-single")
def test_roguenarok(tmp_path):
    rng = random.Random(1)
    base = random_tree(rng, names(25))
    text = lines(wandering(rng, after_spr_moves(rng, base, 1), "xyz") for _ in range(100))
    files_in(tmp_path, boot=re.sub(r":[\d.]+", "", text))
    program(tmp_path, "roguenarok-single", "-i", "boot", "-n", "r")
    table = [
        line.split("\t")
        for line in (tmp_path / "RogueNaRok_droppedRogues.r").read_text().splitlines()[2:]
    ]
    theirs = {row[2]: float(row[3]) / 25 for row in table}
    assert {r["taxon"]: r["gain"] for r in survey(text)["rogues"]} == pytest.approx(
        theirs, abs=1e-5
    )
    assert set("xyz") <= set(theirs)
