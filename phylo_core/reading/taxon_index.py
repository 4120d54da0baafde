"""The taxa of one file, and which of them each label stands for."""

from __future__ import annotations

import numpy as np

from phylo_core.model.forest import NONE
from phylo_core.model.names import identity, shown, some_of
from phylo_core.runtime.kernels import Array, entry, lean_kernel

from .causes import CAUSES
from .label_table import LabelTable, grown
from .labels import BadLabel, InnerLabels, Naming
from .scanner import UNNAMED_TIP


class TaxonIndex:
    """A label keeps its meaning over a stretch of the file, such as one TREES block."""

    def __init__(self) -> None:
        self.names: list[str] = []
        self.inner = InnerLabels()
        self._taxon_of_name: dict[str, int] = {}
        self._last_tree_of: Array = np.zeros(0, np.int64)
        self._untranslated: list[int] = []
        self._marks: dict[int, set[str]] = {}
        self._cut_names: list[str] = []
        self._begin_stretch(Naming())

    def use_naming(self, naming: Naming) -> None:
        self.inner.add(self.table, self._naming)
        self._cut_names += self._naming.doubts.values()
        self._begin_stretch(naming)

    def assign(
        self, label: Array, first: int, ends: Array, trees: int
    ) -> tuple[int, int, str] | None:
        """Turn the labels of new trees, which follow so many `trees`, into taxa.

        Returns the node, tree and cause of the first bad or repeated tip, if there is one.
        """
        self._name_new_labels()
        node, tree = _assign_taxa(
            label, first, ends, trees, self._taxon_of_label, self.inner.count, self._last_tree_of
        )
        if node == NONE:
            return None
        if label[node] in self._faults:
            return node, tree, self._faults[label[node]]
        taxon = self._taxon_of_label[label[node]]
        why = (
            f"the taxon {shown(self.names[taxon])} is repeated in this tree. "
            "Rename or remove one of the two."
        )
        if taxon in self._marks:
            why += " If a # belongs to the names, put them in single quotes."
        return node, tree, why

    def warnings(self) -> list[str]:
        found = []
        if unknown := [self.names[t] for t in self._untranslated if self._last_tree_of[t]]:
            found.append(
                f"neither TRANSLATE nor TAXA has a name for {some_of(unknown)}, "
                "so the number itself is the name."
            )
        if self._cut_names:
            found.append(
                f'TRANSLATE was read as two entries at "{shown(self._cut_names[0])}", but no tree '
                "uses the second. If a name holds a comma, put it in single quotes."
            )
        if merged := [self.names[t] for t, marks in self._marks.items() if len(marks) > 1]:
            found.append(
                f"different # endings after {some_of(merged)} were read as PAML marks. "
                "If they belong to the names, put those in single quotes."
            )
        return found

    def _begin_stretch(self, naming: Naming) -> None:
        self._naming, self.table = naming, LabelTable()
        self._taxon_of_label: Array = np.zeros(0, np.int32)
        self._named_labels = 0
        self._faults: dict[int, str] = {}

    def _name_new_labels(self) -> None:
        first, end = self._named_labels, len(self.table)
        if end > len(self._taxon_of_label):
            self._taxon_of_label = grown(self._taxon_of_label, 2 * end, first)
        self._named_labels = end
        tips = self.table.tips(first)
        if len(tips):
            texts = self.table.texts(first, int(tips[-1]) + 1)
            taxa = [self._taxon(label, texts[label - first]) for label in tips.tolist()]
            self._taxon_of_label[tips] = taxa
        if len(self.names) > len(self._last_tree_of):
            more = np.zeros(len(self.names), np.int64)
            self._last_tree_of = np.concatenate([self._last_tree_of, more])

    def _taxon(self, label: int, text: str) -> int:
        try:
            name = self._naming.name(text)
        except BadLabel as fault:
            # Raised only if a whole tree uses the label: it may be half of one that is cut off.
            self._faults[label] = str(fault)
            return NONE
        if not name.strip():
            self._faults[label] = CAUSES[UNNAMED_TIP]
            return NONE
        taxon = self._taxon_of_name.setdefault(identity(name), len(self.names))
        if "#" in text and "#" not in name:
            self._marks.setdefault(taxon, set()).add(text.rpartition("#")[2].strip(" '"))
        if taxon == len(self.names):
            self.names.append(name)
            if self._naming.lacks(name):
                self._untranslated.append(taxon)
        return taxon


@entry(lambda label, first, ends, *_: (ends[-1] - first) / 2)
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
