"""One pair under one distance, and all that is worked out about it. Each part is made once."""

from __future__ import annotations

import sys
from functools import cached_property
from typing import NamedTuple

from phylo_core.analyses.pairs.facing import facing
from phylo_core.comparing.on_demand import Pair
from phylo_core.runtime.listener import Listener

from .explanation_view import ExplanationView
from .later import Later, in_background
from .measure import Measure
from .pair_rows import PairRows, pair_rows

_ROWS_WORTH_NO_FOLDING = 12  # leaves, which with their branches fill a small screen
_LEAST_FOLDED = 6  # taxa; a smaller clade says more than its count would


class Layout(NamedTuple):
    laid_out: PairRows
    has_warnings: bool


class ChosenPair:
    def __init__(self, measure: Measure, pair: Pair) -> None:
        self._measure = measure
        self.pair = pair

    @cached_property
    def folded(self) -> Later[Layout]:
        return in_background(lambda: self._layout(_ROWS_WORTH_NO_FOLDING))

    @cached_property
    def unfolded(self) -> Later[Layout]:
        """With thousands of taxa, runs of them that stand alike in both trees are still folded."""
        return in_background(lambda: self._layout(sys.maxsize))

    @cached_property
    def explanation(self) -> ExplanationView:
        return ExplanationView(self._measure, self.pair)

    def _layout(self, rows: int) -> Layout:
        heard = Listener()
        two = self._measure.two_trees(self.pair, heard)
        laid_out = pair_rows(facing(two, rows, heard, _LEAST_FOLDED))
        return Layout(laid_out, has_warnings=bool(heard.warnings))
