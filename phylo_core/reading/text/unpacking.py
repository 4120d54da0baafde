"""gzip, bzip2 and xz data, of any number of streams.

Python's own readers stop in silence at a later stream that is damaged or padded, so this drives
the decompressors itself.
"""

from __future__ import annotations

import re
from collections import deque
from collections.abc import Callable, Iterator
from importlib import import_module
from itertools import chain
from typing import Any, BinaryIO

from phylo_core import limits
from phylo_core.errors import DataError

_PACKINGS: dict[str, tuple[bytes, str, Callable[[Any], Any]]] = {
    "gzip": (rb"\x1f\x8b", "zlib", lambda zlib: zlib.decompressobj(31)),
    "bzip2": (rb"BZh[1-9](1AY&SY|\x17rE8P)", "bz2", lambda bz2: bz2.BZ2Decompressor()),
    "xz": (rb"\xfd7zXZ\0", "lzma", lambda lzma: lzma.LZMADecompressor(lzma.FORMAT_XZ)),
}
_DEEPEST_PACKING = 3
_MAGIC_BYTES = 10
_PACKED_PIECE, _UNPACKED_PIECE = 1 << 14, 1 << 20


class Unpacked:
    """A stream's content, whether it is packed or not."""

    def __init__(self, stream: BinaryIO, name: str, warnings: list[str]) -> None:
        self._stream, self._name, self._warnings = stream, name, warnings
        self._pieces: Iterator[bytes] | None = None
        self._excess = 0  # bytes unpacked beyond what the packed ones account for
        self._total, self._ended = 0, False
        self._held = self._plain(_MAGIC_BYTES)
        pieces = self._packed_pieces()
        for _ in range(_DEEPEST_PACKING):
            packing = next((p for p in _PACKINGS if re.match(_PACKINGS[p][0], self._held)), None)
            if packing is None:
                break
            pieces = self._pieces = self._unpack(packing, chain([self._held], pieces))
            self._held = b""
            self._held = self.read(_MAGIC_BYTES)
        if self._pieces:
            self._pieces = self._refusing_bombs(self._pieces)

    def read(self, size: int) -> bytes:
        """At least so many bytes, unless they are the last."""
        held, self._held = self._held, b""
        if self._pieces is None:
            return held + self._plain(size)
        parts = [held]
        while size > 0 and (piece := next(self._pieces, b"")):
            parts.append(piece)
            size -= len(piece)
        return b"".join(parts)

    def _plain(self, size: int) -> bytes:
        parts = []
        while size > 0 and not self._ended:
            parts.append(self._stream.read(size))
            size, self._ended = size - len(parts[-1]), not parts[-1]
        return b"".join(filter(None, parts))

    def _packed_pieces(self) -> Iterator[bytes]:
        allowance = limits.PACKING_RATIO * _PACKED_PIECE
        while piece := self._plain(_PACKED_PIECE):
            self._excess = max(self._excess - limits.PACKING_RATIO * len(piece), -allowance)
            yield piece

    def _unpack(self, packing: str, packed: Iterator[bytes]) -> Iterator[bytes]:
        _, module_name, start_stream = _PACKINGS[packing]
        try:
            module = import_module(module_name)
        except ImportError:
            raise DataError(
                f"{self._name} is packed with {packing}, and this Python was built without "
                f"{module_name}. Unpack the file first."
            ) from None
        stream: Any = None
        for data in packed:
            more = True
            while more:
                if stream is None:
                    # Zeros may pad a stream. Anything else has to be another one.
                    if not (data := data.lstrip(b"\0")):
                        break
                    stream = start_stream(module)
                try:
                    piece = stream.decompress(data, _UNPACKED_PIECE)
                except MemoryError:
                    raise
                except Exception as error:  # each library has its own
                    raise DataError(
                        f"{self._name}: the {packing} data is damaged ({error}). Get a fresh copy."
                    ) from None
                self._count(piece)
                yield from [piece] * bool(piece)
                if stream.eof:
                    stream, data = None, stream.unused_data
                else:
                    data = getattr(stream, "unconsumed_tail", b"")
                    more = bool(data) or len(piece) == _UNPACKED_PIECE
        if stream is not None:
            self._warnings.append(
                f"{self._name}: the {packing} data is cut off, so trees may be missing."
            )

    def _count(self, piece: bytes) -> None:
        self._excess += len(piece)
        self._total += len(piece)
        if self._total > limits.UNPACKED_BYTES:
            size = f"more than the limit of {limits.UNPACKED_BYTES >> 30} GiB"
        elif self._excess > limits.BOMB_BYTES:
            size = (
                f"far more than the limit of {limits.PACKING_RATIO} times its size, as a bomb does"
            )
        else:
            return
        raise DataError(f"{self._name} unpacks to {size}. If you trust it, unpack it yourself.")

    def _refusing_bombs(self, pieces: Iterator[bytes]) -> Iterator[bytes]:
        """Runs ahead through what may be a bomb, since unpacking is far quicker than parsing."""
        ahead: deque[bytes] = deque()
        for piece in pieces:
            ahead.append(piece)
            while ahead and (
                self._excess <= 0 or len(ahead) * _UNPACKED_PIECE > 2 * limits.BOMB_BYTES
            ):
                yield ahead.popleft()
        yield from ahead
