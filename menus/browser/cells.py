"""How a distance looks in the matrix: as a number, or as a colour."""

from __future__ import annotations

from typing import NamedTuple

from phylo_core.comparing.block_solver import NA
from phylo_core.comparing.on_demand import FAILED, Pair, Span

from .lines import CHOSEN, PLAIN, Line, Piece

SWATCH_WIDTH = 2  # which makes it about square
BRACKETS_WIDTH = 2  # around the number under the cursor; around the others it is blank

# Viridis, from near to far; and shades for a screen without colour.
_COLOURS = ("#440154", "#46327e", "#365c8d", "#277f8e", "#1fa187", "#4ac16d", "#a0da39", "#fde725")
_SHADES = "·░▒▓█"
_FIRST_LIGHT_COLOUR = 5  # from here on, black is easier to read on them than white
_NO_DISTANCE: dict[float | None, str] = {None: "", NA: "NA", FAILED: "?"}


class Cells(NamedTuple):
    """The painter of one screen's cells. A value is None until it is known."""

    span: Span | None  # what the colours run over
    is_normalized: bool
    is_coloured: bool

    def text(self, value: float | None) -> str:
        if value is None or value in _NO_DISTANCE:
            return _NO_DISTANCE[value]
        if self.is_normalized:
            return f"{value:.2f}"
        return str(value) if isinstance(value, int) else f"{value:.3g}"

    def number(self, pair: Pair, value: float | None, width: int, is_chosen: bool) -> Piece:
        is_own_zero = pair.first == pair.second and value == 0
        text = "0" if is_own_zero else self.text(value)
        text = text.rjust(width - BRACKETS_WIDTH)
        if is_chosen:
            return Piece(f"[{text}]", CHOSEN)
        level = self._level(pair, value)
        if level is None or not self.is_coloured:
            return Piece(f" {text} ")
        ink = "#ffffff" if level < _FIRST_LIGHT_COLOUR else "#000000"
        return Piece(f" {text} ", f"bg:{_COLOURS[level]} {ink}")

    def swatch(self, pair: Pair, value: float | None, is_chosen: bool) -> Piece:
        if is_chosen:
            return Piece("[]", CHOSEN)
        level = self._level(pair, value)
        if level is None:
            return Piece(_NO_DISTANCE.get(value, "").rjust(SWATCH_WIDTH))
        return self._shade(level, SWATCH_WIDTH)

    def scale(self) -> Line:
        """The colours between their least and their greatest distance."""
        if self.span is None:
            return []
        return [
            Piece(f"{self.text(self.span.least)} "),
            *(self._shade(level, 1) for level in range(len(_COLOURS))),
            Piece(f" {self.text(self.span.greatest)}  "),
        ]

    def _level(self, pair: Pair, value: float | None) -> int | None:
        """Its place among the colours; None for what is no finite distance between two trees."""
        if value is None or self.span is None or pair.first == pair.second:
            return None
        least, greatest = self.span
        if not least <= value <= greatest:
            return None
        share = (value - least) / (greatest - least) if greatest > least else 0
        return min(int(share * len(_COLOURS)), len(_COLOURS) - 1)

    def _shade(self, level: int, width: int) -> Piece:
        shade = _SHADES[level * len(_SHADES) // len(_COLOURS)]
        colour = _COLOURS[level]
        return Piece(shade * width, f"bg:{colour} {colour}" if self.is_coloured else PLAIN)
