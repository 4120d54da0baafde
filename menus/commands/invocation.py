"""One call of a command: its flags, where its trees come from, and where its answer goes."""

from __future__ import annotations

import contextlib
import errno
import sys
from argparse import Namespace
from collections.abc import Iterable
from functools import cached_property
from typing import Any

from menus import process
from menus.feedback import Feedback, width_of
from menus.run_settings import RunSettings
from phylo_core import reading
from phylo_core.comparing.engine import Resources
from phylo_core.errors import UsageError
from phylo_core.metrics.options import DistanceOptions
from phylo_core.model.option_values import parse_count
from phylo_core.model.tree_set import TreeSet, pool
from phylo_core.preparing.burnin import parse_burnin
from phylo_core.reading.request import Request
from phylo_core.reports import output_file
from phylo_core.reports.text import Chunk


class Invocation:
    def __init__(self, flags: Namespace, feedback: Feedback) -> None:
        self.flags, self.feedback = flags, feedback
        self._given = {name: value for name, value in vars(flags).items() if value is not None}
        self.output_path: str | None = (
            None if self._given.get("output") == "-" else self._given.get("output")
        )

    @cached_property
    def settings(self) -> RunSettings:
        given = self._given
        return RunSettings(
            DistanceOptions(
                **{name: given[name] for name in DistanceOptions._fields if name in given}
            ),
            burnin=parse_burnin(given.get("burnin", 0)),
            thin=parse_count(given.get("thin", 1), "--thin"),
        ).checked()

    @cached_property
    def resources(self) -> Resources:
        threads = self._given.get("threads")
        threads = None if threads is None else parse_count(threads, "--threads")
        return Resources(threads, self._given.get("scheduler"), self.feedback)

    @property
    def on_screen(self) -> bool:
        return self.output_path is None and sys.stdout.isatty()

    @property
    def text_width(self) -> int:
        return min(width_of(sys.stdout), 100) if self.output_path is None else 80

    def read_each(self) -> list[TreeSet]:
        """The trees of each INPUT."""
        settings, inputs = self.settings, self.flags.inputs
        if inputs.count("-") > 1:
            raise UsageError("standard input (-) can stand for only one INPUT.")
        if self.output_path is not None:
            output_file.check_writable(self.output_path, [0 if at == "-" else at for at in inputs])
        sets = {path: self._read(path) for path in dict.fromkeys(inputs)}
        return [settings.thinned(sets[path]) for path in inputs]

    def read_pooled(self) -> TreeSet:
        return pool(self.read_each())

    def warn(self, warnings: Iterable[str]) -> None:
        for warning in warnings:
            self.feedback.warn(warning)

    def write_text(self, text: str) -> None:
        self.write([text.encode(errors="backslashreplace") + b"\n"])

    def write_json(self, report: dict[str, Any]) -> None:
        import json

        self.write_text(json.dumps(report, indent=2))

    def write(self, chunks: Iterable[Chunk]) -> None:
        if self.output_path is not None:
            with output_file.writing(self.output_path) as stream:
                stream.writelines(chunks)
            return
        for chunk in chunks:
            try:
                with self.feedback.hidden():
                    _write_whole(memoryview(chunk))
            except BrokenPipeError:
                raise
            except OSError as error:
                process.abandon(sys.stdout)
                raise output_file.write_error("standard output", error) from None

    def _read(self, path: str) -> TreeSet:
        request = Request(self.resources.threads)
        if path == "-":
            # Someone may be typing or pasting the trees, and the bar would write over them.
            with self.feedback.hidden() if sys.stdin.isatty() else contextlib.nullcontext():
                trees = reading.read_stream(sys.stdin.buffer, "standard input", 0, request)
        else:
            trees = reading.read_file(path, request)
        self.warn(trees.warnings)
        return trees


def _write_whole(chunk: memoryview) -> None:
    if sys.__stdout__ is None:
        raise OSError(errno.EBADF, "it is closed")
    # Under PYTHONUNBUFFERED the stream is raw, and one write may take only a part.
    while len(chunk):
        chunk = chunk[sys.stdout.buffer.write(chunk) :]
    sys.stdout.buffer.flush()
