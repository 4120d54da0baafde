"""What a second core gives each distance, on a job of some seconds."""

from __future__ import annotations

import os
from pathlib import Path

from inputs import tree_file
from timing import compare, heading, row

from phylo_core.metrics import METRICS

# Flags, trees and taxa: all pairs of such similar trees keep one core busy for about five seconds.
_JOBS = {
    "symmetric": ("", 60_000, 20),
    "false-negatives": ("", 50_000, 20),
    "false-positives": ("", 50_000, 20),
    "branch-score": ("", 18_000, 30),
    "weighted-rf": ("", 13_000, 30),
    "nodal": ("", 3000, 100),
    "splitted": ("", 2200, 100),
    "cophenetic": ("", 3000, 100),
    "kendall-colijn": ("", 7000, 100),
    "quartet": ("", 300, 200),
    "triplet": ("", 400, 200),
    "matching": ("", 2200, 50),
    "clustering-info": ("", 2200, 50),
    "jaccard": ("", 2200, 50),
    "phylogenetic-info": ("", 800, 50),
    "mast": ("", 320, 50),
    "geodesic": ("", 950, 50),
    "spr": ("--outgroup t0", 700, 100),
    "transfer": ("", 7000, 50),
}
_ON_SHARED_TAXA = "symmetric", "--taxa pair", 2000, 100


def second_core(folder: Path, runs: int) -> None:
    """One run of each, since there are many."""
    heading("A second core", "All pairs, similar", "One thread (s)", "Two (s)", "Gain")
    jobs = [(metric.name, *_JOBS[metric.name]) for metric in METRICS]
    for metric, flags, trees, taxa in [*jobs, _ON_SHARED_TAXA]:
        file = tree_file(folder, trees, taxa)
        chosen = f"{metric} {flags}".strip()
        seconds = []
        for threads in (1, 2):
            words = f"--metric {chosen} --format npy --threads {threads}"
            command = compare(file, words, Path(os.devnull))._replace(leaves=None)
            seconds.append(command.run()[0])
        one, two = seconds
        row(f"`{chosen}`, {trees:,} x {taxa}", one, two, f"{one / two:.2f}x")
