"""What a command is made of."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

from .invocation import Invocation
from .menu_entry import MenuEntry
from .parser import Parser

# A screen of its own, which must not be shown while the progress bar is.
View: TypeAlias = Callable[[], None]


class Command(NamedTuple):
    name: str
    summary: str
    usage: str
    examples: tuple[str, ...]
    add_flags: Callable[[Parser], None]
    run: Callable[[Invocation], View | None]
    menu_entries: tuple[MenuEntry, ...] = ()
    # Arguments, on the small files of compile.py, with which it reaches all of its kernels.
    rehearsals: tuple[str, ...] = ()

    def parse(self, arguments: list[str]) -> argparse.Namespace:
        description = self.summary[0].upper() + self.summary[1:] + "."
        parser = Parser(self.name, self.usage, description, self.examples)
        self.add_flags(parser)
        return parser.parse_intermixed_args(arguments)

    def carry_out(self, call: Invocation) -> None:
        """Run it under the progress bar."""
        view = call.feedback.watch(lambda: self.run(call))
        if view:
            view()
