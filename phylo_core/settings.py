"""One run, as the menu and the command line both describe it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from . import metrics
from .comparison import TWO_FILE_PAIRINGS, Comparison
from .errors import UsageError
from .options import Options
from .reports import outfile, tables
from .reports.text import Chunk
from .sample import Sample
from .sampling import Burnin, thinned

FORMATS = (*tables.FORMATS, *outfile.LAYOUTS)
_MATRIX_FORMATS = ("matrix", "phylip", "npy", "full")


class Settings(NamedTuple):
    options: Options = Options()
    pairing: str = "adjacent"
    format: str = "verbose"
    burnin: Burnin = Burnin()
    thin: int = 1
    dialect: str = "3.697"
    threads: int | None = None
    scheduler: str | None = None

    @property
    def files(self) -> int:
        return 2 if self.pairing in TWO_FILE_PAIRINGS else 1

    def checked(self) -> Settings:
        options = metrics.checked(self.options)
        if self.format in _MATRIX_FORMATS and self.pairing not in ("all", "cross"):
            raise UsageError(f"--format {self.format} is a matrix: use --pairs all or cross.")
        if self.format == "phylip" and (self.files == 2 or metrics.find(options.metric).reverse):
            raise UsageError(
                "--format phylip is a square, symmetric matrix: it needs one file and a two-way "
                "distance. Use --format matrix."
            )
        return self._replace(options=options)

    def sampled(self, samples: Sequence[Sample]) -> list[Sample]:
        return [thinned(sample, self.burnin, self.thin) for sample in samples]

    def comparison(self, samples: Sequence[Sample]) -> Comparison:
        """Everything that can be wrong with the trees is raised here, before any output."""
        kept, options = self.sampled(samples), self.checked().options
        return Comparison(kept[:1], kept[1:], options, self.pairing, self.threads, self.scheduler)

    def output(self, comparison: Comparison) -> Iterator[Chunk]:
        with comparison:
            if self.format in outfile.LAYOUTS:
                yield from outfile.written(comparison, self.format, self.dialect)
            else:
                yield from tables.written(comparison, self.format)
