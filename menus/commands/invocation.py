"""One call of a command: its flags, where its trees come from, and where its answer goes."""

from __future__ import annotations

import contextlib
import errno
import sys
from argparse import Namespace
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from itertools import groupby
from typing import Any

from menus import process
from menus.feedback import Feedback, width_of
from menus.run_settings import RunSettings
from phylo_core import reading
from phylo_core.comparing.engine import Resources
from phylo_core.errors import UsageError
from phylo_core.metrics.options import DistanceOptions
from phylo_core.model.names import harmless, shown, some_of
from phylo_core.model.option_values import parse_count
from phylo_core.model.tree_set import TreeSet, pool
from phylo_core.preparing.burnin import parse_burnin
from phylo_core.preparing.edits.options import checked_edits
from phylo_core.reading.request import Request
from phylo_core.reading.studies import files_of, read_files
from phylo_core.reports import output_file
from phylo_core.reports.text import Chunk

_CHUNK_LETTERS = 1 << 16


class Invocation:
    ends_the_program = True

    def __init__(self, flags: Namespace, feedback: Feedback) -> None:
        self.flags, self.feedback = flags, feedback
        self._given = {name: value for name, value in vars(flags).items() if value is not None}
        self.output_path: str | None = (
            None if self._given.get("output") == "-" else self._given.get("output")
        )

    @cached_property
    def unchecked_settings(self) -> RunSettings:
        given = dict(self._given)
        if named := given.pop("metric", None):
            given["metric"] = named[-1]
            if len(set(named)) > 1:
                self.feedback.warn(
                    f"only the last --metric counts. For a column each, `compare` takes "
                    f"--metric {shown(','.join(named))}"
                )
        return RunSettings(
            DistanceOptions(
                **{name: given[name] for name in DistanceOptions._fields if name in given}
            ),
            burnin=parse_burnin(given.get("burnin", 0)),
            thin=parse_count(given.get("thin", 1), "--thin"),
            edits=checked_edits(given),
            skip_bad=given.get("skip_bad", False),
        )

    @cached_property
    def settings(self) -> RunSettings:
        return self.unchecked_settings.checked()

    @cached_property
    def resources(self) -> Resources:
        threads = self._given.get("threads")
        threads = None if threads is None else parse_count(threads, "--threads")
        return Resources(threads, self._given.get("scheduler"), self.feedback)

    @property
    def on_screen(self) -> bool:
        return self.output_path is None and sys.stdout.isatty()

    def read_each(self, supports: bool = False) -> list[TreeSet]:
        """The trees of any reference and then of each INPUT, thinned and edited."""
        return self.read([[path] for path in self.flags.inputs], supports)

    def read_pooled(self, supports: bool = False) -> list[TreeSet]:
        """The same, with all INPUTs as one set."""
        return self.read([self.flags.inputs], supports)

    def read(self, groups: list[list[str]], supports: bool) -> list[TreeSet]:
        settings, reference = self.settings, self._given.get("reference")
        groups = groups if reference is None else [[reference], *groups]
        files = [tuple(file for path in group for file in files_of(path)) for group in groups]
        self._check(files)
        request = settings.request(self.resources.threads, supports)
        sets = {group: self._read_group(group, request) for group in dict.fromkeys(files)}
        listed = [sets[group] for group in files]
        return settings.chosen(
            listed[reference is not None :],
            self.feedback,
            listed[0] if reference is not None else None,
        )

    def warn(self, warnings: Iterable[str]) -> None:
        for warning in warnings:
            self.feedback.warn(warning)

    def write_lines(self, lines: Iterable[str]) -> None:
        """Control codes in names go to a file as they are, but to standard output spelled out."""

        def chunks() -> Iterator[bytes]:
            batch, size = [], 0
            for line in lines:
                batch.append(line if self.output_path else harmless(line))
                if (size := size + len(line)) > _CHUNK_LETTERS:
                    yield _encoded(batch)
                    batch, size = [], 0
            yield _encoded(batch)

        self.write(chunks())

    def write_text(self, text: str) -> None:
        self.write_lines([text])

    def write_report(
        self, report: dict[str, Any], as_text: Callable[[dict[str, Any], int], str]
    ) -> None:
        """As JSON under --json, else as text of a width that suits where it goes."""
        if self.flags.json:
            import json

            self.write_text(json.dumps(report, indent=2))
        else:
            width = min(width_of(sys.stdout), 100) if self.output_path is None else 80
            self.write_text(as_text(report, width))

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

    def _check(self, groups: list[tuple[str, ...]]) -> None:
        files = [file for group in groups for file in group]
        if files.count("-") > 1:
            raise UsageError("standard input (-) can stand for only one INPUT.")
        for group in groups:
            if twice := [file for file, count in Counter(group).items() if count > 1]:
                self.feedback.warn(f"{some_of(twice)}: given twice, so the trees count twice.")
        if self.output_path is not None:
            lists = (
                str(self._given.get(name, "")) for name in ("rename", "keep", "drop", "outgroup")
            )
            files += [path.removeprefix("@") for path in lists if path]
            output_file.check_writable(self.output_path, [0 if at == "-" else at for at in files])

    def _read_group(self, files: tuple[str, ...], request: Request) -> TreeSet:
        runs = groupby(files, "-".__eq__)
        return pool(
            [
                self._read_typed(request) if typed else self.read_files([*run], request)
                for typed, run in runs
            ]
        )

    def read_files(self, files: list[str], request: Request) -> TreeSet:
        return read_files(files, request, self.feedback)

    def _read_typed(self, request: Request) -> TreeSet:
        # Someone may be typing or pasting the trees, and the bar would write over them.
        with self.feedback.hidden() if sys.stdin.isatty() else contextlib.nullcontext():
            return reading.read_stream(
                sys.stdin.buffer, "standard input", 0, request, self.feedback
            )


def _encoded(lines: list[str]) -> bytes:
    return "\n".join([*lines, ""]).encode(errors="backslashreplace")


def _write_whole(chunk: memoryview) -> None:
    if sys.__stdout__ is None:
        raise OSError(errno.EBADF, "it is closed")
    # Under PYTHONUNBUFFERED the stream is raw, and one write may take only a part.
    while len(chunk):
        chunk = chunk[sys.stdout.buffer.write(chunk) :]
    sys.stdout.buffer.flush()
