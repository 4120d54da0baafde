"""The same menus and prompts in a terminal, with arrow keys, help and completion."""

from __future__ import annotations

from collections.abc import Iterable

from prompt_toolkit import Application, PromptSession
from prompt_toolkit.completion import Completer, PathCompleter, WordCompleter
from prompt_toolkit.input import Input
from prompt_toolkit.input.typeahead import get_typeahead
from prompt_toolkit.key_binding import KeyBindings
from prompt_toolkit.layout import FormattedTextControl, Layout, Window
from prompt_toolkit.output import ColorDepth, Output
from prompt_toolkit.styles import Style

from menus import tty
from phylo_core.reports.prose import wrapped

from .console import ESCAPE, NO_TERMINAL, Console, Menu, end_of_input
from .menu_view import MenuView

_STYLE = Style.from_dict({
    "key": "ansicyan bold",
    "chosen": "reverse",
    "status": "ansigreen",
    "complaint": "ansired bold",
    "help": "italic",
})  # fmt: skip


class TerminalConsole(Console):
    def __init__(self, keyboard: Input, screen: Output) -> None:
        super().__init__(interactive=True)
        self._keyboard, self._screen = keyboard, screen
        self._depth = tty.colour_depth(ColorDepth.ANSI_COLORS_ONLY)
        self._complaint = ""
        self._highlighted: dict[str, str] = {}  # by the menu's title

    @classmethod
    def on_standard_streams(cls) -> TerminalConsole:
        return cls(*tty.standard_streams())

    def say(self, text: str) -> None:
        self._screen.write(text)
        self._screen.flush()

    def clear(self) -> None:
        if self.terminal_type == NO_TERMINAL:
            super().clear()
            return
        self._screen.erase_screen()
        self._screen.cursor_goto(0, 0)
        self._screen.flush()

    def complain(self, message: str) -> None:
        if self._is_plain():
            super().complain(message)
        else:
            self._complaint = message

    def choose(self, menu: Menu) -> str:
        if self._is_plain():
            return super().choose(menu)
        if menu.clears:
            self.clear()
        view = MenuView(menu, self._highlighted.get(menu.title), self._complaint)
        self._complaint = ""
        application: Application[str] = Application(
            Layout(Window(FormattedTextControl(view.text, focusable=True), wrap_lines=False)),
            key_bindings=view.key_bindings(),
            style=_STYLE,
            color_depth=self._depth,
            refresh_interval=0.2 if menu.status else None,
            input=self._keyboard,
            output=self._screen,
        )
        application.ttimeoutlen = 0.1
        try:
            answer = application.run(handle_sigint=False)
        except EOFError:
            raise end_of_input() from None
        self._highlighted[menu.title] = view.highlighted or ""
        return self.key_of(answer)

    def ask(self, prompt: str, files: bool = False, names: Iterable[str] = ()) -> str:
        if self._is_plain():
            return super().ask(prompt)
        above, line_end, prompt = prompt.rpartition("\n")
        if len(prompt) > (width := self._screen.get_size().columns) - 10:
            above, line_end, prompt = above + line_end + prompt.removesuffix("> "), "\n", "> "
        self.say(wrapped(above, width + 1) + line_end)
        completer: Completer = WordCompleter(list(names), ignore_case=True, sentence=True)
        if files:
            completer = PathCompleter(expanduser=True)
        keys = KeyBindings()
        keys.add("escape", eager=True)(lambda event: event.app.exit(result=ESCAPE))
        line: PromptSession[str] = PromptSession(
            key_bindings=keys,
            completer=completer,
            complete_while_typing=False,
            reserve_space_for_menu=5 if files or names else 0,
            color_depth=self._depth,
            input=self._keyboard,
            output=self._screen,
        )
        line.app.ttimeoutlen = 0.1
        try:
            return line.prompt(prompt, handle_sigint=False)
        except EOFError:
            raise end_of_input() from None

    def _is_plain(self) -> bool:
        """Terminal type "none" is the plain console, which takes over what was typed ahead."""
        if self.terminal_type == NO_TERMINAL or self._typed:
            self._typed += "".join(key.data for key in get_typeahead(self._keyboard))
            return True
        return False
