"""Gene trees: how fast they are counted and screened, and how often the suspects are right."""

from __future__ import annotations

import os
import warnings
from pathlib import Path

from inputs import tree_file
from planted_genes import ERRORS, Design, planted_genes
from timing import TREEDIST, Command, heading, row

import phylo_core

GENES = 5000
TAXA = 200
SHAPES = {
    "similar": "similar",
    "genes": "a fifth of the taxa missing",
    "polytomous": "with polytomies",
    "unrelated": "unrelated",
}
TRIALS = 5
DESIGNS = {
    "200 genes of 40 taxa, a tenth missing": Design(),
    "much incomplete lineage sorting": Design(sorting=1),
    "a third of the taxa missing": Design(missing=0.33),
    "rates that vary much within a gene": Design(rate_noise=0.7),
    "genes of 100 sites": Design(sites=100),
    "nearly identical genes": Design(sorting=0.005, missing=0, rate_noise=0.05, sites=20_000),
    "only 20 genes": Design(genes=20),
    "only 10 taxa": Design(taxa=10),
    "100 taxa": Design(taxa=100),
}


def speed(folder: Path, runs: int) -> None:
    """The targets are a few seconds for support, and a minute and 2 GB for screen."""
    heading(f"{GENES:,} genes of {TAXA} taxa", "Job", "Genes", "Time (s)", "Peak memory (MB)")
    reference = folder / "species.nwk"

    def measure(job: str, genes: str, *words: str | Path) -> None:
        command = Command([*TREEDIST, *words, "-o", os.devnull])
        row(f"`{job}`", genes, *min(command.weighed() for _ in range(runs)))

    for shape, genes in SHAPES.items():
        file = tree_file(folder, GENES, TAXA, shape)
        with open(file) as lines:
            reference.write_text(next(lines))
        for method in ("conflict", "quartet"):
            job = f"support --method {method}"
            measure(job, genes, "support", reference, file, "--method", method)

    file = tree_file(folder, GENES, TAXA)
    weighted = folder / "weighted.nwk"
    trees = enumerate(file.read_text().splitlines(keepends=True))
    weighted.write_text("".join(f"[&W {1 + number % 3}]{tree}" for number, tree in trees))
    measure("screen", "similar", "screen", file)
    measure("screen --lengths", "similar", "screen", file, "--lengths")
    measure("screen --lengths", "with weights", "screen", weighted, "--lengths")


def suspects() -> None:
    """The share of planted errors that screen finds, and how many sound sequences it names."""
    heading(
        f"screen: one error in every tenth gene, in {TRIALS} studies for each kind of error",
        "Study",
        "Flag",
        *(f"Found: {error}" for error in ERRORS),
        "False suspects in 1,000",
    )
    warnings.simplefilter("ignore", phylo_core.TreedistWarning)
    for name, design in DESIGNS.items():
        studies = {
            error: [planted_genes(design, error, seed) for seed in _seeds(error)]
            for error in ERRORS
        }
        for lengths in (False, True):
            shares = []
            false = sound = 0
            for error in ERRORS:
                found = planted = 0
                for study in studies[error]:
                    report = phylo_core.screen(study.text, lengths)
                    named = {(one["tree"], one["taxon"]) for one in report["suspects"]}
                    found += len(named & study.wrong)
                    planted += len(study.wrong)
                    false += len(named - study.wrong)
                    sound += report["sequences"] - len(study.wrong)
                shares.append(f"{found / planted:.0%}")
            row(name, "`--lengths`" if lengths else "", *shares, f"{1000 * false / sound:.2f}")


def _seeds(error: str) -> range:
    """Each kind of error has studies of its own, so that false suspects are counted only once."""
    first = 1000 + TRIALS * ERRORS.index(error)
    return range(first, first + TRIALS)
