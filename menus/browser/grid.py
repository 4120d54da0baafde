"""The arithmetic of the matrix: its order, its zoom, the cursor, and which cells are in view.

A *place* counts trees in the order shown. At zoom 0 a cell is a number, and at zoom 1 a colour.
Each further step doubles the *stride*: the trees that one row or column stands for.
"""

from __future__ import annotations

from dataclasses import dataclass
from math import ceil

from phylo_core.comparing.on_demand import Pair

_MOST_TREES_AS_NUMBERS = 150  # a larger set opens as an overview


@dataclass
class Axis:
    """The rows, or the columns."""

    cursor: int  # a place
    start: int = 0  # the first place in view
    page: int = 1  # how many cells the screen has room for


class Grid:
    def __init__(self, trees: int) -> None:
        self.order = list(range(trees))  # the tree at each place
        self.rows = Axis(cursor=0)
        self.columns = Axis(cursor=1)
        self._widest_zoom = _zoom_to_fit(trees, cells=1)
        self._zoom = self._widest_zoom if trees > _MOST_TREES_AS_NUMBERS else 0

    @property
    def size(self) -> int:
        return len(self.order)

    @property
    def shows_numbers(self) -> bool:
        return self._zoom == 0

    @property
    def stride(self) -> int:
        return 1 << max(0, self._zoom - 1)

    @property
    def chosen(self) -> Pair:
        """The trees under the cursor."""
        return Pair(self.order[self.rows.cursor], self.order[self.columns.cursor])

    def move(self, axis: Axis, cells: int) -> None:
        axis.cursor = min(max(axis.cursor + cells * self.stride, 0), self.size - 1)

    def turn_page(self, axis: Axis, pages: int) -> None:
        self.move(axis, pages * axis.page)

    def go_to_first_pair(self) -> None:
        self.rows.cursor = 0
        self.columns.cursor = 1

    def go_to_last_pair(self) -> None:
        self.rows.cursor = self.size - 1
        self.columns.cursor = self.size - 2

    def zoom_out(self, steps: int) -> None:
        self._zoom = min(max(self._zoom + steps, 0), self._widest_zoom)

    def limit_zoom(self, cells: int) -> None:
        """Zoom out no further than it takes to show every tree in so many cells a side."""
        self._widest_zoom = _zoom_to_fit(self.size, cells)
        self._zoom = min(self._zoom, self._widest_zoom)

    def reorder(self, order: list[int]) -> None:
        """The cursor stays on its pair."""
        chosen = self.chosen
        self.order = order
        self.rows.cursor = order.index(chosen.first)
        self.columns.cursor = order.index(chosen.second)

    def in_view(self, axis: Axis, room: int) -> range:
        """The first place of each cell that fits, after the least scroll that shows the cursor."""
        stride = self.stride
        axis.page = max(1, room)
        cursor_cell = axis.cursor // stride
        earliest = cursor_cell - axis.page + 1
        latest = min(cursor_cell, max(0, ceil(self.size / stride) - axis.page))
        first_cell = min(max(axis.start // stride, earliest), latest)
        axis.start = first_cell * stride
        return range(axis.start, min(self.size, axis.start + axis.page * stride), stride)

    def holds_cursor(self, axis: Axis, first_place: int) -> bool:
        """Whether the row or column that begins at this place does."""
        return first_place <= axis.cursor < first_place + self.stride

    def pair_in(self, row: int, column: int) -> Pair:
        """What stands for the cell at these places: two different trees, where it has them."""
        if row == column:
            column = min(column + self.stride // 2, self.size - 1)
        return Pair(self.order[row], self.order[column])


def _zoom_to_fit(trees: int, cells: int) -> int:
    """The closest zoom of colours at which so many cells hold all the trees."""
    least_stride = ceil(trees / max(1, cells))
    return 1 + (least_stride - 1).bit_length()
