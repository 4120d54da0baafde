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
from typing import Any, NoReturn, TextIO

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
            # What nohup or a script's `&` has set to be ignored must stay so.
            if signal.getsignal(number) != signal.SIG_IGN:
                previous[number] = signal.signal(number, lambda number, _: _interrupted(number))
    # Imports make many objects and no garbage; searching them is a tenth of a short run.
    thresholds = gc.get_threshold()
    gc.set_threshold(200_000)
    try:
        yield
    except KeyboardInterrupt:
        _interrupted(signal.SIGINT, typed=True)
    finally:
        gc.set_threshold(*thresholds)
        gc.freeze()
        for number, handler in previous.items():
            signal.signal(number, handler)


def leave(status: int) -> NoReturn:
    """End now, whatever other threads are doing."""
    _clean_up()
    os._exit(status)


def complain(message: str) -> None:
    """For an error so early that the rest of the program may not be there."""
    with contextlib.suppress(OSError):
        print(f"treedist: error: {message}", file=sys.stderr)
    flush_or_abandon(sys.stderr)


def abandon(stream: TextIO) -> None:
    """After a failed write: otherwise Python tries again as it exits, and complains."""
    with contextlib.suppress(OSError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def flush_or_abandon(*streams: TextIO) -> None:
    for stream in streams:
        try:
            stream.flush()
        except OSError:
            abandon(stream)


def _clean_up() -> None:
    for clean_up in clean_ups:
        with contextlib.suppress(OSError):
            clean_up()


def _interrupted(number: int, typed: bool = False) -> NoReturn:
    """Die of the signal: a shell goes on with its loop or script after any mere exit status."""
    heeded = signal.getsignal(number) != signal.SIG_IGN
    _clean_up()
    with contextlib.suppress(OSError):
        os.write(2, b"\nInterrupted.\n")
    if heeded and sys.platform != "win32":
        with contextlib.suppress(OSError, ValueError):
            signal.signal(number, signal.SIG_DFL)
            # A full-screen view gets Ctrl-C as a key, so it does what the terminal would have.
            if typed and os.isatty(0) and os.tcgetpgrp(0) == os.getpgrp():
                os.killpg(os.getpgrp(), number)
            signal.raise_signal(number)
    os._exit(128 + number)
