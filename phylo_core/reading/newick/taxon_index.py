"""The taxa of one file, and which of them each label stands for."""

from __future__ import annotations

import contextlib

import numpy as np

from phylo_core.model.forest import NONE, Forest, nodes_of, per_node
from phylo_core.model.inner_labels import FIRST_INNER
from phylo_core.model.names import NameIndex, identity, shown, some_of
from phylo_core.runtime.kernels import Array, entry, lean_kernel

from .doubts import Doubt
from .inner_nodes import InnerNodes
from .label_table import LabelTable, grown
from .labels import BadLabel, Naming
from .outcomes import CAUSES, UNNAMED_TIP
from .store import Batch


class TaxonIndex:
    """A label keeps its meaning over a stretch of the file, such as one TREES block."""

    def __init__(self) -> None:
        self._index = NameIndex()
        self.names = self._index.names
        self.inner_taxa: dict[str, None] = {}  # a set that keeps its order
        self.inner = InnerNodes()
        self._last_tree_of: Array = np.zeros(0, np.int64)
        self._untranslated: list[int] = []
        self._marks: dict[int, set[str]] = {}
        self._cut_names: list[str] = []
        self._begin_stretch(Naming())

    def use_naming(self, naming: Naming) -> None:
        self.inner.add_table(self.table, self._naming)
        self._cut_names += self._naming.doubts.values()
        self._begin_stretch(naming)

    @property
    def has_new_tips(self) -> bool:
        return bool(len(self.table.tips(self._named_labels)))

    def assign(self, batch: Batch, earlier_trees: int, repeats: bool) -> Doubt | None:
        """Turn a batch's labels into taxa, up to the first bad or repeated tip."""
        self._name_new_labels()
        self._find_taxa_on_inner_nodes(batch)
        code, earlier = batch.forest.taxon, self.inner.earlier_labels
        node = _assign_taxa(
            batch.forest, earlier_trees, self._taxon_of_label, earlier, self._last_tree_of, repeats
        )
        if node == NONE:
            return None
        if code[node] in self._faults:
            return Doubt(batch.position[node], self._faults[code[node]])
        taxon = self._taxon_of_label[code[node]]
        why = (
            f"the taxon {shown(self.names[taxon])} is repeated in this tree. "
            "Rename or remove one of the two, or use --copies merge."
        )
        if taxon in self._marks:
            why += " If a # belongs to the names, put them in single quotes."
        elif "#" in self.names[taxon]:
            why += " If it is the hybrid of a network, export a tree instead."
        return Doubt(batch.position[node], why)

    def warnings(self) -> list[str]:
        warnings = []
        if unknown := [self.names[t] for t in self._untranslated if self._last_tree_of[t]]:
            warnings.append(
                f"neither TRANSLATE nor TAXA has a name for {some_of(unknown)}, "
                "so the number itself is the name."
            )
        if self._cut_names:
            warnings.append(
                f'TRANSLATE was read as two entries at "{shown(self._cut_names[0])}", but no tree '
                "uses the second. If a name holds a comma, put it in single quotes."
            )
        if merged := [self.names[t] for t, marks in self._marks.items() if len(marks) > 1]:
            warnings.append(
                f"different # endings after {some_of(merged)} were read as PAML marks. "
                "If they belong to the names, put those in single quotes."
            )
        return warnings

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

    def _find_taxa_on_inner_nodes(self, batch: Batch) -> None:
        """The guess "sampled ancestor": an inner label names a declared taxon that is no tip."""
        naming, forest = self._naming, batch.forest
        if not naming.declared or len(self.table.tips(0)) == len(self.table):
            return
        lacking = forest.taxa_per_tree() < len(naming.declared)
        for tree in np.flatnonzero(lacking & (forest.per_tree(forest.taxon < NONE) > 0)).tolist():
            code = nodes_of(forest, tree)[1]
            labels = [self.table.text(FIRST_INNER - label) for label in code[code < NONE].tolist()]
            if naming.inner_taxa.issuperset(labels):
                continue
            tips = set(self._taxon_of_label[code[code >= 0]].tolist())
            taxa = {}
            for label in labels:
                with contextlib.suppress(BadLabel):
                    name = naming.name(label)
                    if identity(name) in naming.declared and self._index.find(name) not in tips:
                        taxa[label] = name
            # Among supports, some are bound to be taxa's numbers.
            among_supports = len(taxa) < len(labels)
            for label, name in taxa.items():
                if not (among_supports and label[0].isdigit()):
                    naming.inner_taxa.add(label)
                    self.inner_taxa[name] = None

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
        known = len(self.names)
        taxon = self._index.add(name)
        if "#" in text and "#" not in name:
            self._marks.setdefault(taxon, set()).add(text.rpartition("#")[2].strip(" '"))
        if taxon == known and self._naming.lacks(name):
            self._untranslated.append(taxon)
        return taxon


@entry(per_node(0.5))
@lean_kernel
def _assign_taxa(
    forest: Forest,
    earlier_trees: int,
    taxon_of_label: Array,
    earlier: int,
    last_tree_of: Array,
    repeats: bool,
) -> int:
    """Give every label its final number. Returns the first bad or repeated tip, if any."""
    code = forest.taxon
    for tree in range(1, len(forest.start)):
        for node in range(forest.start[tree - 1], forest.start[tree]):
            if code[node] >= 0:
                taxon = taxon_of_label[code[node]]
                if taxon == NONE or (last_tree_of[taxon] == earlier_trees + tree and not repeats):
                    return node
                last_tree_of[taxon] = earlier_trees + tree
                code[node] = taxon
            elif code[node] != NONE:
                code[node] = FIRST_INNER - 2 * (earlier + FIRST_INNER - code[node])
    return NONE
