"""All contact with Numba. Imported only when a job is large enough to compile."""

from __future__ import annotations

import contextlib
import os
import pickle
import sys
import types
import zlib
from collections.abc import Callable
from typing import Any

import numba
from numba.core import event
from numba.extending import register_jitable

# The releases whose insides `_load_without_compiler` is known to suit.
_KNOWN_NUMBA = (0, 60), (0, 68)

_registered: set[Any] = set()


class Compiled:
    """A compiled kernel that outlives any trouble with Numba's cache."""

    def __init__(
        self, function: Any, options: dict[Any, dict[str, Any]], announce: Callable[[], None]
    ) -> None:
        """`options` has Numba's options for every kernel; `announce` is called on compiling."""
        self.has_run = False
        if not _registered:
            event.register("numba:compile", _Listener(announce))
        for other in [other for other in list(options) if other not in _registered]:
            register_jitable(no_cpython_wrapper=True, no_cfunc_wrapper=True, **options[other])(
                other
            )
            _registered.add(other)
        self._function, self._options = function, options[function]
        self._stamp = _stamp(function, options)
        self._dispatchers: dict[tuple[type, ...], Any] = {}

    def __call__(self, *arguments: Any) -> Any:
        kinds = tuple(map(type, arguments))
        dispatcher = self._dispatchers.get(kinds) or self._keep(kinds, cache=True)
        try:
            result = dispatcher(*arguments)
        except (OSError, EOFError, pickle.UnpicklingError):
            # Kernels raise none of these: the cache is damaged or full. Empty it, else go without.
            try:
                dispatcher.recompile()
                result = dispatcher(*arguments)
            except OSError:
                self._dispatchers.pop(kinds, None)
                result = self._keep(kinds, cache=False)(*arguments)
        self.has_run = True
        return result

    def _keep(self, kinds: tuple[type, ...], cache: bool) -> Any:
        try:
            dispatcher = self._build(kinds, cache)
        except (RuntimeError, OSError):
            # No folder for a cache can be written.
            dispatcher = self._build(kinds, cache=False)
        return self._dispatchers.setdefault(kinds, dispatcher)

    def _build(self, kinds: tuple[type, ...], cache: bool) -> Any:
        # The name picks the cache file. Numba notices changes to the entry kernel's file alone, so
        # the stamp covers the others; and processes that write two signatures to one file at the
        # same moment can mix them up, so each gets its own.
        stamp = zlib.crc32(repr(kinds).encode(), self._stamp)
        named = types.FunctionType(self._function.__code__, self._function.__globals__)
        named.__qualname__ = f"{self._function.__name__}_{stamp:08x}"
        jit = numba.njit(nogil=True, cache=cache, no_cfunc_wrapper=True, **self._options)
        dispatcher = jit(named)
        _load_without_compiler(dispatcher)
        return dispatcher


def _load_without_compiler(dispatcher: Any) -> None:
    """Numba imports its whole compiler, and SciPy, before it looks in its cache.

    That is a third of a large run, and cached code needs only the runtime. There is no public
    switch, so other releases of Numba take the ordinary, slower way.
    """
    if not _KNOWN_NUMBA[0] <= tuple(numba.version_info.short) <= _KNOWN_NUMBA[1]:
        return
    from numba.core.runtime import rtsys

    cache = getattr(dispatcher, "_cache", None)
    if load := getattr(cache, "_load_overload", None):

        def load_overload(signature: Any, context: Any) -> Any:
            rtsys.initialize(context)
            return load(signature, context)

        dispatcher._cache.load_overload = load_overload


def _stamp(entry: Any, kernels: dict[Any, Any]) -> int:
    """A checksum of every file and constant that the kernel's machine code depends on."""
    reached, facts = [entry], [os.environ.get("NUMBA_BOUNDSCHECK", "")]
    for function in reached:
        facts.append(repr(sorted(kernels[function])))
        for name in function.__code__.co_names:
            value = function.__globals__.get(name)
            if isinstance(value, types.FunctionType) and value not in reached:
                reached.append(value)
            elif isinstance(value, int | float):
                facts.append(repr(value))
    stamp = zlib.crc32(" ".join(facts).encode())
    for module in sorted({function.__module__ for function in reached}):
        with contextlib.suppress(OSError), open(str(sys.modules[module].__file__), "rb") as file:
            stamp = zlib.crc32(file.read(), stamp)
    return stamp


class _Listener(event.Listener):  # type: ignore[misc]
    def __init__(self, announce: Callable[[], None]) -> None:
        self._announce = announce

    def on_start(self, _: object) -> None:
        self._announce()

    def on_end(self, _: object) -> None:
        pass
