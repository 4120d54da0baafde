"""Runs the scanner, gives it room, and turns its labels into taxa."""

from __future__ import annotations

from collections import deque

import numpy as np

from .. import limits
from ..errors import DataError
from ..forest import NONE, Forest
from ..kernels import Array, expect, lean_kernel, pick
from ..names import counted, identity, shown, some_of
from ..sample import Sample
from . import scanner
from .causes import cause
from .label_table import LabelTable, grown
from .labels import BadLabel, InnerLabels, Naming
from .pieces import Piece, start_pieces
from .scanner import FIRST_NODE, NODES, RESUME, TREES
from .store import BATCH_TREES, Store
from .window import Window

# Reading is only the start: the trees will also be prepared, compared and written about.
_JOB_STEPS_PER_BYTE = 3
_UNFINISHED = scanner.CUT_OFF, scanner.OPEN_QUOTE
_AGAIN = -1  # like an outcome of the scanner: resume at the same tree


class Collector:
    """Trees gather in a batch, which is settled while its text can still be quoted."""

    def __init__(self, window: Window, file_bytes: int, threads: int) -> None:
        self.marked_unrooted = False
        self.warnings: list[str] = []
        self._window = window
        expect(_JOB_STEPS_PER_BYTE * max(file_bytes, len(window.text)))
        window.before_moving = self._settle
        self._store, self._threads = Store(len(window.text), file_bytes), threads
        self._progress = self._store.progress
        self._ends: list[Array] = [np.zeros(1, np.int64)]
        self._lines: list[Array] = [np.zeros(0, np.int64)]
        self._settled_trees = 0
        self._names: list[str] = []
        self._taxon_of_name: dict[str, int] = {}
        self._last_tree_of: Array = np.zeros(0, np.int64)
        self._untranslated: list[int] = []
        self._marked: dict[int, set[str]] = {}
        self._first_skipped = self._skipped = 0
        self._inner = InnerLabels()
        self._scanned_text: bytes | None = None
        self._pieces: deque[Piece] = deque()
        self._begin_stretch(Naming())

    @property
    def next_tree(self) -> int:
        return self._settled_trees + int(self._progress[TREES]) + 1

    def use_naming(self, naming: Naming) -> None:
        self._settle()
        self._inner.add(self._table, self._naming)
        self._begin_stretch(naming)

    def scan(self, at: int) -> None:
        """Read the run of trees whose first ( is at `at`, and move the window past it."""
        window = self._window
        window.at = self._progress[RESUME] = at
        while True:
            outcome, at = self._scan_on()
            window.at = int(self._progress[RESUME])
            if outcome == scanner.DONE:
                if self._progress[TREES] == BATCH_TREES:
                    self._settle()
                return
            if outcome == scanner.NODES_FULL:
                self._store.grow_nodes()
            elif outcome == scanner.STACK_FULL:
                self._store.grow_stack()
            elif outcome == scanner.LABELS_FULL:
                self._grow_labels()
            elif outcome != _AGAIN and not self._read_more(outcome, int(at)):
                return

    def _scan_on(self) -> tuple[int, int]:
        """Scan up to the next piece, and take over the pieces that carry on from there."""
        window, store = self._window, self._store
        if self._scanned_text is not window.text:
            self._scanned_text = window.text
            self._scanner = pick(scanner.scan_trees, len(window.text) * 2 // 3)
            self._pieces = start_pieces(window, self._scanner, self._table, self._threads)
        pieces = self._pieces
        while pieces and pieces[0].begin <= window.at:
            pieces.popleft()
        if not pieces:
            return store.scan(self._scanner, window.bytes, window.final, self._table)
        outcome, at = store.scan(self._scanner, window.bytes[: pieces[0].begin], False, self._table)
        if outcome in _UNFINISHED:
            pieces.popleft()
            return _AGAIN, at
        while outcome == scanner.DONE and pieces and pieces[0].begin == self._progress[RESUME]:
            piece = pieces.popleft()
            piece.join()
            if piece.outcome is None:
                break
            if len(store.batch) + len(piece.store.batch) >= BATCH_TREES:
                self._settle()
            store.append(piece.store)
            # Whatever stopped the piece is met again here, where it can be dealt with.
            outcome = scanner.DONE if piece.outcome == scanner.DONE else _AGAIN
        return outcome, at

    def _read_more(self, outcome: int, at: int) -> bool:
        """The scanner stopped inside a tree: extend the window, warn of a cut, or raise."""
        window = self._window
        hopeless = outcome == scanner.OPEN_QUOTE and window.text.find(b";\n", at) >= 0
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
        raise window.fault(at, cause(outcome, window.text, at), self.next_tree)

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

    def skip_to(self, end: int, doubtful: bool) -> None:
        """Pass over text; `doubtful` if a tree may have been meant, which the user must hear."""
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

    def finish(self) -> Sample:
        self.use_naming(Naming())
        source = self._window.source
        parent, taxon, length = (array[: self._progress[NODES]] for array in self._store.nodes)
        unknown = [self._names[taxon] for taxon in self._untranslated if self._last_tree_of[taxon]]
        if unknown:
            self.warnings.append(
                f"{source.name}: neither TRANSLATE nor TAXA has a name for {some_of(unknown)}, "
                "so the number itself is the name."
            )
        if merged := [
            self._names[taxon] for taxon, marks in self._marked.items() if len(marks) > 1
        ]:
            self.warnings.append(
                f"{source.name}: different # endings after {some_of(merged)} were read as PAML "
                "marks. If they belong to the names, put those in single quotes."
            )
        if self._skipped:
            more = f" (and {counted(self._skipped - 1, 'more line')})" * (self._skipped > 1)
            self.warnings.append(
                f"{source.name}, line {self._first_skipped}{more}: skipped as text. "
                "If a tree belongs there, later trees are numbered one lower."
            )
        return Sample(
            forest=Forest(parent, taxon, length, np.concatenate(self._ends)),
            names=self._names,
            inner_name=self._inner,
            file=source.name,
            numbers=np.arange(1, self._settled_trees + 1),
            lines=np.concatenate(self._lines),
            trees_in_file=self._settled_trees,
            marked_unrooted=self.marked_unrooted,
            warnings=(*source.warnings, *self.warnings),
        )

    def _begin_stretch(self, naming: Naming) -> None:
        self._naming, self._table = naming, LabelTable()
        self._taxon_of_label: Array = np.zeros(0, np.int32)
        self._named_labels = 0
        self._pieces.clear()
        self._faults: dict[int, str] = {}

    def _grow_labels(self) -> None:
        self._refuse_past(len(self._table.tips(0)), limits.TAXA, "taxa")
        # Each growth means scanning the tree again, so a huge one gets all its room at once.
        text, at = self._window.text, self._window.at
        end = text.find(b";", at) % (len(text) + 1)
        self._table.grow(min(text.count(b",", at, end) + 2, limits.TAXA), end - at)

    def _refuse_past(self, count: int, limit: int, what: str) -> None:
        if count > limit:
            raise DataError(
                f"{self._window.source.name} has more than the limit of {limit:,} {what}. "
                "Split it into smaller files."
            )

    def _settle(self) -> None:
        progress, window = self._progress, self._window
        batch = self._store.batch
        if not len(batch):
            return
        self._refuse_past(self._settled_trees + len(batch), limits.TREES, "trees")
        self._name_new_labels()
        first, ends, label = int(progress[FIRST_NODE]), batch[:, 1].copy(), self._store.nodes[1]
        node, tree = pick(_assign_taxa, ends[-1] - first)(
            label, first, ends, self._settled_trees,
            self._taxon_of_label, self._inner.count, self._last_tree_of,
        )  # fmt: skip
        if node != NONE:
            taxon = self._taxon_of_label[label[node]]
            why = self._faults.get(label[node]) or (
                f"the taxon {shown(self._names[taxon])} is repeated in this tree. "
                "Rename or remove one of the two."
                + " If a # belongs to the names, put them in single quotes."
                * (taxon in self._marked)
            )
            raise window.fault(int(self._store.position[node - first]), why, tree)
        self._ends.append(ends)
        self._lines.append(window.lines_of(batch[:, 0]))
        self._settled_trees += len(batch)
        self._store.end_batch()

    def _name_new_labels(self) -> None:
        first, end = self._named_labels, len(self._table)
        if end > len(self._taxon_of_label):
            self._taxon_of_label = grown(self._taxon_of_label, 2 * end, first)
        self._named_labels = end
        tips = self._table.tips(first)
        if len(tips):
            texts = self._table.texts(first, int(tips[-1]) + 1)
            taxa = [self._taxon(label, texts[label - first]) for label in tips.tolist()]
            self._taxon_of_label[tips] = taxa
        self._refuse_past(len(self._names), limits.TAXA, "taxa")
        if len(self._names) > len(self._last_tree_of):
            more = np.zeros(len(self._names), np.int64)
            self._last_tree_of = np.concatenate([self._last_tree_of, more])

    def _taxon(self, label: int, text: str) -> int:
        try:
            name = self._naming.name(text)
        except BadLabel as fault:
            # Raised only if a whole tree uses the label: it may be half of one that is cut off.
            self._faults[label] = str(fault)
            return NONE
        if not name.strip():
            self._faults[label] = cause(scanner.UNNAMED_TIP, b"", 0)
            return NONE
        taxon = self._taxon_of_name.setdefault(identity(name), len(self._names))
        if "#" in text and "#" not in name:
            self._marked.setdefault(taxon, set()).add(text.rpartition("#")[2].strip(" '"))
        if taxon == len(self._names):
            self._names.append(name)
            if self._naming.lacks(name):
                self._untranslated.append(taxon)
        return taxon


@lean_kernel
def _assign_taxa(
    label: Array,
    first: int,
    ends: Array,
    tree: int,
    taxon_of_label: Array,
    earlier_labels: int,
    last_tree_of: Array,
) -> tuple[int, int]:
    """Replace labels by taxa. Returns the first bad or repeated tip and its tree, if any."""
    for end in ends:
        tree += 1
        for node in range(first, end):
            if label[node] >= 0:
                taxon = taxon_of_label[label[node]]
                if taxon == NONE or last_tree_of[taxon] == tree:
                    return node, tree
                last_tree_of[taxon] = tree
                label[node] = taxon
            elif label[node] != NONE:
                label[node] -= earlier_labels
        first = end
    return NONE, tree
