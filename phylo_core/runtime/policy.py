"""When a kernel is interpreted, when its cached code is loaded, and when it is compiled.

Everything is priced in steps. A kernel is compiled if this job alone repays that, if the price is
a small part of the job, or if earlier runs have spent about as much on interpreting it.
"""

from __future__ import annotations

import atexit
import contextlib
import os
import threading
import types
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any

from .listener import Listener, PythonWarnings

if TYPE_CHECKING:
    from .code_cache import CodeCache
    from .compiler import Compiled

_LOADING_NUMBA = 450_000
_LOADING_A_KERNEL = 10_000
_STARTING_THE_COMPILER = 1_000_000
_COMPILING_A_FUNCTION, _COMPILING_AN_INSTRUCTION = 70_000, 1_300
# Estimates of steps are rough, so compiling must promise more than to break even.
_MARGIN = 1.3
_SPARE_SHARE = 0.15  # of a job's steps, that may go into compiling for the jobs to come

NUMBA_OPTIONS: dict[Any, dict[str, Any]] = {}  # of every kernel


class Account:
    """What is known about one entry kernel."""

    def __init__(self, function: Any) -> None:
        self.function = function
        self.interpreted = 0.0  # steps, in this process
        self.compiled: Compiled | None = None

    @cached_property
    def reached(self) -> list[Any]:
        """It and every kernel that it calls."""
        reached = [self.function]
        for caller in reached:
            for value in map(caller.__globals__.get, caller.__code__.co_names):
                if isinstance(value, types.FunctionType) and value not in reached:
                    reached.append(value)
        return reached

    @cached_property
    def price(self) -> float:
        # Newer Pythons pad their instructions with zeros.
        opcodes = (function.__code__.co_code[::2] for function in self.reached)
        sizes = (len(codes) - codes.count(0) for codes in opcodes)
        return sum(_COMPILING_A_FUNCTION + _COMPILING_AN_INSTRUCTION * size for size in sizes)

    @cached_property
    def cache(self) -> CodeCache:
        from .code_cache import CodeCache

        return CodeCache({function: NUMBA_OPTIONS[function] for function in self.reached})


class Policy:
    def __init__(self) -> None:
        self._forced = os.environ.get("TREEDIST_KERNELS", "")
        self._listener: Listener = PythonWarnings()
        self._thread = threading.local()
        self._lock = threading.Lock()
        self._steps = self._expected = self._paid = 0.0
        self._numba: bool | None = None  # whether it could be loaded, once that was tried
        self._weighed: set[Account] = set()
        atexit.register(self._record_interpreting)

    def expect(self, steps: float) -> None:
        """Announce work to come, so that a job loads its cached code from the start."""
        self._expected = max(self._expected, self._steps + steps)

    @contextlib.contextmanager
    def repeating(self, times: float) -> Iterator[None]:
        """What this thread does in here is one of so many like parts of a job."""
        before = getattr(self._thread, "times", 1.0)
        self._thread.times = before * max(1.0, times)
        try:
            yield
        finally:
            self._thread.times = before

    @contextlib.contextmanager
    def forcing(self, mode: str) -> Iterator[None]:
        """Every kernel is "compiled" or "interpreted", as by TREEDIST_KERNELS; "" chooses."""
        before, self._forced = self._forced, mode
        try:
            yield
        finally:
            self._forced = before

    @contextlib.contextmanager
    def reporting_to(self, listener: Listener) -> Iterator[None]:
        before, self._listener = self._listener, listener
        try:
            yield
        finally:
            self._listener = before

    def reporting_on_this_thread_to(self, listener: Listener) -> None:
        """For a background thread, whatever the others are doing meanwhile."""
        self._thread.listener = listener

    def run(
        self, account: Account, steps: float, plain: Callable[..., Any], arguments: tuple[Any, ...]
    ) -> Any:
        foreseen = steps * getattr(self._thread, "times", 1.0)
        self.expect(foreseen)
        self._steps += steps
        if self._forced != "interpreted" and (code := self._code(account, foreseen, arguments)):
            return code(*arguments)
        account.interpreted += steps
        return plain(*arguments)

    def _code(
        self, account: Account, foreseen: float, arguments: tuple[Any, ...]
    ) -> Callable[..., Any] | None:
        if account.compiled and (code := account.compiled.at_hand(arguments)):
            return code
        forced = self._forced == "compiled"
        too_small = account.interpreted + foreseen < _LOADING_A_KERNEL
        if not forced and (too_small or self._expected < _LOADING_NUMBA):
            return None
        # Numba compiles one kernel at a time, and a thread that interpreted would only slow it.
        with self._lock:
            if not forced:
                self._weighed.add(account)
            price = account.price + (0 if self._paid else _STARTING_THE_COMPILER)
            worth_it = forced or self._is_worth_compiling(account, foreseen, price)
            if not (worth_it or account.cache.has_code or self._lacks_numba()):
                return None
            if not self.load_numba():
                return None
            from .compiler import Compiled

            account.compiled = account.compiled or Compiled(account.function, account.cache)
            code = account.compiled.at_hand(arguments) or account.compiled.load(arguments)
            if code is None and worth_it:
                self._heard_by().compiling()
                self._paid += price
                code = account.compiled.compile(arguments)
            return code

    def _is_worth_compiling(self, account: Account, foreseen: float, price: float) -> bool:
        if foreseen > _MARGIN * (price + (0 if self._numba else _LOADING_NUMBA)):
            return True
        wanted = account.interpreted + foreseen
        if wanted > account.price / 30 and self._paid + price < _SPARE_SHARE * self._steps:
            return True
        earlier = account.cache.interpreted_earlier
        return earlier > 0 and earlier + wanted > account.price / (10 if self._paid else 2)

    def _heard_by(self) -> Listener:
        return getattr(self._thread, "listener", self._listener)

    def _lacks_numba(self) -> bool:
        from .code_cache import numba_release

        return not numba_release()

    def load_numba(self) -> bool:
        if self._numba is None:
            try:
                from . import compiler  # noqa: F401

                self._numba = True
            except Exception as error:  # short of memory, its libraries fail in many ways
                self._numba = False
                self._heard_by().warn(_without_numba(error))
        return self._numba

    def _record_interpreting(self) -> None:
        for account in self._weighed if self._numba is not False else ():
            if account.interpreted and not account.compiled:
                account.cache.record_interpreting(account.interpreted)


def _without_numba(error: Exception) -> str:
    if isinstance(error, ModuleNotFoundError):
        return "Numba is not installed, so large jobs run slowly. To mend that: pip install numba"
    reason = str(error).strip().partition("\n")[0][:100] or type(error).__name__
    return (
        f"Numba could not be loaded ({reason}), so large jobs run slowly. "
        "If memory is short, allow more; otherwise: pip install --upgrade numba"
    )


policy = Policy()
