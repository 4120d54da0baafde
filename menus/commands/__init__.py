"""The commands. Each is one module here, with a `COMMAND`, and one name in this list."""

from __future__ import annotations

from importlib import import_module

from .command import Command

NAMES = (
    "compare",
    "browse",
    "explain",
    "consensus",
    "support",
    "screen",
    "survey",
    "converge",
    "show",
    "plot",
    "compile",
)


def find(name: str) -> Command:
    command: Command = import_module(f"{__name__}.{name}").COMMAND
    return command
