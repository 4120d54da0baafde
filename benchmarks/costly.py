"""The costly distances, as whole processes, beside their peers."""

from __future__ import annotations

import math
from pathlib import Path

import numpy as np
from inputs import tree_file
from peers import checked_equal, is_installed, python_peer, race_row, upper_half
from timing import compare, heading, row


def races(folder: Path, runs: int) -> None:
    heading("Costly distances", "Work", "Peer", "Peer (s)", "Ours (s)", "Speed", "Results")
    ours, theirs = folder / "ours.npy", folder / "theirs.npy"
    if is_installed("tqdist"):
        file = tree_file(folder, 2, 100_000, "rooted")
        own = compare(file, "--metric triplet --format npy", ours).best(runs)
        peer, _ = python_peer("triplets", file, theirs).run()
        same = checked_equal(upper_half(np.load(ours)), np.load(theirs) * math.comb(100_000, 3))
        race_row("triplet, one pair of 100,000", "tqdist", peer, own, same)
    if is_installed("tree_distance"):
        file = tree_file(folder, 100, 100)
        own = compare(file, "--metric geodesic --format npy", ours).best(runs)
        peer, _ = python_peer("geodesics", file, theirs).run()
        same = checked_equal(upper_half(np.load(ours)), np.load(theirs))
        race_row("geodesic, 100 x 100, similar", "tree-distance", peer, own, same)


def alone(folder: Path, runs: int) -> None:
    heading("Costly distances alone", "One pair", "Time (s)")
    for metric, taxa, shape in (
        ("triplet", 1_000_000, "rooted"),
        ("spr", 1000, "moved"),
        ("spr", 30, "rooted"),
        ("jaccard", 3000, "unrelated"),
        ("phylogenetic-info", 3000, "unrelated"),
        ("transfer", 20_000, "unrelated"),
        ("geodesic", 2000, "unrelated"),
    ):
        command = compare(tree_file(folder, 2, taxa, shape), f"--metric {metric}", folder / "out")
        row(f"{metric}, {taxa:,} taxa, {shape}", min(command.run()[0] for _ in range(runs)))


def triplet_shapes(folder: Path, runs: int) -> None:
    heading("Triplets", "One pair of 100,000 taxa", "Time (s)", "Times the binary")
    seconds = {}
    for title, shape in (
        ("binary", "rooted"),
        ("with a three-child root", "unrelated"),
        ("with a tenth of the branches collapsed", "tenth-collapsed"),
        ("with three tenths collapsed", "polytomous"),
    ):
        command = compare(tree_file(folder, 2, 100_000, shape), "--metric triplet", folder / "out")
        seconds[shape] = command.best(runs)
        row(title, seconds[shape], f"{seconds[shape] / seconds['rooted']:.2f}")
