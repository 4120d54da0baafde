"""A kernel's machine code on disk.

Numba's own cache will not do: it runs damaged code unchecked, ignores a folder that it cannot
write to, and cannot say what it holds until Numba is loaded.
"""

from __future__ import annotations

import contextlib
import importlib.util
import os
import sys
import zlib
from functools import cache, cached_property
from typing import Any

import numpy as np

failed_writes: list[str] = []  # they cost a run nothing, but `treedist compile` must know


@cache
def folders() -> list[str]:
    """All are read, and the first that can be written is."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [os.path.join(os.path.abspath(chosen), "treedist")]
    home = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    return [
        os.path.join(os.path.dirname(os.path.abspath(__file__)), "__pycache__"),
        os.path.join(home or os.path.expanduser("~/.cache"), "treedist"),
    ]


def writable_folder() -> str | None:
    for folder in folders():
        with contextlib.suppress(OSError):
            os.makedirs(folder, exist_ok=True)
            if os.access(folder, os.W_OK):
                return folder
    return None


@cache
def numba_release() -> bytes:
    """Text that differs between releases, found without the import. Empty if there is no Numba."""
    try:
        found = importlib.util.find_spec("numba")
    except (ImportError, ValueError):
        return b""
    if not (found and found.origin):
        return b""
    return _content(os.path.join(os.path.dirname(found.origin), "_version.py")) or b"unknown"


class CodeCache:
    def __init__(self, kernels: dict[Any, dict[str, Any]]) -> None:
        """Takes an entry kernel and then those that it calls, each with its options for Numba."""
        first = next(iter(kernels))
        self.name = f"{first.__name__.strip('_')}_{_stamp(kernels):08x}"
        self.kernels = kernels

    @cached_property
    def has_code(self) -> bool:
        for folder in folders():
            with contextlib.suppress(OSError):
                if any(file.startswith(self.name + "-") for file in os.listdir(folder)):
                    return True
        return False

    def load(self, variant: str) -> bytes | None:
        """`variant` tells apart the types of the arguments, and processors."""
        return self._read(self._code_file(variant))

    def save(self, variant: str, code: bytes) -> None:
        self._write(self._code_file(variant), code)

    @cached_property
    def interpreted_earlier(self) -> float:
        """The steps that earlier runs have spent for want of this code."""
        return float(self._read(self.name + ".nbi") or 0)

    def record_interpreting(self, steps: float) -> None:
        self._write(self.name + ".nbi", b"%d" % (self.interpreted_earlier + steps))

    def _code_file(self, variant: str) -> str:
        return f"{self.name}-{zlib.crc32(variant.encode()):08x}.nbc"

    def _read(self, file: str) -> bytes | None:
        for folder in folders():
            stored = _content(os.path.join(folder, file))
            if stored[:4] == _checksum(file, stored[4:]):
                return stored[4:]
        return None

    def _write(self, file: str, content: bytes) -> None:
        if folder := writable_folder():
            draft = os.path.join(folder, f"{os.urandom(6).hex()}.tmp")
            try:
                with open(draft, "wb") as stream:
                    stream.write(_checksum(file, content) + content)
                os.replace(draft, os.path.join(folder, file))
            except OSError:
                failed_writes.append(file)
                with contextlib.suppress(OSError):
                    os.remove(draft)


def _checksum(file: str, content: bytes) -> bytes:
    return zlib.crc32(content, zlib.crc32(file.encode())).to_bytes(4, "big")


def _content(path: str) -> bytes:
    try:
        with open(path, "rb") as stream:
            return stream.read()
    except OSError:
        return b""


def _stamp(kernels: dict[Any, dict[str, Any]]) -> int:
    """A checksum of every program, file and constant that the machine code depends on."""
    facts = [sys.version, np.__version__, os.environ.get("NUMBA_BOUNDSCHECK", "")]
    stamp = zlib.crc32(numba_release())
    for function, options in kernels.items():
        facts += [function.__module__, function.__name__, *sorted(options)]
        for value in map(function.__globals__.get, function.__code__.co_names):
            if isinstance(value, int | float):
                facts.append(repr(value))
            elif isinstance(value, np.ndarray):
                stamp = zlib.crc32(value.tobytes(), stamp)
            elif isinstance(value, type):
                facts += getattr(value, "_fields", ())
    for path in dict.fromkeys(function.__code__.co_filename for function in kernels):
        stamp = zlib.crc32(_content(path), stamp)
    return zlib.crc32(" ".join(facts).encode(), stamp)
