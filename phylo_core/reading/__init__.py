"""Bytes to trees.

`source` yields clean UTF-8, `window` holds a stretch of it, `newick` and `nexus` find where each
tree begins, `scanner` parses it into a `store`, and `collector` gathers the results.
"""

from __future__ import annotations

import io
import os
from typing import BinaryIO

from phylo_core.errors import DataError
from phylo_core.model.names import printable
from phylo_core.model.tree_set import TreeSet
from phylo_core.runtime.threads import usable_cores

from . import newick, other_files
from .collector import Collector
from .source import Source
from .window import Window


def read_file(path: str | os.PathLike[str], threads: int | None = None) -> TreeSet:
    name = printable(os.fsdecode(path))
    if "\0" in os.fsdecode(path):
        raise DataError(f"{name} is no file name.")
    if os.path.isdir(path):
        raise DataError(f"{name} is a folder. Name a file of trees inside it.")
    try:
        with open(path, "rb") as stream:
            return read_stream(stream, name, os.fstat(stream.fileno()).st_size, threads)
    except FileNotFoundError:
        raise DataError(f"{name}: no such file. Check the name and the folder.") from None
    except OSError as error:
        raise DataError(f"{name} cannot be read: {error.strerror or error}.") from None


def read_text(text: str | bytes) -> TreeSet:
    data = text.encode(errors="replace") if isinstance(text, str) else text
    return read_stream(io.BytesIO(data), "the text", len(data))


def read_stream(stream: BinaryIO, name: str, size: int = 0, threads: int | None = None) -> TreeSet:
    window = Window(Source(stream, name))
    head = window.text[: other_files.HEAD_BYTES]
    other_files.refuse_text(head, name)
    collector = Collector(window, size, threads or usable_cores())
    if newick.read(window, collector):
        from . import nexus

        nexus.read(window, collector)
    sample = collector.finish()
    if not sample.size:
        raise DataError(other_files.why_no_trees(head, name))
    return sample
