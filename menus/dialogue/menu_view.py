"""A menu on a terminal of any size, and the keys that move through it."""

from __future__ import annotations

import re
import textwrap

from prompt_toolkit.application import get_app
from prompt_toolkit.formatted_text import StyleAndTextTuples
from prompt_toolkit.key_binding import KeyBindings, KeyPressEvent

from phylo_core.reports.prose import wrapped

from .console import ESCAPE, Item, Menu

_FULL_WIDTH = 80
_HINT = "Type a key and Enter, or choose with the arrow keys and Enter."


def _lines(style: str, text: str, width: int) -> list[StyleAndTextTuples]:
    return [[(style, line)] for line in wrapped(text, width + 1).split("\n")]


def fitted(item: Item) -> str:
    """Its text with a second line under the values: one of PHYLIP's reaches column 81."""
    return re.sub(r"\n +", "\n" + " " * 43, item.text)


class MenuView:
    def __init__(self, menu: Menu, highlighted: str | None, complaint: str) -> None:
        self._menu, self._complaint = menu, complaint
        self._items = menu.items + [Item("Y", "", menu.accept)] * bool(menu.accept)
        self._keys = [item.key for item in self._items]
        # Nothing is highlighted until an arrow is pressed, so a stray Enter does nothing.
        self.highlighted = highlighted if highlighted in self._keys else None
        self._typed = ""

    def text(self) -> StyleAndTextTuples:
        menu, (height, width) = self._menu, get_app().output.get_size()
        help_line = next((i.help for i in self._items if i.key == self.highlighted), _HINT)
        below = _lines(
            "class:complaint" if self._complaint else "class:help",
            self._complaint or help_line,
            width,
        )
        status = _lines("class:status", menu.status(), width) if menu.status else []
        title = _lines("", (menu.title.lstrip("\n") if menu.clears else menu.title)[:-1], width)
        question = _lines("", menu.question.strip("\n"), width)
        items = [self._item(item, width) for item in menu.items]
        spacer: list[StyleAndTextTuples] = [[]]
        room = height - len(title) - len(status) - len(question) - 1 - len(below)
        if sum(map(len, items)) >= room:
            # Blank lines go first; then the items scroll between the title and the question.
            kept = [line for line in title if line[0][1]][: max(1, height // 3)]
            room, title, spacer = room + len(title) - len(kept), kept, []
        lines = [*title, *self._scrolled(items, room, width), *spacer, *status, *question]
        text: StyleAndTextTuples = [piece for line in lines for piece in (*line, ("", "\n"))]
        text.append(("", (self._typed or self.highlighted or "")[1 - width :]))
        if get_app().is_done:
            return text
        return [
            *text,
            ("[SetCursorPosition]", ""),
            *(piece for line in below for piece in (("", "\n"), *line)),
        ]

    def _item(self, item: Item, width: int) -> list[StyleAndTextTuples]:
        chosen = "class:chosen" if item.key == self.highlighted else ""
        margin, rest = item.margin, fitted(item)[2:]
        if width < _FULL_WIDTH:
            margin, rest = "", " " + " ".join(re.sub(r"(?<=\w)  +(?=[a-z])", ": ", rest).split())
            rest = textwrap.fill(rest, max(10, width - 3), subsequent_indent=" " * 5)
        first, *more = rest.split("\n")
        head: StyleAndTextTuples = [
            ("", margin),
            (chosen or "class:key", item.text[:2]),
            (chosen, first),
        ]
        lines = [head]
        for line in more:
            lines.append([(chosen, line)])
        return lines

    def _scrolled(
        self, items: list[list[StyleAndTextTuples]], room: int, width: int
    ) -> list[StyleAndTextTuples]:
        if sum(map(len, items)) <= room:
            return [line for item in items for line in item]
        keys = [item.key for item in self._menu.items]
        first, end = 0, 1 + (keys.index(self.highlighted) if self.highlighted in keys else 0)
        while first < end - 1 and sum(map(len, items[first:end])) >= room:
            first += 1
        while end < len(items) and sum(map(len, items[first : end + 1])) < room:
            end += 1
        more = f" more, by the arrows: {' '.join(keys[:first] + keys[end:])}"[: width - 1]
        return [*(line for item in items[first:end] for line in item), [("class:help", more)]]

    def key_bindings(self) -> KeyBindings:
        keys = KeyBindings()

        @keys.add("up")
        @keys.add("down")
        def move(event: KeyPressEvent) -> None:
            down = event.key_sequence[0].key == "down"
            if self.highlighted is None:
                place = 0 if down else -1
            else:
                place = self._keys.index(self.highlighted) + (1 if down else -1)
            self.highlighted = self._keys[place % len(self._keys)]
            self._typed = self._complaint = ""

        @keys.add("enter")
        @keys.add("c-j")
        def accept(event: KeyPressEvent) -> None:
            if answer := self._typed.strip() or self.highlighted:
                event.app.exit(result=answer)

        @keys.add("<any>")
        def type_letter(event: KeyPressEvent) -> None:
            if event.data.isprintable():
                self._typed, self.highlighted = self._typed + event.data, None

        @keys.add("backspace")
        def erase(_: KeyPressEvent) -> None:
            self._typed, self.highlighted = self._typed[:-1], None

        @keys.add("escape", eager=True)
        def leave(event: KeyPressEvent) -> None:
            event.app.exit(result=ESCAPE)

        @keys.add("c-c")
        def interrupt(event: KeyPressEvent) -> None:
            event.app.exit(exception=KeyboardInterrupt)

        @keys.add("c-d")
        def end(event: KeyPressEvent) -> None:
            event.app.exit(exception=EOFError)

        return keys
