"""Runs the grammar over a file, and gathers its trees and warnings into a sample."""

from __future__ import annotations

from collections import deque

import numpy as np

from phylo_core import limits
from phylo_core.errors import DataError
from phylo_core.model.forest import Forest, offsets
from phylo_core.model.names import counted
from phylo_core.model.tree_set import SourceFile, TreeSet
from phylo_core.reading.request import Request
from phylo_core.reading.text.window import CHUNK_BYTES, Window
from phylo_core.runtime.kernels import Array
from phylo_core.runtime.policy import policy
from phylo_core.runtime.threads import usable_cores

from . import outcomes
from .doubts import Doubt, doubts
from .grammar import NODES, RESUME, TREES
from .headings import Headings
from .labels import Naming
from .pieces import Piece, start_pieces
from .store import BATCH_TREES, Store
from .taxon_index import TaxonIndex

# Reading is only the start: the trees will also be prepared, compared and written about.
_JOB_STEPS_PER_BYTE = 3
_UNFINISHED = outcomes.CUT_OFF, outcomes.OPEN_QUOTE
_AGAIN = -1  # like an outcome of the grammar: resume at the same tree


class Collector:
    """Trees gather in a batch, which is settled while its text can still be quoted."""

    def __init__(self, window: Window, file_bytes: int, request: Request) -> None:
        self._request, self._headings = request, Headings()
        self.warnings: list[str] = []
        self._window, self._file_bytes = window, file_bytes
        policy.expect(_JOB_STEPS_PER_BYTE * max(file_bytes, len(window.text)))
        window.before_moving = self._settle
        self._store, self._threads = (
            Store(len(window.text), file_bytes),
            request.threads or usable_cores(),
        )
        self._progress = self._store.progress
        self._sizes: list[Array] = [np.zeros(0, np.int64)]
        self._doubted: set[str] = set()
        self._lines: list[Array] = [np.zeros(0, np.int64)]
        self._settled_trees = 0
        self._taxa = TaxonIndex()
        self._first_skipped = self._skipped = self._treeless_lines = 0
        self._scanned_text: bytes | None = None
        self._pieces: deque[Piece] = deque()

    @property
    def next_tree(self) -> int:
        return self._settled_trees + int(self._progress[TREES]) + 1

    def use_naming(self, naming: Naming) -> None:
        self._settle()
        self._taxa.use_naming(naming)
        self._pieces.clear()

    def add_comments(self, text: bytes) -> None:
        """Those before the next tree, which may give its weight."""
        self._headings.add_comments(text, self.next_tree - 1)

    def warn_of(self, doubt: Doubt, tree: int | None = None) -> None:
        """Once for each kind of doubt."""
        kind = doubt.cause[-50:]
        if kind not in self._doubted:
            self._doubted.add(kind)
            self.warnings.append(f"{self._window.place(int(doubt.at), tree)}: {doubt.cause}")

    def scan(self, at: int, name: str = "") -> None:
        """Read the run of trees whose first ( is at `at`, and move the window past it."""
        window = self._window
        self._headings.announce(name, self.next_tree - 1)
        window.at = self._progress[RESUME] = at
        self._treeless_lines = 0
        while True:
            # Where the size is unknown, a window that is not the last is seldom one of few.
            with policy.repeating(1 if window.final else max(4, self._file_bytes / CHUNK_BYTES)):
                outcome, at = self._scan_on()
            window.at = int(self._progress[RESUME])
            if outcome == outcomes.DONE:
                if self._progress[TREES] == BATCH_TREES:
                    self._settle()
                return
            if outcome == outcomes.NODES_FULL:
                self._store.grow_nodes()
            elif outcome == outcomes.STACK_FULL:
                self._store.grow_stack()
            elif outcome == outcomes.LABELS_FULL:
                self._grow_labels()
            elif outcome != _AGAIN and not self._read_more(outcome, int(at)):
                return

    def _scan_on(self) -> tuple[int, int]:
        """Scan up to the next piece, and take over the pieces that carry on from there."""
        window, store = self._window, self._store
        if self._scanned_text is not window.text:
            self._scanned_text = window.text
            self._pieces = start_pieces(window, self._taxa.table, self._threads)
        pieces = self._pieces
        while pieces and pieces[0].begin <= window.at:
            pieces.popleft()
        if not pieces:
            return store.scan(window.bytes, window.final, self._taxa.table)
        outcome, at = store.scan(window.bytes[: pieces[0].begin], False, self._taxa.table)
        if outcome in _UNFINISHED:
            pieces.popleft()
            return _AGAIN, at
        while outcome == outcomes.DONE and pieces and pieces[0].begin == self._progress[RESUME]:
            piece = pieces.popleft()
            piece.join()
            if piece.outcome is None:
                break
            if store.progress[TREES] + piece.store.progress[TREES] >= BATCH_TREES:
                self._settle()
            store.append(piece.store)
            # Whatever stopped the piece is met again here, where it can be dealt with.
            outcome = outcomes.DONE if piece.outcome == outcomes.DONE else _AGAIN
        return outcome, at

    def _read_more(self, outcome: int, at: int) -> bool:
        """The scanner stopped inside a tree: extend the window, warn of a cut, or raise."""
        window = self._window
        hopeless = outcome == outcomes.OPEN_QUOTE and window.text.find(b";\n", at) >= 0
        if outcome in _UNFINISHED and not window.final and not hopeless:
            window.extend()
            while not (window.final or b";" in window.text or b"\n" in window.text):
                window.extend()
            self._progress[RESUME] = 0
            return True
        if outcome in _UNFINISHED and not window.has_statement_end(at):
            self.cut_off()
            return False
        # An earlier tree's fault comes first.
        self._settle()
        raise window.fault(at, outcomes.cause(outcome, window.text, at), self.next_tree)

    def cut_off(self) -> None:
        """The file ends inside the tree that begins at the window's position."""
        window, tree = self._window, self.next_tree
        self._settle()
        if tree == 1:
            raise window.fault(
                len(window.text.rstrip()),
                "unbalanced brackets: the file ends inside its first tree. "
                "Add the missing ), or get the whole file.",
                tree,
            )
        self.warnings.append(
            f"{window.source.name}, tree {tree}, line {window.locate(window.at)[0]}: the file ends "
            f"inside this tree (is it still being written?). Using the "
            f"{counted(tree - 1, 'complete tree')} before it."
        )
        window.at = len(window.text)

    def count_treeless_line(self) -> None:
        """A command, comment or bracketed remark counts as one too."""
        self._treeless_lines += 1
        if self._treeless_lines > limits.TREELESS_LINES:
            raise self._window.treeless(f"{limits.TREELESS_LINES:,} lines or comments")

    def skip_to(self, end: int, doubtful: bool = False) -> None:
        """Pass over text; `doubtful` if a tree may have been meant, which the user must hear."""
        self.count_treeless_line()
        self._skipped += doubtful
        if doubtful and self._skipped == 1:
            self._first_skipped = self._window.locate(self._window.at)[0]
        self._window.at = end

    def skip_comment_line(self) -> bool:
        """Pass over a line that starts with # or //, if that is what comes next."""
        text, at = self._window.text, self._window.at
        if not text.startswith((b"#", b"//"), at):
            return False
        end = text.find(b"\n", at) % (len(text) + 1)
        if end == len(text):
            self._window.need_more()
        self.skip_to(end, doubtful=text.count(b"(", at, end) > 1 and b";" in text[at:end])
        return True

    def finish(self) -> TreeSet:
        self.use_naming(Naming())
        source = self._window.source
        parent, taxon, length = (
            array[: self._progress[NODES]] for array in self._store.scanned[:3]
        )
        self.warnings += [f"{source.name}: {warning}" for warning in self._taxa.warnings()]
        if self._skipped:
            more = f" (and {counted(self._skipped - 1, 'more line')})" * (self._skipped > 1)
            self.warnings.append(
                f"{source.name}, line {self._first_skipped}{more}: skipped as text. "
                "If a tree belongs there, later trees are numbered one lower."
            )
        headings = self._headings
        file = SourceFile(
            source.name, self._settled_trees, headings.names, tuple(self._taxa.inner_taxa)
        )
        source.warnings += self.warnings
        return TreeSet(
            forest=Forest(parent, taxon, length, offsets(np.concatenate(self._sizes))),
            names=self._taxa.names,
            inner=self._taxa.inner,
            files=(file,),
            file_of=np.zeros(self._settled_trees, np.int64),
            numbers=np.arange(1, self._settled_trees + 1),
            lines=np.concatenate(self._lines),
            weights=np.concatenate(self._headings.weights),
            marks=np.concatenate(headings.marks),
        )

    def _grow_labels(self) -> None:
        self._refuse_past(len(self._taxa.table.tips(0)), limits.TAXA, "taxa")
        # Each growth means scanning the tree again, so a huge one gets all its room at once.
        text, at = self._window.text, self._window.at
        end = text.find(b";", at) % (len(text) + 1)
        self._taxa.table.grow(min(text.count(b",", at, end) + 2, limits.TAXA), end - at)

    def _refuse_past(self, count: int, limit: int, what: str) -> None:
        if count > limit:
            raise DataError(
                f"{self._window.source.name} has more than the limit of {limit:,} {what}. "
                "Split it into smaller files."
            )

    def _settle(self) -> None:
        if not self._progress[TREES]:
            return
        window, earlier = self._window, self._settled_trees
        batch = self._store.take_batch(window.text, self._taxa.table)
        self._refuse_past(earlier + batch.forest.trees, limits.TREES, "trees")

        def tree_of(doubt: Doubt) -> int:
            return earlier + int(np.searchsorted(batch.begins, doubt.at, "right"))

        resume = int(self._progress[RESUME])
        raised = [*doubts(batch, self._taxa.has_new_tips), *self._headings.add(batch, resume)]
        with policy.repeating(self._file_bytes / CHUNK_BYTES):
            raised += filter(None, [self._taxa.assign(batch, earlier, self._request.repeats)])
        for doubt in sorted(raised, key=tree_of):
            if doubt.refuses:
                raise window.fault(int(doubt.at), doubt.cause, tree_of(doubt))
            self.warn_of(doubt, tree_of(doubt))
        self._refuse_past(len(self._taxa.names), limits.TAXA, "taxa")
        if self._request.annotations:
            self._taxa.inner.keep_annotations(batch)
        self._sizes.append(batch.forest.sizes)
        self._lines.append(window.lines_of(batch.begins))
        self._settled_trees += batch.forest.trees
        window.treeless_bytes = -window.at
