"""Races against other programs, with their results checked against ours."""

from __future__ import annotations

import importlib.util
import math
import re
import shutil
import subprocess
import sys
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from inputs import tree_file
from timing import TREEDIST, Command, compare, heading, row

_EXAMPLE = Path(__file__).parent.parent / "test_data" / "intree"
_R_PAIRS = (
    "suppressMessages(library(phangorn)); a <- commandArgs(TRUE); t <- read.tree(a[1]);"
    "writeBin(as.double({}), a[2])"
)


def python_peer(peer: str, file: Path, output: Path | str = "-") -> Command:
    return Command([sys.executable, Path(__file__).with_name("peer_jobs.py"), peer, file, output])


def r_peer(expression: str, file: Path, output: Path) -> Command:
    return Command(["Rscript", "-e", _R_PAIRS.format(expression), file, output])


def is_installed(peer: str) -> bool:
    if peer == "phangorn":
        probe = ["Rscript", "-e", "library(phangorn)"]
        found = (
            bool(shutil.which("Rscript"))
            and not subprocess.run(probe, capture_output=True).returncode
        )
    else:
        found = bool(shutil.which(peer) or importlib.util.find_spec(peer))
    if not found:
        print(f"(skipped: {peer} is not installed)", file=sys.stderr)
    return found


def checked_equal(ours: Any, theirs: Any) -> str:
    np.testing.assert_allclose(np.ravel(ours), np.ravel(theirs), rtol=1e-9, atol=1e-9)
    return "equal"


def upper_half(matrix: Any) -> Any:
    return matrix[np.triu_indices(len(matrix), 1)]


def race_row(work: str, peer: str, theirs: float, ours: float, results: str) -> None:
    row(
        work,
        peer,
        theirs,
        ours,
        f"{theirs / ours:.2g}x" if theirs < 10 * ours else f"{theirs / ours:.0f}x",
        results,
    )


def races(folder: Path, runs: int) -> None:
    heading("Against peers", "All pairs", "Peer", "Peer (s)", "Ours (s)", "Speed", "Results")
    for shape in ("similar", "unrelated"):
        if is_installed("rapidtrees"):
            _against_rapidtrees(folder, shape, runs)
        ours, theirs = folder / "ours.npy", folder / "theirs.npy"
        if is_installed("phangorn"):
            file = tree_file(folder, 1000, 100, shape)
            own = compare(file, "--metric nodal --norm 2 --format npy", ours).best(runs)
            peer, _ = r_peer("path.dist(t)", file, theirs).run()
            same = checked_equal(upper_half(np.load(ours)), np.fromfile(theirs))
            race_row(f"nodal, norm 2, 1,000 x 100, {shape}", "phangorn", peer, own, same)
        if is_installed("tqdist"):
            file = tree_file(folder, 100, 200, shape)
            own = compare(file, "--metric quartet --format npy", ours).best(runs)
            peer, _ = python_peer("tqdist", file, theirs).run()
            same = checked_equal(upper_half(np.load(ours)), np.load(theirs) * math.comb(200, 4))
            race_row(f"quartet, 100 x 200, {shape}", "tqdist", peer, own, same)
        if is_installed("phylip"):
            file = tree_file(folder, 400, 100, shape)
            _against_phylip(f"menu `D 2 P S Y`, 400 x 100, {shape}", folder, file, "D2PSY", runs, 1)
    if is_installed("phylip"):
        _against_phylip("menu `D Y`, 12 x 10, adjacent", folder, _EXAMPLE, "DY", 10 * runs, 10)
    shutil.copy(_EXAMPLE, folder / "intree")
    menu = Command(TREEDIST, "Y\n", folder, folder / "outfile")
    bare = Command([sys.executable, "-c", "import numpy"])
    times = [(bare.run()[0], menu.run()[0]) for _ in range(10 * runs)]
    peer, own = (min(column) for column in zip(*times, strict=True))
    race_row("menu `Y`, 12 x 10, adjacent", "`import numpy`", peer, own, "")


def _against_rapidtrees(folder: Path, shape: str, runs: int) -> None:
    ours, theirs = folder / "ours.npy", folder / "theirs.npy"
    file = tree_file(folder, 10_000, 200, shape)
    own = compare(file, "--format npy", ours).best(runs)
    python_peer("rf", file, theirs).run()
    same = checked_equal(np.load(ours), np.load(theirs))
    peer = [python_peer("rf", file).run() for _ in range(runs)]
    race_row(f"symmetric, 10,000 x 200, {shape}", "rapidtrees", min(peer)[0], own, same)
    inside = min(float(python_peer("library", file).run()[1]) for _ in range(runs))
    race_row(
        "the same inside one process", "rapidtrees", min(float(p[1]) for p in peer), inside, same
    )

    file = tree_file(folder, 5_000, 200, shape)
    own = compare(file, "--metric branch-score --format npy", ours).best(runs)
    seconds = min(python_peer("kf", file).run()[0] for _ in range(runs))
    # Releases of rapidtrees differ on terminal branches, so the check gives those one length.
    inner = folder / "inner.nwk"
    inner.write_text(
        re.sub(r"(t\d+):[\d.]+", r"\1:1", "".join(file.read_text().splitlines(True)[:500]))
    )
    compare(inner, "--metric branch-score --format npy", ours).run()
    python_peer("kf", inner, theirs).run()
    same = checked_equal(np.load(ours), np.load(theirs)) + " on inner branches"
    race_row(f"branch score, 5,000 x 200, {shape}", "rapidtrees", seconds, own, same)

    file = tree_file(folder, 200, 50, shape)
    own = compare(file, "--format npy", ours).best(runs)
    seconds = python_peer("rf", file).best(runs)
    python_peer("rf", file, theirs).run()
    race_row(
        f"symmetric, 200 x 50, {shape}",
        "rapidtrees",
        seconds,
        own,
        checked_equal(np.load(ours), np.load(theirs)),
    )


def _against_phylip(
    work: str, folder: Path, file: Path, keys: str, runs: int, peer_runs: int
) -> None:
    shutil.copy(file, folder / "intree")
    outfile = folder / "outfile"
    menu = Command(TREEDIST, "\n".join(keys), folder, outfile)
    own, written = menu.best(runs), outfile.read_bytes()
    peer = min(menu._replace(words=["phylip", "treedist"]).run()[0] for _ in range(peer_runs))
    if outfile.read_bytes() != written:
        raise SystemExit(f"{work}: the outfiles differ")
    race_row(work, "PHYLIP", peer, own, "same bytes")


def agreement(folder: Path, runs: int) -> None:
    """Distances that are checked against a peer but not raced."""
    import phylo_core

    warnings.simplefilter("ignore", phylo_core.TreedistWarning)
    heading("Agreement with peers", "Distance", "Trees", "Peer", "Results")
    for shape in ("similar", "unrelated", "polytomous"):
        if is_installed("tqdist"):
            import tqdist

            file = tree_file(folder, 4, 2000, shape)
            texts, trees = file.read_text().split(), phylo_core.read_trees(file)
            for metric, size in (("quartet", 4), ("triplet", 3)):
                peer = getattr(tqdist, f"{metric}_distance")
                for i, j in ((0, 1), (1, 2), (2, 3)):
                    theirs = round(peer(texts[i], texts[j]) * math.comb(2000, size))
                    np.testing.assert_equal(phylo_core.distance(trees[i], trees[j], metric), theirs)
                row(metric, f"4 x 2,000, {shape}", "tqdist", "equal")
        if is_installed("phangorn"):
            file, ours, output = tree_file(folder, 8, 30, shape), folder / "ours.npy", folder / "r"
            each = "combn(length(t), 2, function(k) 30 - length(mast({}, tree=FALSE, rooted={})))"
            rooted = ", ".join(f"root(t[[k[{side}]]], 't0', resolve.root=TRUE)" for side in (1, 2))
            for flags, expression in (
                ("weighted-rf", "wRF.dist(t)"),
                ("nodal --norm 2", "path.dist(t)"),
                ("nodal --lengths", "path.dist(t, use.weight=TRUE)"),
                ("mast", each.format("t[[k[1]]], t[[k[2]]]", "FALSE")),
                ("mast --outgroup t0", each.format(rooted, "TRUE")),
            ):
                if "mast" in flags and shape == "polytomous":
                    continue  # phangorn's is for binary trees
                compare(file, f"--format npy --metric {flags}", ours).run()
                r_peer(expression, file, output).run()
                own, other = upper_half(np.load(ours)), np.fromfile(output)
                if flags == "mast" and (missed := np.count_nonzero(own < other)):
                    checked_equal(own, np.minimum(own, other))
                    same = f"phangorn's subtree is smaller in {missed} of {len(own)} pairs"
                else:
                    same = checked_equal(own, other)
                row(f"`{flags}`", f"8 x 30, {shape}", "phangorn", same)
