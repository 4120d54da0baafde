"""Hot loops, written once and run as plain Python or compiled, whichever finishes sooner.

A kernel is a function over arrays and numbers, marked `@kernel`. Kernels call each other
directly; other code calls `pick(function, steps)(...)`. A step is about a microsecond of
interpreted work. Loading Numba has a fixed price, so kernels are interpreted until the steps
asked for add up to that price, and compiled from then on.
"""

from __future__ import annotations

import contextlib
import os
import sys
import threading
import types
import zlib
from collections.abc import Callable, Iterator
from typing import Any, TypeAlias, TypeVar, cast

import numpy as np

Array: TypeAlias = np.ndarray[Any, Any]
Function = TypeVar("Function", bound=Callable[..., Any])

_STEPS_TO_LOAD_NUMBA = 600_000
_STEPS_TO_LOAD_KERNEL = 10_000

# "compiled" or "interpreted" overrides the choice, for tests and benchmarks.
forced = os.environ.get("TREEDIST_KERNELS", "")
# Called once if Numba has to compile, rather than load what it compiled before.
on_first_compilation: Callable[[], None] | None = None

_options: dict[Any, dict[str, Any]] = {}
_steps_of: dict[Any, float] = {}
_compiled: dict[Any, _Compiled] = {}
_registered: set[Any] = set()
_steps = 0.0
_lock = threading.Lock()
_thread = threading.local()


def kernel(function: Function) -> Function:
    _options[function] = {"error_model": "numpy"}
    return function


def summing_kernel(function: Function) -> Function:
    """A kernel over finite numbers whose sums may be reordered, so that they vectorise."""
    _options[kernel(function)]["fastmath"] = {"reassoc", "nsz", "nnan"}
    return function


def expect(steps: float) -> None:
    """Announce work to come, so that a large job is not interpreted at first."""
    global _steps
    if steps > _STEPS_TO_LOAD_NUMBA:
        _steps += steps


def worth_compiling(steps: float) -> bool:
    return _steps + steps > _STEPS_TO_LOAD_NUMBA


@contextlib.contextmanager
def rehearsing() -> Iterator[None]:
    """Make this thread load or compile every kernel it calls, ready for a real job."""
    _thread.rehearsing = True
    try:
        yield
    finally:
        _thread.rehearsing = False


def compiling() -> bool:
    return forced == "compiled" or (forced != "interpreted" and _steps > _STEPS_TO_LOAD_NUMBA)


def pick(function: Function, steps: float) -> Function:
    """Return the form of a kernel that suits a call of about this many steps."""
    global _steps
    _steps += steps
    _steps_of[function] = _steps_of.get(function, 0.0) + steps
    at_hand = function in _compiled and _compiled[function].has_run
    worth_loading = compiling() and _steps_of[function] > _STEPS_TO_LOAD_KERNEL
    wanted = at_hand or worth_loading or getattr(_thread, "rehearsing", False)
    if not (forced == "compiled" if forced else wanted):
        return cast(Function, lambda *arguments: function(*map(_plain, arguments)))
    with _lock:
        if function not in _compiled:
            _compiled[function] = _Compiled(function)
    return cast(Function, _compiled[function])


def _plain(argument: Any) -> Any:
    # Bytes must come out as Python integers: arithmetic on NumPy's would wrap at 255.
    is_text = isinstance(argument, np.ndarray) and argument.dtype == np.uint8 and argument.ndim == 1
    return argument.data if is_text else argument


class _Compiled:
    """A compiled kernel that outlives any trouble with Numba's cache."""

    def __init__(self, function: Any) -> None:
        import numba
        from numba.extending import register_jitable

        self.has_run = False
        if not _registered:
            _listen_for_compilation()
        for other in [other for other in list(_options) if other not in _registered]:
            register_jitable(**_options[other])(other)
            _registered.add(other)
        # Numba notices changes to the entry kernel's file alone; the name covers the others.
        named = types.FunctionType(function.__code__, function.__globals__, function.__name__)
        named.__qualname__ = f"{function.__name__}_{_stamp(function):08x}"
        self._build = lambda cache: numba.njit(named, nogil=True, cache=cache, **_options[function])
        try:
            self._dispatcher = self._build(True)
        except (RuntimeError, OSError):
            self._dispatcher = self._build(False)

    def __call__(self, *arguments: Any) -> Any:
        import pickle

        try:
            result = self._dispatcher(*arguments)
        except (OSError, EOFError, pickle.UnpicklingError):
            # Kernels raise none of these: the cache is full or damaged. Empty it and go without.
            with contextlib.suppress(OSError):
                self._build(True).recompile()
            self._dispatcher = self._build(False)
            result = self._dispatcher(*arguments)
        self.has_run = True
        return result


def _stamp(entry: Any) -> int:
    """A checksum of every file and constant that the kernel's machine code depends on."""
    reached, constants = [entry], [os.environ.get("NUMBA_BOUNDSCHECK", "")]
    for function in reached:
        for name in function.__code__.co_names:
            value = function.__globals__.get(name)
            if isinstance(value, types.FunctionType) and value not in reached:
                reached.append(value)
            elif isinstance(value, int | float):
                constants.append(repr(value))
    stamp = zlib.crc32(" ".join(constants).encode())
    for module in sorted({__name__, *(function.__module__ for function in reached)}):
        with contextlib.suppress(OSError), open(str(sys.modules[module].__file__), "rb") as file:
            stamp = zlib.crc32(file.read(), stamp)
    return stamp


def _listen_for_compilation() -> None:
    from numba.core import event

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            global on_first_compilation
            announce, on_first_compilation = on_first_compilation, None
            if announce:
                announce()

        def on_end(self, _: object) -> None:
            pass

    event.register("numba:compile", Listener())
