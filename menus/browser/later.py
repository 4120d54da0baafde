"""Work that a screen does not wait for."""

from __future__ import annotations

import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

from phylo_core.errors import TreedistError

Result = TypeVar("Result")

_PATIENCE_SECONDS = 0.02  # spares quick work a flicker


@dataclass
class Later(Generic[Result]):
    """Has neither a result nor an error until its work ends, and then one of them."""

    result: Result | None = None
    error: str | None = None


def in_background(work: Callable[[], Result]) -> Later[Result]:
    """The outcome of work that goes on, on a thread of its own."""
    later: Later[Result] = Later()

    def attempt() -> None:
        try:
            later.result = work()
        except BaseException as error:  # whatever it is, no screen may go on waiting
            later.error = in_words(error)

    thread = threading.Thread(target=attempt, daemon=True)
    try:
        thread.start()
    except RuntimeError as error:  # the system has no thread to spare
        later.error = in_words(error)
    else:
        thread.join(_PATIENCE_SECONDS)
    return later


def in_words(error: BaseException) -> str:
    """What a screen says of an error."""
    if isinstance(error, TreedistError):
        return str(error)
    if isinstance(error, MemoryError):
        return "Out of memory."
    if isinstance(error, ModuleNotFoundError) and error.name:
        package = error.name.partition(".")[0]
        return f"This needs {error.name}: pip install {package}"
    return f"This failed unexpectedly ({type(error).__name__}: {error})."
