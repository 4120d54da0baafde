"""Asking until the answer will do."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TypeVar

from phylo_core.errors import TreedistError

from .console import ESCAPE, MOST_ANSWERS, Back, Console, Menu

Answer = TypeVar("Answer")


def ask(
    console: Console,
    prompt: str,
    parse: Callable[[str], Answer],
    now: Answer,
    names: Iterable[str] = (),
    files: bool = False,
) -> Answer:
    """The parsed answer. If a person gives none, the setting stays as it is `now`."""
    for _ in console.attempts(MOST_ANSWERS):
        text = console.ask(prompt, files, names).strip()
        if console.interactive and text == ESCAPE:
            raise Back
        if console.interactive and not text:
            break
        if not text:
            continue
        try:
            return parse(text)
        except TreedistError as error:
            # The message begins with a flag, whose name is also the setting's.
            message = str(error).removeprefix("--")
            console.tell(message[0].upper() + message[1:])
    return now


def pick(console: Console, menu: Menu) -> str:
    """One of the menu's keys. As in PHYLIP, a bad one just shows the menu again."""
    for _ in console.attempts(MOST_ANSWERS):
        key = console.choose(menu)
        if menu.has(key):
            return key
        if console.interactive and key in ("Q", ESCAPE):
            break
    raise Back
