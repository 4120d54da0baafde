"""Hot loops, written once and run as plain Python or compiled, whichever finishes sooner.

A kernel is a function over arrays and numbers, marked `@kernel`. Kernels call each other
directly; other code calls `pick(function, steps)(...)`. A step is about a microsecond of
interpreted work. Loading Numba has a fixed price, so kernels are interpreted until the steps
asked for add up to that price, and compiled from then on.
"""

from __future__ import annotations

import contextlib
import os
import threading
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar, cast

import numpy as np

if TYPE_CHECKING:
    from .compiler import Compiled

Array: TypeAlias = np.ndarray[Any, Any]
Function = TypeVar("Function", bound=Callable[..., Any])

_STEPS_TO_LOAD_NUMBA = 500_000
_STEPS_TO_LOAD_KERNEL = 10_000

# "compiled" or "interpreted" overrides the choice, for tests and benchmarks.
forced = os.environ.get("TREEDIST_KERNELS", "")
# Called once if Numba has to compile, rather than load what it compiled before.
on_first_compilation: Callable[[], None] | None = None

_options: dict[Any, dict[str, Any]] = {}
_steps_of: dict[Any, float] = {}
_compiled: dict[Any, Compiled] = {}
_steps = 0.0
_lock = threading.Lock()
_thread = threading.local()


def kernel(function: Function) -> Function:
    _options[function] = {"error_model": "numpy"}
    return function


def lean_kernel(function: Function) -> Function:
    """A kernel that makes no array, and so can skip reference counting, which is slow."""
    _options[kernel(function)]["_nrt"] = False
    return function


def inlined_kernel(function: Function) -> Function:
    """A lean kernel that is called so often, from so few places, that the call itself counts."""
    _options[lean_kernel(function)]["forceinline"] = True
    return function


def summing_kernel(function: Function) -> Function:
    """A lean kernel over finite numbers whose sums may be reordered, so that they vectorise."""
    _options[lean_kernel(function)]["fastmath"] = {"reassoc", "nsz", "nnan"}
    return function


def expect(steps: float) -> None:
    """Announce work to come, so that a large job is not interpreted at first."""
    global _steps
    if worth_compiling(steps):
        _steps += steps


def worth_compiling(steps: float) -> bool:
    return _steps + steps > _STEPS_TO_LOAD_NUMBA


@contextlib.contextmanager
def compiling_from(steps: float) -> Iterator[None]:
    """On this thread, compile just the kernels that do so many steps, whatever else has run.

    Zero gets them all ready for a real job; many steps spare a job that calls each only once.
    """
    _thread.threshold = steps
    try:
        yield
    finally:
        _thread.threshold = None


def compiling() -> bool:
    return forced == "compiled" or (forced != "interpreted" and _steps > _STEPS_TO_LOAD_NUMBA)


def pick(function: Function, steps: float) -> Function:
    """Return the form of a kernel that suits a call of about this many steps."""
    global _steps
    _steps += steps
    _steps_of[function] = _steps_of.get(function, 0.0) + steps
    at_hand = function in _compiled and _compiled[function].has_run
    if (threshold := getattr(_thread, "threshold", None)) is not None:
        worth_loading = _steps_of[function] >= threshold
    else:
        worth_loading = compiling() and _steps_of[function] > _STEPS_TO_LOAD_KERNEL
    if not (forced == "compiled" if forced else at_hand or worth_loading):
        return cast(Function, lambda *arguments: function(*map(_plain, arguments)))
    with _lock:
        if function not in _compiled:
            from .compiler import Compiled

            _compiled[function] = Compiled(function, _options, _announce_compilation)
    return cast(Function, _compiled[function])


def _announce_compilation() -> None:
    global on_first_compilation
    announce, on_first_compilation = on_first_compilation, None
    if announce:
        announce()


def _plain(argument: Any) -> Any:
    # Bytes must come out as Python integers: arithmetic on NumPy's would wrap at 255.
    is_text = isinstance(argument, np.ndarray) and argument.dtype == np.uint8 and argument.ndim == 1
    return argument.data if is_text else argument
