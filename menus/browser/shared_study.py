"""The study behind the browser. No other part of the browser touches it."""

from __future__ import annotations

import threading
from typing import NamedTuple

import numpy as np

from phylo_core.errors import DataError
from phylo_core.metrics import Metric
from phylo_core.metrics.options import DistanceOptions
from phylo_core.preparing.edited import Edited
from phylo_core.preparing.study import Study
from phylo_core.runtime.listener import Listener


class Edition(NamedTuple):
    edited: Edited
    heard: Listener  # what editing had to say


class SharedStudy:
    """A study that any thread may use, and that has the same trees under every distance.

    They are those of the opening distance, so a tree's place in the grid is its place in every
    edition, whatever --skip-bad would leave out under another rooting.
    """

    def __init__(self, study: Study) -> None:
        """Raises whatever editing does. Only now does the study's own listener hear anything."""
        self._study = study
        self._lock = threading.Lock()
        self.opening_options = study.options
        heard = Listener()
        try:
            self.opening = Edition(study.heard_by(heard).edited(), heard)
        finally:
            heard.pass_on(study.listener)
        self._latest_options = self.opening_options
        self._latest = self.opening

    def options_for(self, metric: Metric) -> DistanceOptions:
        """The run's options, less those that this distance does not take."""
        return self._study.settings.distance_for(metric)

    def edition(self, options: DistanceOptions) -> Edition:
        """The trees edited for this distance. The latest is kept, for the pairs that follow."""
        if options == self.opening_options:
            return self.opening
        with self._lock:
            if options != self._latest_options:
                self._latest = self._new_edition(options)
                self._latest_options = options
            return self._latest

    def _new_edition(self, options: DistanceOptions) -> Edition:
        heard = Listener()
        study = self._study.heard_by(heard)
        opening = self.opening.edited
        if opening.trees.size == study.unedited.trees.size:
            edited = study.edited(options)
        else:
            # As in `compare --metric OPENING,OTHER`, what one distance skips the other does too.
            _, edited = study.edited_alike([self.opening_options, options])
        lost = np.flatnonzero(~np.isin(opening.places, edited.places))
        if len(lost):
            raise DataError(
                f"{opening.trees.where_all(lost)}: --skip-bad would leave this out under the "
                f"{options.metric} distance, which is rooted otherwise. To see the other trees "
                f"under it, begin with --metric {options.metric}."
            )
        return Edition(edited, heard)
