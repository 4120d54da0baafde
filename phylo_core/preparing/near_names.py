"""Guessing which name was meant, for a message."""

from __future__ import annotations

import re
from typing import NamedTuple

from phylo_core.model.names import abridged, identity

# These bounds keep a message about a million names instant.
_MOST_SOUGHT = 20
_MOST_CANDIDATES = 300
_LONGEST_COMPARED = 200
# As difflib measures likeness: three letters in four must agree.
_LEAST_LIKENESS = 0.75


class NearMatch(NamedTuple):
    name: str
    candidate: str
    only_in_case: bool

    def __str__(self) -> str:
        if self.only_in_case:
            return f"{abridged(self.name)} and {abridged(self.candidate)} differ only in case"
        return f"{abridged(self.name)} may be a misspelling of {abridged(self.candidate)}"


def near_matches(names: list[str], candidates: list[str], most: int = 3) -> list[NearMatch]:
    """For the first few names that have one, the candidate that is most like it."""
    import difflib

    by_folded = {identity(name).casefold(): name for name in candidates}
    spellings = [name for name in by_folded if len(name) < _LONGEST_COMPARED][:_MOST_CANDIDATES]
    matches = []
    for name in names[:_MOST_SOUGHT]:
        folded = identity(name).casefold()
        if folded in by_folded:
            matches.append(NearMatch(name, by_folded[folded], only_in_case=True))
            continue
        close = difflib.get_close_matches(folded[:_LONGEST_COMPARED], spellings, 1, _LEAST_LIKENESS)
        # t12 and t13 are two taxa, not two spellings.
        if close and _without_digits(close[0]) != _without_digits(folded):
            matches.append(NearMatch(name, by_folded[close[0]], only_in_case=False))
    return matches[:most]


def _without_digits(name: str) -> str:
    return re.sub(r"\d+", "", name)
