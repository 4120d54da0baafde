"""What every screen of the browser is, and work that a screen does not wait for."""

from __future__ import annotations

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Generic, TypeAlias, TypeVar

from prompt_toolkit.utils import get_cwidth

from phylo_core.errors import TreedistError
from phylo_core.reports.prose import wrapped

Line: TypeAlias = list[tuple[str, str]]  # pieces of text, each after its style
Result = TypeVar("Result")


class View(ABC):
    keys = ""  # the line at the bottom

    @abstractmethod
    def lines(self, width: int, height: int) -> list[Line]: ...

    @abstractmethod
    def press(self, key: str) -> View | None:
        """Returns the view that the key opens, if any."""

    @property
    def takes_text(self) -> bool:
        """Whether letters such as q are being typed, rather than obeyed."""
        return False


class Later(Generic[Result]):
    """Work on a thread of its own. Until it ends there is neither a result nor an error."""

    def __init__(self, work: Callable[[], Result]) -> None:
        self.result: Result | None = None
        self.error = ""
        thread = threading.Thread(target=self._attempt, args=[work], daemon=True)
        thread.start()
        thread.join(0.02)  # spares quick work a flicker

    def _attempt(self, work: Callable[[], Result]) -> None:
        try:
            self.result = work()
        except TreedistError as error:
            self.error = str(error)
        except MemoryError:
            self.error = "Out of memory."
        except ModuleNotFoundError as error:
            self.error = f"This needs {error.name}: pip install {(error.name or '').split('.')[0]}"


class Scrolling(View):
    def __init__(self) -> None:
        self.top, self._page = 0, 1

    def visible(self, count: int, height: int) -> range:
        self._page, self.top = max(1, height - 1), max(0, min(self.top, count - height))
        return range(self.top, min(count, self.top + height))

    def press(self, key: str) -> View | None:
        steps = {"up": -1, "down": 1, "pageup": -self._page, "pagedown": self._page}
        self.top = max(0, self.top + (steps | {"home": -self.top, "end": 10**9}).get(key, 0))
        return None


class TextView(Scrolling):
    keys = "arrows scroll  q back"

    def __init__(self, text_for: Callable[[int], str]) -> None:
        """Takes what gives the text for a width."""
        super().__init__()
        self._text_for = text_for

    def lines(self, width: int, height: int) -> list[Line]:
        lines = wrapped(self._text_for(width), width).split("\n")
        return [[("", lines[at])] for at in self.visible(len(lines), height)]


def fitted(text: str, width: int, keep_end: bool = False) -> str:
    """Cut to so many columns. Labels differ at their end, and taxa mostly at their start."""
    if get_cwidth(text) <= width:
        return text
    text = text[-width:] if keep_end else text[:width]
    while text and get_cwidth(text) >= width:
        text = text[1:] if keep_end else text[:-1]
    return "~" + text if keep_end else text + "~"


def padding(text: str, width: int, fill: str = " ") -> str:
    return fill * (width - get_cwidth(text))
