"""Branch supports on their tree, as a table, and in a sentence."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from phylo_core.analyses.support import Support
from phylo_core.model.clades import Clades
from phylo_core.model.names import counted
from phylo_core.model.newick_text import newick

from .trees_text import names_cell, real

# The sentence counts the branches that most trees have, and those of the customary "strong".
_MAJORITY = 0.5
_STRONG = 0.95


def as_newick(support: Support) -> str:
    """The reference with each share as the label of its branch."""
    labels = []
    for taxon, share in zip(support.tree.taxon.tolist(), support.shares.tolist(), strict=True):
        if taxon >= 0:
            labels.append(support.reference.names[taxon])
        else:
            labels.append("" if math.isnan(share) else f"{share:.6g}")
    return newick(support.tree, labels)


def as_table(support: Support) -> Iterator[str]:
    """A heading, and a line for each inner branch."""
    yield "\t".join(["taxa", "support", *support.columns])
    clades = Clades.of(support.tree)
    columns = [support.shares, *support.columns.values()]
    for node in support.branches().tolist():
        taxa = support.reference.names_of(clades.side(node, support.rooted))
        yield "\t".join([names_cell(taxa), *(real(column[node]) for column in columns)])


def in_a_sentence(support: Support) -> str:
    """How many branches are well supported, and how many have no share."""
    shares = support.shares[support.branches()]
    known = shares[~np.isnan(shares)]
    branches = counted(len(shares), "inner branch", "inner branches")
    text = (
        f"{(known > _MAJORITY).sum():,} of {branches} have {support.method.title} above "
        f"{_MAJORITY} in {counted(support.trees, 'tree')}, and {(known >= _STRONG).sum():,} of "
        f"{_STRONG} or more"
    )
    if len(known) < len(shares):
        text += f"; {len(shares) - len(known):,} {support.method.why_undefined}"
    return text + "."
