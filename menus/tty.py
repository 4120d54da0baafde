"""The real terminal, as the menu and the browser both take it over."""

from __future__ import annotations

import os
import sys

from prompt_toolkit.input import Input, create_input
from prompt_toolkit.output import ColorDepth, Output, create_output

from . import process


def colour_depth(most: ColorDepth) -> ColorDepth:
    return ColorDepth.MONOCHROME if os.environ.get("NO_COLOR") else most


def standard_streams(full_screen: bool = False) -> tuple[Input, Output]:
    """The keyboard and the screen, which are put right again however the program ends."""
    # Asking where the cursor is would stall an expect script, which never answers.
    os.environ["PROMPT_TOOLKIT_NO_CPR"] = "1"
    if sys.platform != "win32":
        import termios

        modes = termios.tcgetattr(sys.stdin)

        def restore() -> None:
            try:
                if termios.tcgetattr(sys.stdin) != modes:
                    termios.tcsetattr(sys.stdin, termios.TCSANOW, modes)
                    os.write(1, b"\x1b[?1049l" * full_screen + b"\x1b[0m\x1b[?7h\x1b[?25h")
            except termios.error:
                pass  # the terminal has gone

        process.clean_ups.insert(0, restore)
    screen = create_output()
    # Pasted lines must arrive as typed ones: they answer successive questions.
    screen.enable_bracketed_paste = lambda: None  # type: ignore[method-assign]
    return create_input(), screen
