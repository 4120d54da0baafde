"""What `treedist explain` says of a pair."""

from __future__ import annotations

from phylo_core.analyses.pairs.explain import explain_pair
from phylo_core.analyses.pairs.explanation import Explanation
from phylo_core.comparing.engine import Resources
from phylo_core.comparing.on_demand import Pair
from phylo_core.reports.explain_text import as_text
from phylo_core.runtime.listener import Listener

from .later import in_background
from .lines import Line, paragraphs
from .measure import Measure
from .view import TextView

_SEED = 1  # the command's default, so that both give one p-value


class ExplanationView(TextView):
    def __init__(self, measure: Measure, pair: Pair) -> None:
        super().__init__()
        self._explanation = in_background(lambda: _explained(measure, pair))
        self._lines_by_width: dict[int, list[Line]] = {}

    def all_lines(self, width: int) -> list[Line]:
        explanation = self._explanation.result
        if explanation is None:
            return paragraphs(self._explanation.error or "Comparing...", width)
        if width not in self._lines_by_width:
            self._lines_by_width = {width: paragraphs(as_text(explanation, width), width)}
        return self._lines_by_width[width]


def _explained(measure: Measure, pair: Pair) -> Explanation:
    heard = Listener()
    two = measure.two_trees(pair, heard)
    return explain_pair(two, shuffles=None, seed=_SEED, resources=Resources(heard))
