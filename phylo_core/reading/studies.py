"""Many files as one set of trees: folders, patterns, and thousands of small files at a stroke."""

from __future__ import annotations

import contextlib
import io
import os
import re
import stat
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from phylo_core.errors import DataError
from phylo_core.model.names import counted, printable
from phylo_core.model.tree_set import SourceFile, TreeSet, pool
from phylo_core.runtime.listener import Listener
from phylo_core.runtime.policy import policy

from . import read_file, read_stream
from .request import Request

_SMALL_BYTES, _JOINED_BYTES = 1 << 20, 64 << 20
# How a file that needs no care begins and ends, and what it has one of for each tree.
_PLAIN = {
    "newick": (re.compile(rb"(\s*\[[^\[\]]*\])*\s*\("), re.compile(rb";\s*\Z"), re.compile(rb";")),
    "nexus": (
        re.compile(rb"(?i)\s*#nexus"),
        re.compile(rb"(?i)\bend;\s*\Z"),
        re.compile(rb"(?i)tree\s[^=;]*="),
    ),
}
_MOST_WARNINGS = 10


class _Text(NamedTuple):
    name: str
    data: bytes


def is_plain_file(path: str) -> bool:
    """Whether this INPUT names one file, as opposed to a folder or a pattern."""
    return not os.path.isdir(path) and (os.path.lexists(path) or not re.search(r"[*?[]", path))


def files_of(path: str) -> list[str]:
    """Those that an INPUT stands for, in natural order."""
    if is_plain_file(path):
        return [path]
    try:
        if os.path.isdir(path):
            files = [os.path.join(path, name) for name in os.listdir(path) if name[0] != "."]
        else:
            import glob

            files = glob.glob(path, recursive=True)
    except (OSError, ValueError) as error:
        raise DataError(f"{printable(path)} cannot be listed: {error}.") from None
    # A broken link stays, to be reported: it is a missing replicate.
    files = [file for file in files if os.path.isfile(file) or not os.path.exists(file)]
    if not files:
        what = "this folder has no files" if os.path.isdir(path) else "no file matches this pattern"
        raise DataError(f"{printable(path)}: {what}. Check the name; subfolders need a pattern.")
    return sorted(files, key=_natural_order)


def _natural_order(path: str) -> tuple[list[str | int], str]:
    parts = re.split(r"([0-9]{1,30})", path.casefold())
    return [int(part) if at % 2 else part for at, part in enumerate(parts)], path


def read_files(paths: Sequence[str], request: Request, listener: Listener) -> TreeSet:
    """A file that is skipped stays among the set's files, with no trees."""
    if len(paths) == 1 and not request.skip_bad:
        return read_file(paths[0], request, listener)
    heard = Listener()
    with policy.repeating(min(len(paths), 4)):
        trees = _pooled(list(_read_each(paths, request, heard)))
    _warn_briefly(heard.warnings, listener)
    return trees


def read_texts(texts: Sequence[str | bytes], request: Request, listener: Listener) -> TreeSet:
    data = (text.encode(errors="replace") if isinstance(text, str) else text for text in texts)
    named = [_Text(f"text {number}", text) for number, text in enumerate(data, 1)]
    heard = Listener()
    trees = _pooled(list(_read_joined(named, request, heard)))
    _warn_briefly(heard.warnings, listener)
    return trees


def _pooled(sets: list[TreeSet]) -> TreeSet:
    trees = pool(sets)
    files = tuple(file._replace(place=at) for at, file in enumerate(trees.files))
    return trees._replace(files=files)


def _warn_briefly(warnings: list[str], listener: Listener) -> None:
    if (more := len(warnings) - _MOST_WARNINGS) > 1:
        # Every skipped file is named, however many there are.
        skips = [text for text in warnings[_MOST_WARNINGS:] if text.startswith("skipped ")]
        rest = [f"{counted(more - len(skips), 'more warning')} of reading."] * (more > len(skips))
        warnings = [*warnings[:_MOST_WARNINGS], *skips, *rest]
    for warning in warnings:
        listener.warn(warning)


def _read_each(paths: Sequence[str], request: Request, listener: Listener) -> Iterator[TreeSet]:
    waiting: list[_Text] = []
    size = 0
    for path in paths:
        data = _content_if_small(path)
        if data is not None:
            waiting.append(_Text(printable(path), data))
            size += len(data)
        if data is None or size > _JOINED_BYTES:
            yield from _read_joined(waiting, request, listener)
            waiting, size = [], 0
        if data is None:
            try:
                yield read_file(path, request, listener)
            except DataError as error:
                yield _skipped(printable(path), error, request, listener)
    yield from _read_joined(waiting, request, listener)


def _content_if_small(path: str) -> bytes | None:
    with contextlib.suppress(OSError, ValueError):  # `read_file` will say what is wrong
        facts = os.stat(path)
        if stat.S_ISREG(facts.st_mode) and facts.st_size < _SMALL_BYTES:
            with open(path, "rb", buffering=0) as stream:
                return stream.read()
    return None


def _read_joined(texts: list[_Text], request: Request, listener: Listener) -> Iterator[TreeSet]:
    """Setting up a reading costs more than a small file does, so like ones are read as one."""
    for kind, run in groupby(texts, _plain_kind):
        yield from _read_like([*run], kind, request, listener)


def _plain_kind(text: _Text) -> str | None:
    return next(
        (
            kind
            for kind, shape in _PLAIN.items()
            if shape[0].match(text.data) and shape[1].search(text.data[-50:])
        ),
        None,
    )


def _read_like(
    texts: list[_Text], kind: str | None, request: Request, listener: Listener
) -> Iterator[TreeSet]:
    """On any warning, or trees that do not fall as the files do, the halves are tried."""
    if kind is None or len(texts) == 1:
        for name, data in texts:
            try:
                yield read_stream(io.BytesIO(data), name, len(data), request, listener)
            except DataError as error:
                yield _skipped(name, error, request, listener)
    elif trees := _as_one(texts, _PLAIN[kind][2], request):
        yield trees
    else:
        for half in (texts[: len(texts) // 2], texts[len(texts) // 2 :]):
            yield from _read_like(half, kind, request, listener)


def _as_one(texts: list[_Text], one_tree: re.Pattern[bytes], request: Request) -> TreeSet | None:
    parts = [data.replace(b"\r\n", b"\n").replace(b"\r", b"\n") for _, data in texts]
    joined = b"\n".join(parts)
    doubts = Listener()
    try:
        trees = read_stream(io.BytesIO(joined), "", len(joined), request, doubts)
    except DataError:
        return None
    lines_before = np.cumsum([0, *(part.count(b"\n") + 1 for part in parts)])
    file_of = np.searchsorted(lines_before, trees.lines) - 1
    counts = [len(one_tree.findall(part)) for part in parts]
    doubtful = doubts.warnings or trees.files[0].inner_taxa or not all(counts)
    if doubtful or np.bincount(file_of, minlength=len(parts)).tolist() != counts:
        return None
    firsts, tree_names = np.cumsum([0, *counts]), trees.files[0].tree_names[:]
    files = (
        SourceFile(name, count, tree_names[at : at + count])
        for (name, _), count, at in zip(texts, counts, firsts.tolist(), strict=False)
    )
    return trees._replace(
        files=tuple(files),
        file_of=file_of,
        numbers=trees.numbers - firsts[file_of],
        lines=trees.lines - lines_before[file_of],
    )


def _skipped(name: str, error: DataError, request: Request, listener: Listener) -> TreeSet:
    if not request.skip_bad:
        raise error
    from .builder import Builder

    listener.warn(f"skipped {str(error).splitlines()[0]}")
    return Builder(name, request).finish()
