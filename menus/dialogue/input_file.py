"""An input (a file, folder or pattern) of the menu, made ready while the person is choosing."""

from __future__ import annotations

import contextlib
import os
import threading

from menus.run_settings import RunSettings
from phylo_core import reading
from phylo_core.comparing.block_plan import plan_blocks
from phylo_core.comparing.engine import THREADED_STEPS, Resources
from phylo_core.errors import TreedistError
from phylo_core.model.names import counted, printable
from phylo_core.model.tree_set import MARKED_UNROOTED, TreeSet
from phylo_core.reading.request import Request
from phylo_core.reading.studies import files_of, is_plain_file, read_files
from phylo_core.runtime.listener import Listener
from phylo_core.runtime.policy import policy

# Enough to take a job of any distance through its kernels.
_FEW_TREES = (
    "(((a:1,b:2):1,c:1):1,(d:1,(e:1,f:3):1):2); (((a:1,e:1):1,d:2):1,(b:1,(c:2,f:1):1):1);" * 5
)
_LARGE_JOB_STEPS = 3e7


class InputFile(Listener):
    def __init__(self, path: str) -> None:
        super().__init__()
        self.path = path
        self.heard = Listener()
        self.has_compiled = self.was_browsed = False
        self._trees: TreeSet | None = None
        self._version: list[object] | None = None
        self._described: list[object] | None = None  # the version that the status tells of
        self._status = "a pipe, to be read after Y" if self.is_pipe else "reading..."
        self._reading, self._preparing = threading.Lock(), threading.Lock()
        self._wanted: RunSettings | None = None
        self._threads: list[threading.Thread] = []

    def files(self) -> list[str]:
        with contextlib.suppress(TreedistError):
            return files_of(self.path)
        return []

    @property
    def is_pipe(self) -> bool:
        return is_plain_file(self.path) and not os.path.isfile(self.path)

    def trees(self, request: Request) -> TreeSet:
        """Read again if a file has changed, or more is asked for. A pipe is read only once."""
        with self._reading:
            files, version = files_of(self.path), list[object]()
            if self.is_pipe and os.path.exists(self.path):
                request = request._replace(annotations=True)
            else:
                with contextlib.suppress(OSError):
                    version = [
                        request,
                        files,
                        *((s.st_mtime_ns, s.st_size) for s in map(os.stat, files)),
                    ]
            if self._trees is None or version != self._version:
                self._trees, self.heard = None, Listener()
                self._trees, self._version = read_files(files, request, self.heard), version
            return self._trees

    def compiling(self) -> None:
        self.has_compiled = True

    def status(self) -> str:
        name = printable(os.path.basename(os.path.normpath(self.path)))
        name = name if len(name) <= 18 else name[:15] + "..."
        return f"{name}: {self._status}" + " (compiling once)" * (self.has_compiled and self.busy)

    @property
    def being_read(self) -> bool:
        return self._reading.locked()

    @property
    def busy(self) -> bool:
        return any(thread.is_alive() for thread in self._threads)

    def get_ready(self, settings: RunSettings | None) -> None:
        """In the background: read the file, and load the code for these settings. None stops."""
        self._wanted = settings
        if settings and not self.is_pipe:
            self._threads.append(
                threading.Thread(target=self._prepare, args=[settings], daemon=True)
            )
            self._threads[-1].start()
            # A small file is ready by then, which spares the status line a flicker.
            self._threads[-1].join(0.03)

    def _prepare(self, settings: RunSettings) -> None:
        policy.reporting_on_this_thread_to(self)
        with self._preparing:
            if settings is not self._wanted:
                return
            try:
                trees = self.trees(settings.request())
            except (TreedistError, MemoryError):
                self._status, self._described = "cannot be read; Y tells why", None
                return
            if not trees.size:
                self._status, self._described = "no trees", None
                return
            if self._described != self._version:
                self._status, self._described = _description(trees), self._version
            with contextlib.suppress(TreedistError, ImportError):  # the real run will tell
                _rehearse(settings, trees)


def _rehearse(settings: RunSettings, trees: TreeSet) -> None:
    """Have the job's code loaded or, if it is large, compiled, by running it on a few trees."""
    options = settings.options
    pairs = trees.size**2 / 2 if settings.pairing in ("all", "cross") else trees.size / 2
    steps = (
        pairs
        * plan_blocks(
            options, len(trees.names), pairs > trees.size, options.taxa == "pair"
        ).pair_steps
    )
    if steps > THREADED_STEPS:
        outgroup = None if options.outgroup is None else 1
        settings = settings._replace(options=options._replace(outgroup=outgroup))
        with policy.repeating(1e5 if steps > _LARGE_JOB_STEPS else 100):
            comparison = settings.comparison(
                [reading.read_text(_FEW_TREES, Request(), Listener())] * 2
            )
            list(settings.output([comparison], Resources()))


def _description(trees: TreeSet) -> str:
    forest = trees.forest
    taxa = forest.taxa_per_tree()
    span = f"{taxa.min():,} to " * bool(taxa.min() < taxa.max()) + counted(
        taxa.max(), "taxon", "taxa"
    )
    with_length, branches = trees.branches_with_length()
    lengths = "no" if not with_length else "with" if with_length == branches else "some"
    rooted = trees.root_degrees() <= 2
    rooting = "mixed roots" if rooted.any() else "unrooted"
    if rooted.all():
        rooting = "unrooted" if MARKED_UNROOTED in trees.marks else "rooted"
    differ = " (differing)" * bool(taxa.min() == taxa.max() < len(trees.names))
    files = f" in {len(trees.files):,} files" * (len(trees.files) > 1)
    return f"{counted(forest.trees, 'tree')}{files}, {span}{differ}, {lengths} lengths, {rooting}"
