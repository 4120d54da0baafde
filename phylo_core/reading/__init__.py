"""Bytes to trees. The format is known by the content."""

from __future__ import annotations

import io
import os
import re
from importlib import import_module
from typing import BinaryIO

from phylo_core.errors import DataError
from phylo_core.model.names import printable
from phylo_core.model.tree_set import TreeSet
from phylo_core.runtime.listener import Listener

from .newick import lines
from .newick.collector import Collector
from .request import Request
from .text import other_files
from .text.source import Source
from .text.window import Window

# Each module has `recognises(head)` and `read(window, builder)`, and is imported only if the head
# shows this first sign of it. What none recognises is Newick, or turns out to be NEXUS.
_FORMATS = {"xml": rb"\A\s*<", "auspice": rb"\A\s*\{", "tnt": rb"(?i)[tx]read\b"}


def read_file(path: str | os.PathLike[str], request: Request, listener: Listener) -> TreeSet:
    name = printable(os.fsdecode(path))
    if "\0" in os.fsdecode(path):
        raise DataError(f"{name} is no file name.")
    if os.path.isdir(path):
        raise DataError(f"{name} is a folder. Name a file of trees inside it.")
    try:
        with open(path, "rb") as stream:
            return read_stream(stream, name, os.fstat(stream.fileno()).st_size, request, listener)
    except FileNotFoundError:
        raise DataError(f"{name}: no such file. Check the name and the folder.") from None
    except OSError as error:
        raise DataError(f"{name} cannot be read: {error.strerror or error}.") from None


def read_text(text: str | bytes, request: Request, listener: Listener) -> TreeSet:
    data = text.encode(errors="replace") if isinstance(text, str) else text
    return read_stream(io.BytesIO(data), "the text", len(data), request, listener)


def read_stream(
    stream: BinaryIO, name: str, size: int, request: Request, listener: Listener
) -> TreeSet:
    window = Window(Source(stream, name))
    head = window.text[: other_files.HEAD_BYTES]
    other_files.refuse_text(head, name)
    trees = _read_other_format(window, head, request) or _read_newick(window, size, request)
    if not trees.size:
        raise DataError(other_files.why_no_trees(head, name))
    for warning in window.source.warnings:
        listener.warn(warning)
    return trees


def _read_other_format(window: Window, head: bytes, request: Request) -> TreeSet | None:
    for name, sign in _FORMATS.items():
        if re.search(sign, head) and (form := import_module(f"{__name__}.{name}")).recognises(head):
            from .builder import Builder

            builder = Builder(window.source.name, request)
            form.read(window, builder)
            return builder.finish()
    return None


def _read_newick(window: Window, size: int, request: Request) -> TreeSet:
    collector = Collector(window, size, request)
    if lines.read(window, collector):
        from .nexus import commands

        commands.read(window, collector)
    return collector.finish()
