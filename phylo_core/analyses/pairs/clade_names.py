"""What a tree calls a set of taxa, however it has since been rooted."""

from __future__ import annotations

import numpy as np

from phylo_core.model.fingerprints import branch_fingerprints, short_keys
from phylo_core.model.forest import NONE
from phylo_core.model.label_parts import clade_name
from phylo_core.model.newick_text import support_labels
from phylo_core.model.tree_set import TreeSet
from phylo_core.runtime.arrays import IntArray


class CladeNames:
    def __init__(self, tree: TreeSet) -> None:
        """Takes one edited tree, with its supports read and with all of its names as taxa."""
        self._name_of: dict[int, str] = {}  # by the fingerprint of the taxa
        if not len(tree.inner):
            return
        self._keys = short_keys(len(tree.names))
        clades = branch_fingerprints(tree.forest, len(tree.names), rooted=True).tolist()
        self._everyone = clades[-1]
        codes = tree.forest.taxon.tolist()
        for node, source in support_labels(tree, 0).items():
            # A branch that has turned over still knows the name that it was written with.
            if codes[node] == NONE and clade_name(source):
                self._name_of[clades[node] ^ self._everyone] = clade_name(source)
        for clade, code in zip(clades, codes, strict=True):
            if code < NONE:
                self._name_of[clade] = tree.label(code)

    def of(self, taxa: IntArray) -> str | None:
        """Their name, or "all but" the name of the other taxa."""
        if not self._name_of:
            return None
        fingerprint = int(np.bitwise_xor.reduce(self._keys[taxa]))
        if fingerprint in self._name_of:
            return self._name_of[fingerprint]
        others = self._name_of.get(fingerprint ^ self._everyone)
        return f"all but {others}" if others else None
