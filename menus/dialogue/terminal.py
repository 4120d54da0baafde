"""The same menus and prompts in a terminal, with arrow keys, help and completion."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Iterable

from prompt_toolkit import Application, PromptSession
from prompt_toolkit.application import get_app
from prompt_toolkit.completion import Completer, PathCompleter, WordCompleter
from prompt_toolkit.formatted_text import StyleAndTextTuples
from prompt_toolkit.input import Input, create_input
from prompt_toolkit.input.typeahead import get_typeahead
from prompt_toolkit.key_binding import KeyBindings, KeyPressEvent
from prompt_toolkit.layout import FormattedTextControl, Layout, Window
from prompt_toolkit.output import ColorDepth, Output, create_output
from prompt_toolkit.styles import Style

from menus import process

from .console import NO_TERMINAL, Console, Item, Menu, end_of_input

_STYLE = Style.from_dict({
    "key": "ansicyan bold",
    "chosen": "reverse",
    "status": "ansigreen",
    "complaint": "ansired bold",
    "help": "italic",
})  # fmt: skip
_HINT = "Type a key and Enter, or choose with the arrow keys and Enter."


class TerminalConsole(Console):
    def __init__(self, keyboard: Input, screen: Output) -> None:
        super().__init__(interactive=True)
        self._keyboard, self._screen = keyboard, screen
        self._depth = (
            ColorDepth.MONOCHROME if os.environ.get("NO_COLOR") else ColorDepth.ANSI_COLORS_ONLY
        )
        self._complaint = ""
        self._highlighted: dict[str, str] = {}  # by the menu's title

    @classmethod
    def on_standard_streams(cls) -> TerminalConsole:
        # Asking where the cursor is would stall an expect script, which never answers.
        os.environ["PROMPT_TOOLKIT_NO_CPR"] = "1"
        if sys.platform != "win32":
            import termios

            modes = termios.tcgetattr(sys.stdin)

            def restore() -> None:
                try:
                    if termios.tcgetattr(sys.stdin) != modes:
                        termios.tcsetattr(sys.stdin, termios.TCSANOW, modes)
                        os.write(1, b"\x1b[0m\x1b[?7h\x1b[?25h")
                except termios.error:
                    pass  # the terminal has gone

            process.clean_ups.append(restore)
        screen = create_output()
        # Pasted lines must arrive as typed ones: they answer successive questions.
        screen.enable_bracketed_paste = lambda: None  # type: ignore[method-assign]
        return cls(create_input(), screen)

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
        view = _MenuView(menu, self._highlighted.get(menu.title), self._complaint)
        self._complaint = ""
        application: Application[str] = Application(
            Layout(Window(FormattedTextControl(view.text, focusable=True), wrap_lines=True)),
            key_bindings=view.key_bindings(),
            style=_STYLE,
            color_depth=self._depth,
            refresh_interval=0.2 if menu.status else None,
            input=self._keyboard,
            output=self._screen,
        )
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
        self.say(above + line_end)
        completer: Completer = WordCompleter(list(names), ignore_case=True, sentence=True)
        if files:
            completer = PathCompleter(expanduser=True)
        session: PromptSession[str] = PromptSession(
            completer=completer,
            complete_while_typing=False,
            reserve_space_for_menu=5 if files or names else 0,
            color_depth=self._depth,
            input=self._keyboard,
            output=self._screen,
        )
        try:
            return session.prompt(prompt, handle_sigint=False)
        except EOFError:
            raise end_of_input() from None

    def _is_plain(self) -> bool:
        """Terminal type "none" is the plain console, which takes over what was typed ahead."""
        if self.terminal_type == NO_TERMINAL or self._typed:
            self._typed += "".join(key.data for key in get_typeahead(self._keyboard))
            return True
        return False


def fitted(item: Item) -> str:
    """Its text with a second line under the values: one of PHYLIP's reaches column 81."""
    return re.sub(r"\n +", "\n" + " " * 43, item.text)


class _MenuView:
    def __init__(self, menu: Menu, highlighted: str | None, complaint: str) -> None:
        self._menu, self._complaint = menu, complaint
        self._items = menu.items + [Item("Y", "", menu.accept)] * bool(menu.accept)
        self._keys = [item.key for item in self._items]
        # Nothing is highlighted until an arrow is pressed, so a stray Enter does nothing.
        self.highlighted = highlighted if highlighted in self._keys else None
        self._typed = ""

    def text(self) -> StyleAndTextTuples:
        menu = self._menu
        text: StyleAndTextTuples = [("", menu.title.lstrip("\n") if menu.clears else menu.title)]
        for item in menu.items:
            chosen = "class:chosen" if item.key == self.highlighted else ""
            text += [(chosen or "class:key", item.text[:2]), (chosen, fitted(item)[2:]), ("", "\n")]
        if menu.status:
            text.append(("class:status", f"\n{menu.status()}"))
        text += [("", menu.question), ("", self._typed or self.highlighted or "")]
        if get_app().is_done:
            return text
        help_line = next((i.help for i in self._items if i.key == self.highlighted), _HINT)
        below = (
            ("class:complaint", self._complaint) if self._complaint else ("class:help", help_line)
        )
        return [*text, ("[SetCursorPosition]", ""), ("", " \n"), below]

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

        @keys.add("c-c")
        def interrupt(event: KeyPressEvent) -> None:
            event.app.exit(exception=KeyboardInterrupt)

        @keys.add("c-d")
        def end(event: KeyPressEvent) -> None:
            event.app.exit(exception=EOFError)

        return keys
