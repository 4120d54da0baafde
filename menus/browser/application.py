"""The browser as a prompt_toolkit application: a stack of views, of which the top one is shown."""

from __future__ import annotations

import sys

from prompt_toolkit import Application
from prompt_toolkit.formatted_text import StyleAndTextTuples
from prompt_toolkit.key_binding import KeyBindings, KeyPressEvent
from prompt_toolkit.layout import FormattedTextControl, Layout, Window
from prompt_toolkit.output import ColorDepth
from prompt_toolkit.styles import Style

from menus import tty
from menus.feedback import shows_unicode
from phylo_core.comparing.on_demand import OnDemand
from phylo_core.model.names import printable
from phylo_core.preparing.preparation import Prepared
from phylo_core.preparing.study import Study
from phylo_core.reports.drawing import IN_ASCII
from phylo_core.runtime.listener import Listener
from phylo_core.runtime.policy import policy

from .matrix_view import MatrixView
from .view import TextView, View, fitted

_STYLE = Style.from_dict({
    "title": "bold", "chosen": "reverse bold", "keys": "reverse", "conflict": "ansired bold",
    "unresolved": "ansiblue bold", "moved": "ansigreen bold", "folded": "italic",
    "support": "ansicyan", "link": "ansibrightblack",
})  # fmt: skip
_NAMED_KEYS = ("up", "down", "left", "right", "pageup", "pagedown", "home", "end", "backspace")
_ALIASES = {"k": "up", "j": "down", "h": "left", "l": "right", " ": "pagedown"}
_HELP = """\
The matrix
  arrows     move; PgUp PgDn < > by a page
  Enter      the pair, face to face
  d, D       next, previous distance
  s          sort by cluster, or undo that
  + -        zoom in, out
A pair
  /          find a taxon
  n          next match or next difference
  f          fold identical clades, or not
  x o *      conflicting, unresolved, moved
Everywhere
  e          explain the pair
  q          back; from the matrix, quit"""


class _Browser:
    def __init__(self, matrix: View) -> None:
        self.views = [matrix]
        self._in_ascii = not shows_unicode(sys.stdout)

    def text(self, width: int, height: int) -> StyleAndTextTuples:
        view = self.views[-1]
        lines = view.lines(max(width, 20), max(height - 1, 5))[: height - 1]
        lines += [[]] * (height - 1 - len(lines))
        text: StyleAndTextTuples = []
        for line in lines:
            text += [*((style, self._safe(piece)) for style, piece in line), ("", "\n")]
        # The last keys, for help and for leaving, matter most on a narrow screen.
        hints = view.keys.split("  ")
        while len("  ".join(hints)) > width and len(hints) > 2:
            del hints[-3]
        return [*text, ("class:keys", fitted(self._safe("  ".join(hints)), width).ljust(width))]

    def _safe(self, text: str) -> str:
        text = printable(text)
        return (
            text.translate(IN_ASCII).encode("ascii", "replace").decode() if self._in_ascii else text
        )

    def press(self, key: str) -> None:
        view = self.views[-1]
        if view.takes_text:
            view.press(key)
        elif key in ("q", "Q") or (key == "escape" and len(self.views) > 1):
            self.views.pop()
        elif key == "?":
            self.views += [TextView(lambda _: _HELP)] * (not isinstance(view, TextView))
        elif opened := view.press(_ALIASES.get(key, key)):
            self.views.append(opened)


def browse(study: Study, prepared: Prepared) -> None:
    keyboard, screen = tty.standard_streams(full_screen=True)
    depth = tty.colour_depth(screen.get_default_color_depth())
    matrix = MatrixView(study, OnDemand(prepared), depth != ColorDepth.MONOCHROME)
    browser, keys = _Browser(matrix), KeyBindings()

    def bind(key: str, name: str = "") -> None:
        @keys.add(key, eager=True)
        def handle(event: KeyPressEvent) -> None:
            if browser.views and (name or event.data.isprintable()):
                browser.press(name or event.data)
                if not browser.views:
                    browser.views.append(matrix)
                    event.app.exit()

    for name in (*_NAMED_KEYS, "escape", "enter"):
        bind(name, name)
    bind("c-j", "enter")
    bind("<any>")
    keys.add("c-c", eager=True)(lambda event: event.app.exit(exception=KeyboardInterrupt))
    keys.add("c-d", eager=True)(lambda event: event.app.exit())
    control = FormattedTextControl(
        lambda: browser.text(*reversed(screen.get_size())), show_cursor=False
    )
    application: Application[None] = Application(
        Layout(Window(control)), _STYLE, key_bindings=keys, full_screen=True, color_depth=depth,
        refresh_interval=0.15, input=keyboard, output=screen,
    )  # fmt: skip
    application.ttimeoutlen = 0.1
    with policy.reporting_to(Listener()):
        application.run(handle_sigint=False)
