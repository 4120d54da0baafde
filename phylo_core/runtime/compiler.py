"""All contact with Numba. Imported only when a job is large enough for compiled code.

Saving and loading use the private calls that Numba's own cache makes. If a release changes them,
every large job compiles again, and nothing worse happens.
"""

from __future__ import annotations

import contextlib
import pickle
import types
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba.extending import register_jitable

from .code_cache import CodeCache

_registered: set[Any] = set()


class Compiled:
    """The machine code of one entry kernel, for each kind of arguments that it has met."""

    def __init__(self, function: Any, cache: CodeCache) -> None:
        self._function = function
        self._cache = cache
        self._code: dict[Any, Callable[..., Any]] = {}
        self._owners: list[Any] = []  # the code lives only as long as these do

    def at_hand(self, arguments: tuple[Any, ...]) -> Callable[..., Any] | None:
        """The code for such arguments, if this process has it already."""
        return self._code.get(_kinds(arguments))

    def load(self, arguments: tuple[Any, ...]) -> Callable[..., Any] | None:
        """The code for such arguments, if the cache has it."""
        with contextlib.suppress(Exception):
            from numba.core.compiler import CompileResult
            from numba.core.compiler_lock import global_compiler_lock
            from numba.core.runtime import rtsys

            if stored := self._cache.load(_variant(arguments)):
                # Cached code needs the runtime alone, which loads far sooner than the compiler.
                with global_compiler_lock:
                    rtsys.initialize(_context())
                    result = CompileResult._rebuild(_context(), *pickle.loads(stored))
                return self._keep(arguments, result.entry_point, result)
        return None

    def compile(self, arguments: tuple[Any, ...]) -> Callable[..., Any]:
        """New code for such arguments, which is saved in the cache too."""
        for callee, options in self._cache.kernels.items():
            if callee not in _registered:
                register_jitable(no_cpython_wrapper=True, no_cfunc_wrapper=True, **options)(callee)
                _registered.add(callee)
        # Numba makes its symbols from the name, and those of cached kernels must not clash.
        named = types.FunctionType(self._function.__code__, self._function.__globals__)
        named.__qualname__ = self._cache.name
        options = self._cache.kernels[self._function]
        dispatcher = numba.njit(nogil=True, no_cfunc_wrapper=True, **options)(named)
        signature = tuple(map(numba.typeof, arguments))
        code = dispatcher.compile(signature)
        with contextlib.suppress(Exception):
            from numba.core.serialize import dumps

            result = dispatcher.overloads[signature]
            if not result.library.has_dynamic_globals:
                self._cache.save(_variant(arguments), dumps(result._reduce()))
        return self._keep(arguments, code, dispatcher)

    def _keep(
        self, arguments: tuple[Any, ...], code: Callable[..., Any], owner: Any
    ) -> Callable[..., Any]:
        self._owners.append(owner)
        self._code[_kinds(arguments)] = code
        return code


def _kinds(value: Any) -> Any:
    """All that Numba's type for a value depends on, found much faster."""
    if isinstance(value, np.ndarray):
        flags = value.flags
        return value.dtype, value.ndim, flags.c_contiguous, flags.fnc, flags.writeable
    if isinstance(value, tuple):
        return type(value), *map(_kinds, value)
    return type(value)


def _context() -> Any:
    from numba.core.registry import cpu_target

    return cpu_target.target_context


def _variant(arguments: tuple[Any, ...]) -> str:
    processor = _context().codegen().magic_tuple()
    return repr((processor, [str(numba.typeof(argument)) for argument in arguments]))
