"""The matrix as a grid. At zoom 0 a cell is a number; further out a colour, for ever more trees."""

from __future__ import annotations

import threading
from collections.abc import Callable

from phylo_core import metrics
from phylo_core.analyses.overview import order_by_cluster
from phylo_core.comparing.block_solver import NA
from phylo_core.comparing.engine import Resources
from phylo_core.comparing.on_demand import OnDemand
from phylo_core.errors import DataError
from phylo_core.metrics.options import DistanceOptions
from phylo_core.model.tree_labels import tree_names
from phylo_core.preparing.edited import Edited
from phylo_core.preparing.preparation import prepare
from phylo_core.preparing.study import Study
from phylo_core.reports.prose import number, wrapped
from phylo_core.runtime.listener import Listener

from .pair_view import PairView, explain_view
from .view import Later, Line, View, fitted, padding

# Viridis, from near to far; and shades for a screen without colour.
_COLOURS = ("#440154", "#46327e", "#365c8d", "#277f8e", "#1fa187", "#4ac16d", "#a0da39", "#fde725")
_SHADES = "·░▒▓█"
_MOST_TREES_AT_FIRST = 150
_one_at_a_time = threading.Lock()
_MOVES = {"up": (-1, 0), "down": (1, 0), "left": (0, -1), "right": (0, 1)}
_PAGES = {"pageup": (-1, 0), "pagedown": (1, 0), "<": (0, -1), ">": (0, 1)}


class MatrixView(View):
    keys = "Enter pair  d distance  s sort  +- zoom  ? keys  q quit"

    def __init__(self, study: Study, first: OnDemand, coloured: bool) -> None:
        self._heard = Listener()
        self._study, self._options = study.heard_by(self._heard), study.options
        # Trees that were skipped at the start stay out under every distance.
        self._places = self._study.edited().places
        trees = first.prepared.trees
        self._labels, self._coloured = tree_names(trees), coloured
        self._distances: Later[OnDemand | None] = Later(lambda: first)
        self._sorting: Later[list[int]] | None = None
        self._order = list(range(trees.size))
        self._cursor, self._corner, self._page = [0, 1], [0, 0], (1, 1)
        self._zoom: int | None = None if trees.size > _MOST_TREES_AT_FIRST else 0
        self._widest_zoom = 1

    @property
    def _stride(self) -> int:
        """Trees to a cell."""
        return 1 << max(0, (self._zoom or 0) - 1)

    def _pair(self) -> list[int]:
        return [self._order[place] for place in self._cursor]

    def press(self, key: str) -> View | None:
        last = len(self._order) - 1
        for side in (0, 1):
            cells = _MOVES.get(key, (0, 0))[side] + _PAGES.get(key, (0, 0))[side] * self._page[side]
            place = {"home": side, "end": last - side}.get(
                key, self._cursor[side] + cells * self._stride
            )
            self._cursor[side] = min(max(place, 0), last)
        if key in ("+", "=", "-"):
            self._zoom = min(
                max((self._zoom or 0) + (1 if key == "-" else -1), 0), self._widest_zoom
            )
        elif key in ("d", "D", "m"):
            self._change_distance(-1 if key == "D" else 1)
        elif key in ("s", "c"):
            self._sort()
        elif key in ("enter", "/"):
            view = PairView(self._chosen_pair())
            view.press(key)
            return view
        elif key == "e":
            return explain_view(self._chosen_pair())
        return None

    def _edited(self, options: DistanceOptions, listener: Listener) -> Edited:
        study = self._study.heard_by(listener)
        first, edited = study.edited_alike([study.options, options])
        if first.trees.size < len(self._places):
            raise DataError("Some trees cannot be rooted for this distance. Press d for another.")
        return edited

    def _chosen_pair(self) -> Callable[[Listener], Edited]:
        options, pair = self._options, self._pair()
        return lambda listener: self._edited(options, listener).select(pair)

    def _change_distance(self, step: int) -> None:
        listed = [metric for _, metric in metrics.by_purpose()]
        metric = listed[(listed.index(metrics.find(self._options.metric)) + step) % len(listed)]
        options = self._options = self._study.settings.distance_for(metric)
        heard = self._heard = Listener()
        if old := self._distances.result:
            old.want([])

        def prepared() -> OnDemand | None:
            # Keys may come faster than large sets are prepared.
            with _one_at_a_time:
                if options is not self._options:
                    return None
                return OnDemand(prepare(self._edited(options, heard), heard))

        self._distances = Later(prepared)

    def _sort(self) -> None:
        distances = self._distances.result
        if self._sorting or not distances:
            self._sorting = None
            self._reorder(list(range(len(self._order))))
        else:
            quiet = Resources(Listener(), threads=1)
            self._sorting = Later(lambda: order_by_cluster(distances.prepared, quiet).tolist())

    def _reorder(self, order: list[int]) -> None:
        """The cursor stays on its pair."""
        self._cursor, self._order = [order.index(tree) for tree in self._pair()], order

    def lines(self, width: int, height: int) -> list[Line]:
        if self._sorting and self._sorting.result and self._sorting.result is not self._order:
            self._reorder(self._sorting.result)
        title = f"{metrics.find(self._options.metric).title} ({metrics.conditions(self._options)})"
        heading: Line = [("class:title", fitted(title, width))]
        if not (distances := self._distances.result):
            text = wrapped(self._distances.error or "Preparing the trees...", width)
            return [heading, [], *([("", line)] for line in text.split("\n"))]
        grid = self._grid(distances, width, height - 3)
        blank: list[Line] = [[]] * (height - 3 - len(grid))
        return [heading, *grid, *blank, self._legend(distances), self._status(distances, width)]

    def _grid(self, distances: OnDemand, width: int, height: int) -> list[Line]:
        count, rows = len(self._order), max(1, height - 1)
        margin = min(max(map(len, self._labels)), max(6, width // 4))
        fitting = max(1, min(rows, (width - margin - 1) // 2))
        self._widest_zoom = 1 + (-(-count // fitting) - 1).bit_length()
        self._zoom = self._widest_zoom if self._zoom is None else self._zoom
        digits = len(self._short(distances, max(distances.greatest, 0)))
        cell = 2 if self._zoom else 2 + max(digits, min(margin, 6), 2)
        self._page = rows, max(1, (width - margin - 1) // cell)
        down, across = (self._visible(side) for side in (0, 1))
        pairs = [[self._sample(row, column) for column in across] for row in down]
        first, second = self._pair()
        distances.want([(first, second), *(pair for row in pairs for pair in row)])
        lines = [[("", " " * (margin + 1)), *self._column_labels(across, cell)]]
        for row, samples in zip(down, pairs, strict=True):
            label = fitted(self._labels[self._order[row]], margin, keep_end=True)
            here = self._holds_cursor(0, row)
            line: Line = [("class:chosen" * here, padding(label, margin) + label), ("", " ")]
            for column, pair in zip(across, samples, strict=True):
                line.append(
                    self._cell(distances, pair, cell, here and self._holds_cursor(1, column))
                )
            lines.append(line)
        return lines

    def _visible(self, side: int) -> range:
        """The first tree of each row, or of each column, with the cursor among them."""
        stride, size, count = self._stride, self._page[side], len(self._order)
        cursor, cells = self._cursor[side] // stride, -(-count // stride)
        first = min(
            max(self._corner[side] // stride, cursor - size + 1), cursor, max(0, cells - size)
        )
        self._corner[side] = first * stride
        return range(first * stride, min(count, (first + size) * stride), stride)

    def _holds_cursor(self, side: int, first: int) -> bool:
        return first <= self._cursor[side] < first + self._stride

    def _sample(self, row: int, column: int) -> tuple[int, int]:
        """The pair that stands for a cell: two different trees, where it has them."""
        last = len(self._order) - 1
        return self._order[row], self._order[
            min(column + self._stride // 2 * (row == column), last)
        ]

    def _column_labels(self, across: range, cell: int) -> Line:
        every = 1 if cell > 2 else 5
        labels = (
            fitted(self._labels[self._order[at]], every * cell - 1, True) for at in across[::every]
        )
        if every > 1:
            return [("", label + padding(label, every * cell)) for label in labels]
        return [
            ("class:chosen" * self._holds_cursor(1, column), padding(label, cell - 1) + label + " ")
            for column, label in zip(across, labels, strict=True)
        ]

    def _short(self, distances: OnDemand, value: float) -> str:
        if distances.prepared.options.normalize:
            return f"{value:.2f}"
        return str(value) if isinstance(value, int) else f"{value:.3g}".rjust(6)

    def _cell(
        self, distances: OnDemand, pair: tuple[int, int], width: int, chosen: bool
    ) -> tuple[str, str]:
        value = distances.get(*pair)
        known = value is not None and value != NA and pair[0] != pair[1]
        share = (
            ((value or 0) - distances.least) / ((distances.greatest - distances.least) or 1)
            if known
            else 0
        )
        level = min(max(int(share * len(_COLOURS)), 0), len(_COLOURS) - 1)
        if self._zoom:
            if chosen or not known:
                return "class:chosen" * chosen, "[]" if chosen else "NA" if value == NA else "  "
            return self._swatch(level, 2)
        text = (
            ""
            if value is None
            else "NA"
            if value == NA
            else self._short(distances, value)
            if known
            else "0"
        )
        text = fitted(text.strip(), width - 2).rjust(width - 2)
        if chosen:
            return "class:chosen", f"[{text}]"
        ink = "#ffffff" if level < 5 else "#000000"
        return f"bg:{_COLOURS[level]} {ink}" * (known and self._coloured), f" {text} "

    def _swatch(self, level: int, width: int) -> tuple[str, str]:
        shade = _SHADES[level * len(_SHADES) // len(_COLOURS)]
        return f"bg:{_COLOURS[level]} {_COLOURS[level]}" * self._coloured, shade * width

    def _legend(self, distances: OnDemand) -> Line:
        facts = [f"{len(self._order):,} trees"]
        if self._stride > 1:
            facts.append(f"1 in {self._stride} shown")
        if self._sorting:
            facts.append(
                self._sorting.error or ("by cluster" if self._sorting.result else "sorting...")
            )
        facts += ["computing..."] * distances.busy + ["out of memory"] * distances.out_of_memory
        line: Line = []
        if distances.least <= distances.greatest and (self._coloured or self._zoom):
            ends = (
                self._short(distances, end).strip() for end in (distances.least, distances.greatest)
            )
            swatches = [self._swatch(level, 1) for level in range(len(_COLOURS))]
            line = [("", next(ends) + " "), *swatches, ("", f" {next(ends)}  ")]
        return [*line, ("", ", ".join(facts + self._heard.warnings[:1]))]

    def _status(self, distances: OnDemand, width: int) -> Line:
        value = distances.get(*self._pair())
        text = "..." if value is None else number(value)
        first, second = (
            fitted(self._labels[tree], (width - len(text) - 14) // 2, True) for tree in self._pair()
        )
        return [("class:title", f"trees {first} and {second}: {text}")]
