"""Branch supports as a table, and in a sentence."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from phylo_core.analyses.support import Support
from phylo_core.model.clades import Clades
from phylo_core.model.names import counted

from .trees_text import names_cell, real

_TITLES = {"frequency": "support", "transfer": "transfer support", "concordance": "concordance"}


def as_table(support: Support) -> Iterator[str]:
    yield "\t".join(["taxa", "support", *support.counts])
    clades = Clades.of(support.tree)
    for node in support.branches().tolist():
        taxa = [support.names[taxon] for taxon in clades.side(node, support.rooted).tolist()]
        columns = (support.shares, *support.counts.values())
        yield "\t".join([names_cell(taxa), *(real(column[node]) for column in columns)])


def in_a_sentence(support: Support) -> str:
    shares = support.shares[support.branches()]
    known = shares[~np.isnan(shares)]
    branches = counted(len(shares), "inner branch", "inner branches")
    text = (
        f"{(known > 0.5).sum():,} of {branches} have {_TITLES[support.method]} above 0.5 in "
        f"{counted(support.trees, 'tree')}, and {(known >= 0.95).sum():,} of 0.95 or more"
    )
    undefined = len(shares) - len(known)
    return (
        text + f"; {undefined:,} beside a polytomy or with no decisive tree" * bool(undefined) + "."
    )
