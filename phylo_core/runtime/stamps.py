"""A checksum of all that a kernel's machine code depends on.

It is taken from the functions in memory. Their files will not do: an upgrade may have replaced
those since a notebook imported them.
"""

from __future__ import annotations

import importlib.util
import os
import sys
import types
import zlib
from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np


@cache
def numba_release() -> bytes:
    """Text that differs between releases, found without the import. Empty if there is no Numba."""
    try:
        found = importlib.util.find_spec("numba")
    except (ImportError, ValueError):
        return b""
    if not (found and found.origin):
        return b""
    try:
        with open(os.path.join(os.path.dirname(found.origin), "_version.py"), "rb") as stream:
            return stream.read() or b"unknown"
    except OSError:
        return b"unknown"


def stamp(kernels: dict[Any, dict[str, Any]]) -> int:
    """The checksum of these kernels, each with its options for Numba."""
    facts = [sys.version, np.__version__, os.environ.get("NUMBA_BOUNDSCHECK", "")]
    for function, options in kernels.items():
        facts += map(_described, (function, function.__code__, function.__defaults__, options))
        facts += map(_described, _global_values(function))
    return zlib.crc32("\n".join(facts).encode(), zlib.crc32(numba_release()))


def _global_values(function: Any) -> Iterator[Any]:
    """What it uses of its module, and of the modules that it names. Numba builds these in."""
    names = list(_names_in(function.__code__))
    for name in names:
        value = function.__globals__.get(name)
        yield value
        if isinstance(value, types.ModuleType):
            constants = map(vars(value).get, names)
            yield [constant for constant in constants if isinstance(constant, int | float)]


def _names_in(code: types.CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _names_in(constant)


def _described(value: Any) -> str:
    """Text that is the same in every process, and changes whenever the value does."""
    if value is None or isinstance(value, int | float | str | bytes | np.generic):
        return repr(value)
    if isinstance(value, np.ndarray):
        return f"{value.dtype}{value.shape}{zlib.crc32(value.tobytes())}"
    if isinstance(value, tuple | list):
        return f"({','.join(map(_described, value))})"
    if isinstance(value, dict):
        return _described(sorted(value.items()))
    if isinstance(value, set | frozenset):
        return _described(sorted(map(_described, value)))
    if isinstance(value, types.CodeType):
        code = (value.co_code, getattr(value, "co_exceptiontable", b""), value.co_argcount)
        return _described((*code, value.co_names, value.co_consts))
    if isinstance(value, types.ModuleType):
        return value.__name__
    name = f"{getattr(value, '__module__', '')}.{getattr(value, '__qualname__', type(value))}"
    # A named tuple is known by its fields too.
    return name + _described((getattr(value, "_fields", ()), getattr(value, "_field_defaults", {})))
