"""An input file of the menu, read and made ready while the person is still choosing."""

from __future__ import annotations

import contextlib
import os
import threading

from phylo_core import kernels, metrics, reading
from phylo_core.errors import TreedistError
from phylo_core.names import counted, printable
from phylo_core.rehearsal import rehearse
from phylo_core.sample import Sample
from phylo_core.settings import Settings

_PLAIN_READING_STEPS = 500_000


class TreeFile:
    def __init__(self, path: str) -> None:
        self.path = path
        self.compiling = False
        self._sample: Sample | None = None
        self._version: tuple[int, int] | None = None
        self._described: tuple[int, int] | None = None  # the version that the status tells of
        self._status = "a pipe, to be read after Y" if not os.path.isfile(path) else "reading..."
        self._reading, self._preparing = threading.Lock(), threading.Lock()
        self._wanted: Settings | None = None
        self._threads: list[threading.Thread] = []

    def sample(self) -> Sample:
        """The trees, read again if the file has changed. A pipe is read only once."""
        with self._reading:
            version = None
            with contextlib.suppress(OSError):
                facts = os.stat(self.path)
                version = (facts.st_mtime_ns, facts.st_size) if os.path.isfile(self.path) else None
            if self._sample is None or version != self._version:
                self._sample = None
                self._sample, self._version = reading.read_file(self.path), version
            return self._sample

    def status(self) -> str:
        name = printable(os.path.basename(self.path))
        name = name if len(name) <= 18 else name[:15] + "..."
        return f"{name}: {self._status}" + " (compiling once)" * (self.compiling and self.busy)

    @property
    def being_read(self) -> bool:
        return self._reading.locked()

    @property
    def busy(self) -> bool:
        return any(thread.is_alive() for thread in self._threads)

    def get_ready(self, settings: Settings | None) -> None:
        """In the background: read the file, and load the code for these settings. None stops."""
        self._wanted = settings
        if settings and os.path.isfile(self.path):
            kernels.on_first_compilation = lambda: setattr(self, "compiling", True)
            self._threads.append(
                threading.Thread(target=self._prepare, args=[settings], daemon=True)
            )
            self._threads[-1].start()
            # A small file is ready by then, which spares the status line a flicker.
            self._threads[-1].join(0.03)

    def _prepare(self, settings: Settings) -> None:
        with self._preparing:
            if settings is not self._wanted:
                return
            try:
                # A modest file is read at once, though the job that follows may need compiling.
                with kernels.compiling_from(_PLAIN_READING_STEPS):
                    sample = self.sample()
            except (TreedistError, MemoryError):
                self._status, self._described = "cannot be read; Y tells why", None
                return
            if self._described != self._version:
                self._status, self._described = _description(sample), self._version
            trees, measure = sample.forest.trees, metrics.find(settings.options.metric).measure
            pairs = trees * trees if settings.pairing in ("all", "cross") else trees / 2
            if kernels.worth_compiling(pairs * measure.pair_steps(len(sample.names))):
                rehearse(settings)


def _description(sample: Sample) -> str:
    forest = sample.forest
    taxa = forest.taxa_per_tree()
    span = f"{taxa.min():,} to " * bool(taxa.min() < taxa.max()) + counted(
        taxa.max(), "taxon", "taxa"
    )
    with_length, branches = sample.branches_with_length()
    lengths = "no" if not with_length else "with" if with_length == branches else "some"
    rooted = sample.root_degrees() <= 2
    rooting = "mixed roots" if rooted.any() else "unrooted"
    if rooted.all():
        rooting = "unrooted" if sample.marked_unrooted else "rooted"
    differ = " (differing)" * bool(taxa.min() == taxa.max() < len(sample.names))
    return f"{counted(forest.trees, 'tree')}, {span}{differ}, {lengths} lengths, {rooting}"
