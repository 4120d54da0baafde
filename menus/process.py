"""The life of the process: signals, standard streams, and leaving without a trace."""

from __future__ import annotations

import contextlib
import gc
import io
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from typing import Any, NoReturn

_ENDING_SIGNALS = [
    getattr(signal, n) for n in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, n)
]

# Run before the process ends abruptly.
clean_ups: list[Callable[[], None]] = []


@contextlib.contextmanager
def guarded() -> Iterator[None]:
    """End at once, and cleanly, on Ctrl-C or a kill.

    An exception would not do: compiled code cannot be unwound, and the compiler swallows them.
    """
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        stream = getattr(sys, name)
        if stream is None:
            setattr(sys, name, open(os.devnull, mode))  # noqa: SIM115
        elif mode == "w" and isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    previous: dict[int, Any] = {}
    if threading.current_thread() is threading.main_thread():
        for number in _ENDING_SIGNALS:
            # Under nohup a hang-up is ignored, and must stay so.
            if number == signal.SIGINT or signal.getsignal(number) != signal.SIG_IGN:
                previous[number] = signal.signal(number, lambda number, _: _interrupted(number))
    # Imports make many objects and no garbage; searching them is a tenth of a short run.
    thresholds = gc.get_threshold()
    gc.set_threshold(200_000)
    try:
        yield
    except KeyboardInterrupt:
        _interrupted(signal.SIGINT)
    finally:
        gc.set_threshold(*thresholds)
        gc.freeze()
        for number, handler in previous.items():
            signal.signal(number, handler)


def leave(status: int) -> NoReturn:
    """End now, whatever other threads are doing."""
    for clean_up in clean_ups:
        with contextlib.suppress(OSError):
            clean_up()
    os._exit(status)


def drop_standard_output() -> None:
    """After a failed write: otherwise Python tries again as it exits, and complains."""
    with contextlib.suppress(OSError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _interrupted(number: int) -> NoReturn:
    def farewell() -> None:
        os.write(2, b"\nInterrupted.\n")

    clean_ups.append(farewell)
    leave(128 + number)
