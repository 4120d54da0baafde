"""The costly distances, as whole processes, beside their peers."""

from __future__ import annotations

import math
import os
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
    # The program of an earlier release, if one is named.
    for metric in (
        ("clustering-info", "matching") if (earlier := os.environ.get("TREEDIST_EARLIER")) else ()
    ):
        for shape in ("unrelated", "comb"):
            command = compare(
                tree_file(folder, 2, 3000, shape), f"--metric {metric} --format npy", ours
            )
            own, values = command.best(runs), np.load(ours)
            peer = command._replace(words=[str(earlier), *command.words[3:]]).best(1)
            race_row(
                f"{metric}, one pair of 3,000, {shape}",
                "the earlier release",
                peer,
                own,
                checked_equal(values, np.load(ours)),
            )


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
