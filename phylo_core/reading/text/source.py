"""A stream of bytes, unpacked and turned into UTF-8 with plain line ends."""

from __future__ import annotations

import codecs
import contextlib
import re
from typing import BinaryIO

from phylo_core.errors import DataError

from . import other_files
from .unpacking import Unpacked

_HEAD_BYTES = 4096
_MARKED_ENCODINGS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What editors and web pages put in unseen, and what it stands for.
_LOOKALIKES = (
    ("[\xa0\u2000-\u200a\u202f\u205f\u3000]", " "),
    ("[\u200b\u200e\u200f\u2060\ufeff]", ""),
    ("[\u2028\u2029\x85]", "\n"),
    ("\u2212", "-"),
)


class Source:
    def __init__(self, stream: BinaryIO, name: str, content: str = "") -> None:
        """`content` says what is expected, if that is not trees."""
        self.name = name
        self.warnings: list[str] = []
        self.guessed_code_page = False
        self._content = Unpacked(stream, name, self.warnings)
        self._ended = self._after_return = False
        self._head = self._read(_HEAD_BYTES)
        self._encoding = _encoding_of(self._head)
        if not self._encoding.startswith(("utf-16", "utf-32")):
            if content and b"\0" in self._head.rstrip(b"\0"):
                raise DataError(f"{name} is binary, not {content}. Save it as text (CSV or tabs).")
            other_files.refuse_binary(self._head, name)
        errors = "surrogateescape" if self._encoding == "utf-8" else "strict"
        self._decoder = codecs.getincrementaldecoder(self._encoding)(errors)

    def read(self, size: int) -> tuple[bytes, bool]:
        """About `size` bytes of text, and whether they are the last."""
        data, self._head = self._head + self._read(size), b""
        if self._encoding != "utf-8" or not data.isascii() or self._decoder.getstate()[0]:
            data = self._transcode(data)
        if data:
            skip = self._after_return and data.startswith(b"\n")
            self._after_return = data.endswith(b"\r")
            data = data[skip:]
        if b"\r" in data:
            data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        return data, self._ended

    def _read(self, size: int) -> bytes:
        data = self._content.read(size)
        self._ended = len(data) < size
        return data

    def _transcode(self, data: bytes) -> bytes:
        try:
            # Never final: half a character at the end belongs to a tree that is cut off anyway.
            text = self._decoder.decode(data)
        except UnicodeError:
            raise DataError(
                f"{self.name} starts as {self._encoding.upper()} but does not go on so. "
                "Save it again as UTF-8."
            ) from None
        text, strays = re.subn("[\udc80-\udcff]", _from_code_page, text)
        if strays and not self.guessed_code_page:
            self.guessed_code_page = True
            self.warnings.append(
                f"{self.name} is not UTF-8, so it was read as Windows-1252. "
                "If accented names look wrong, save it as UTF-8."
            )
        for pattern, plain in _LOOKALIKES:
            text = re.sub(pattern, plain, text)
        return text.encode()


def _from_code_page(stray: re.Match[str]) -> str:
    byte = ord(stray[0]) - 0xDC00
    # The five bytes that the page leaves undefined must still tell names apart.
    return bytes([byte]).decode("cp1252", "ignore") or chr(byte)


def _encoding_of(head: bytes) -> str:
    for mark, encoding in _MARKED_ENCODINGS:
        if head.startswith(mark):
            return encoding
    if b"\0" in head:
        # Without a mark, wide encodings show by the zeros beside their punctuation.
        for encoding in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be"):
            text = head.decode(encoding, "replace")
            if 3 * sum(" " <= letter <= "~" for letter in text) > len(text) and "\0" not in text:
                return encoding
    if declared := re.match(rb"""<\?xml[^>]*encoding=["']([\w-]+)""", head):
        with contextlib.suppress(LookupError, UnicodeError):
            if "<?xml".encode(name := declared[1].decode()) == b"<?xml":
                return codecs.lookup(name).name.replace("ascii", "utf-8")
    return "utf-8"
