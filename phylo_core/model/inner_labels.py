"""The labels of inner nodes: mostly supports, sometimes names, and seldom asked for."""

from __future__ import annotations

import bisect
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple, Protocol

from .forest import NONE

# Inner label k is stored in a forest's taxon array as FIRST_INNER - k.
FIRST_INNER = NONE - 1


class InnerLabel(NamedTuple):
    text: str
    annotation: str = ""  # the node's comments and any `:support`, if the reader kept them


class InnerLabels(Protocol):
    """A list will do. The reader's own decode a label only when it is wanted."""

    def __len__(self) -> int: ...
    def __getitem__(self, label: int, /) -> InnerLabel: ...


class JoinedLabels:
    def __init__(self, parts: Sequence[InnerLabels]) -> None:
        self._parts = parts
        self.firsts = [0, *accumulate(map(len, parts))]

    def __len__(self) -> int:
        return self.firsts[-1]

    def __getitem__(self, label: int) -> InnerLabel:
        part = bisect.bisect_right(self.firsts, label) - 1
        return self._parts[part][label - self.firsts[part]]
