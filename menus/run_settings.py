"""One run, as the menu and the command line both describe it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from itertools import zip_longest
from typing import NamedTuple

from phylo_core import metrics
from phylo_core.comparing.comparison import Comparison, plan_comparison
from phylo_core.comparing.engine import Resources, running
from phylo_core.comparing.pairing import TWO_SET_PAIRINGS
from phylo_core.comparing.tally import Tally
from phylo_core.errors import DataError, UsageError
from phylo_core.metrics.options import DistanceOptions
from phylo_core.model.names import shown
from phylo_core.model.tree_set import TreeSet
from phylo_core.preparing.burnin import Burnin, joined_runs_warnings, thinned
from phylo_core.preparing.edits.editing import edited
from phylo_core.preparing.edits.options import Edits
from phylo_core.reading.request import Request
from phylo_core.reports import outfile, tables
from phylo_core.reports.text import Chunk
from phylo_core.runtime.listener import Listener

FORMATS = (*tables.FORMATS, *outfile.LAYOUTS)
_MATRIX_FORMATS = ("matrix", "phylip", "npy", "full")


class RunSettings(NamedTuple):
    options: DistanceOptions = DistanceOptions()
    pairing: str = "adjacent"
    format: str = "verbose"
    burnin: Burnin = Burnin()
    thin: int = 1
    dialect: str = "3.697"
    edits: Edits = Edits()
    skip_bad: bool = False
    labels: str = "number"

    @property
    def sets(self) -> int:
        """How many sets of trees the pairing takes."""
        return 2 if self.pairing in TWO_SET_PAIRINGS else 1

    def checked(self) -> RunSettings:
        options = self.options
        if self.edits.midpoint:
            if options.outgroup is not None:
                raise UsageError("--midpoint and --outgroup both root the trees. Choose one.")
            if metrics.find(options.metric).rooting == "unrooted":
                raise UsageError(
                    f"--midpoint means nothing for {options.metric}, which is unrooted."
                )
            options = options._replace(rooted=True)
        options = metrics.checked(options)
        if self.format in _MATRIX_FORMATS and self.pairing not in ("all", "cross"):
            raise UsageError(f"--format {self.format} is a matrix: use --pairs all or cross.")
        if self.format == "phylip" and (self.sets == 2 or metrics.find(options.metric).reverse):
            raise UsageError(
                "--format phylip is a square, symmetric matrix: it needs one set of trees and a "
                "two-way distance. Use --format matrix."
            )
        return self._replace(options=options)

    def request(self, threads: int | None = None, supports: bool = False) -> Request:
        """What the reader must keep and allow."""
        edits = self.edits
        return Request(threads, supports or edits.needs_supports, bool(edits.copies), self.skip_bad)

    def thinned(self, trees: TreeSet) -> TreeSet:
        return thinned(trees, self.burnin, self.thin)

    def chosen(
        self, sets: Sequence[TreeSet], listener: Listener, reference: TreeSet | None = None
    ) -> list[TreeSet]:
        """The sets after burn-in, thinning and the edits. A reference comes first, unthinned."""
        for trees in sets:
            for warning in joined_runs_warnings(trees, self.burnin):
                listener.warn(warning)
        kept = [reference] * (reference is not None) + [self.thinned(trees) for trees in sets]
        if not all(trees and trees.size for trees in kept):
            raise DataError("every file of an INPUT was skipped, so no tree is left. Mend them.")
        results = edited(
            [*filter(None, kept)], self.edits, listener,
            rooted=self.options.rooted and self.options.outgroup is None,
            nested_taxa=self.options.nested_taxa,
            reference_trees=reference.size if reference else 0,
        )  # fmt: skip
        if "," in (outgroup := str(self.options.outgroup)):
            listener.note(f"each tree is rooted on what it has of {shown(outgroup)}.")
        return results

    def comparison(self, sets: Sequence[TreeSet]) -> Comparison:
        second = sets[1] if self.sets == 2 else None
        return plan_comparison(sets[0], second, self.checked().options, self.pairing)

    def output(
        self,
        comparisons: Sequence[Comparison],
        resources: Resources,
        tallies: Sequence[Tally | None] = (),
    ) -> Iterator[Chunk]:
        """Several comparisons are columns of one table. The first one's progress is shown."""
        unheard = resources._replace(listener=Listener())
        with ExitStack() as stack:
            engines = [
                stack.enter_context(running(comparison, unheard if at else resources, tally))
                for at, (comparison, tally) in enumerate(zip_longest(comparisons, tallies))
            ]
            if self.format in outfile.LAYOUTS:
                yield from outfile.written(engines[0], self.format, self.dialect)
            else:
                yield from tables.written(engines, self.format, comparisons[0].labels(self.labels))
