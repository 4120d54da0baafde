"""One run, as the menu and the command line both describe it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from phylo_core import metrics
from phylo_core.comparing.comparison import Comparison, plan_comparison
from phylo_core.comparing.engine import Resources, running
from phylo_core.comparing.pairing import TWO_SET_PAIRINGS
from phylo_core.comparing.tally import Tally
from phylo_core.errors import UsageError
from phylo_core.metrics.options import DistanceOptions
from phylo_core.model.tree_set import TreeSet
from phylo_core.preparing.burnin import Burnin, thinned
from phylo_core.reports import outfile, tables
from phylo_core.reports.text import Chunk

FORMATS = (*tables.FORMATS, *outfile.LAYOUTS)
_MATRIX_FORMATS = ("matrix", "phylip", "npy", "full")


class RunSettings(NamedTuple):
    options: DistanceOptions = DistanceOptions()
    pairing: str = "adjacent"
    format: str = "verbose"
    burnin: Burnin = Burnin()
    thin: int = 1
    dialect: str = "3.697"

    @property
    def sets(self) -> int:
        """How many sets of trees the pairing takes."""
        return 2 if self.pairing in TWO_SET_PAIRINGS else 1

    def checked(self) -> RunSettings:
        options = metrics.checked(self.options)
        if self.format in _MATRIX_FORMATS and self.pairing not in ("all", "cross"):
            raise UsageError(f"--format {self.format} is a matrix: use --pairs all or cross.")
        if self.format == "phylip" and (self.sets == 2 or metrics.find(options.metric).reverse):
            raise UsageError(
                "--format phylip is a square, symmetric matrix: it needs one set of trees and a "
                "two-way distance. Use --format matrix."
            )
        return self._replace(options=options)

    def thinned(self, trees: TreeSet) -> TreeSet:
        return thinned(trees, self.burnin, self.thin)

    def comparison(self, sets: Sequence[TreeSet]) -> Comparison:
        second = sets[1] if self.sets == 2 else None
        return plan_comparison(sets[0], second, self.checked().options, self.pairing)

    def output(
        self, comparison: Comparison, resources: Resources, tally: Tally | None = None
    ) -> Iterator[Chunk]:
        with running(comparison, resources, tally) as engine:
            if self.format in outfile.LAYOUTS:
                yield from outfile.written(engine, self.format, self.dialect)
            else:
                yield from tables.written(engine, self.format)
