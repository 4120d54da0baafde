"""Handing work to the main thread, which alone can notice a signal in the middle of it.

A front end computes on another thread, so that the main one is free to answer Ctrl-C. But a search
with a user's pattern may hold the interpreter for hours, and heeds signals only on the main one.
"""

from __future__ import annotations

import contextlib
import threading
from collections import deque
from collections.abc import Callable, Iterator
from typing import Generic, TypeVar

Result = TypeVar("Result")


class Task(Generic[Result]):
    """Work that one thread does, and whose result or error another collects."""

    def __init__(self, work: Callable[[], Result]) -> None:
        self._work = work
        self._done = threading.Event()
        self._result: Result
        self._error: BaseException | None = None

    @property
    def is_done(self) -> bool:
        return self._done.is_set()

    def run(self) -> None:
        try:
            self._result = self._work()
        except BaseException as error:
            self._error = error
        self._done.set()

    def result(self) -> Result:
        """Waits for it, and raises what the work raised."""
        self._done.wait()
        if self._error is not None:
            raise self._error
        return self._result


class _MainThread:
    def __init__(self) -> None:
        self._is_serving = False
        self._waiting: deque[Callable[[], None]] = deque()
        self._woken = threading.Event()

    def call(self, work: Callable[[], Result]) -> Result:
        """The work's result: from the main thread if that is serving, else from this one."""
        if not self._is_serving or threading.current_thread() is threading.main_thread():
            return work()
        task = Task(work)
        self._waiting.append(task.run)
        self.wake()
        return task.result()

    @contextlib.contextmanager
    def serving(self) -> Iterator[None]:
        """In here, the caller promises to keep calling `serve`."""
        before = self._is_serving
        self._is_serving = True
        try:
            yield
        finally:
            self._is_serving = before
            self.serve(0)

    def serve(self, seconds: float) -> None:
        """Wait so long to be woken, and do any work that has been handed over."""
        self._woken.wait(seconds)
        self._woken.clear()
        while self._waiting:
            self._waiting.popleft()()

    def wake(self) -> None:
        self._woken.set()


main_thread = _MainThread()
