"""The kinds of support. This table drives the flag, the menu, the library and the report."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from phylo_core.comparing.engine import Resources
from phylo_core.errors import UsageError
from phylo_core.model.names import shown

from .branch_counts import BranchCounts, Evidence
from .concordance import count_concordance
from .replicate_support import count_frequency, count_transfer


class Method(NamedTuple):
    name: str  # as --method takes it
    key: str  # in the menu
    meaning: str  # in the menu and the help
    title: str  # of its share, in a sentence
    tally: Callable[[Evidence, Resources], BranchCounts]
    takes_missing_taxa: bool = False
    why_undefined: str = ""  # completes "3 branches ...", of those that have no share


_TABLE = (
    Method(
        name="frequency",
        key="F",
        meaning="Bootstrap support, or posterior probability.",
        title="support",
        tally=count_frequency,
    ),
    Method(
        name="transfer",
        key="T",
        meaning="Transfer bootstrap expectation (TBE).",
        title="transfer support",
        tally=count_transfer,
    ),
    Method(
        name="concordance",
        key="C",
        meaning="Gene concordance factors (gCF).",
        title="concordance",
        tally=count_concordance,
        takes_missing_taxa=True,
        why_undefined="beside a polytomy or with no decisive tree",
    ),
)
METHODS = {method.name: method for method in _TABLE}


def find_method(name: object) -> Method:
    if not isinstance(name, str) or name not in METHODS:
        raise UsageError(f"--method takes {', '.join(METHODS)}, not {shown(str(name))}.")
    return METHODS[name]
