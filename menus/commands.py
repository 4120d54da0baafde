"""What each command does with its flags."""

from __future__ import annotations

import contextlib
import os
import sys
from argparse import Namespace
from collections.abc import Iterable

import numpy as np

from phylo_core import output_file, reading
from phylo_core.errors import DataError, UsageError
from phylo_core.names import counted, printable
from phylo_core.options import Options, parse_count
from phylo_core.preparation import pruned_alike
from phylo_core.rehearsal import compiling_ahead
from phylo_core.reports.outfile import LAYOUTS, default_dialect
from phylo_core.reports.text import Chunk
from phylo_core.sample import Sample
from phylo_core.sampling import parse_burnin
from phylo_core.settings import Settings

from . import process
from .feedback import Feedback, summary, width_of


def compare(flags: Namespace, feedback: Feedback) -> None:
    files = _files(flags)
    settings = _settings(flags)._replace(
        pairing=flags.pairs or ("all" if len(files) == 1 else "cross"),
        format=flags.format,
        dialect=flags.dialect or default_dialect(),
        scheduler=flags.scheduler,
    )
    if settings.files != len(files):
        needed = (
            "two files" if settings.files == 2 else "one file; for two, use corresponding or cross"
        )
        raise UsageError(f"--pairs {settings.pairing} takes {needed}.")
    settings = settings.checked()
    on_screen = flags.output in (None, "-") and sys.stdout.isatty()
    if settings.format == "npy" and on_screen:
        raise UsageError("--format npy is binary. Name a file for it with -o.")

    with compiling_ahead(settings):
        samples = _read(flags, settings, feedback)
    comparison = settings.comparison(samples)
    first, second = len(comparison.first), len(comparison.second)
    if not comparison.pairs:
        raise _too_few_trees(samples[0])
    if settings.pairing == "adjacent" and first % 2:
        comparison.warnings.append(f"the last tree, {comparison.numbers[-1]}, has no partner.")
    if settings.pairing == "corresponding" and first != second:
        comparison.warnings.append(
            f"differing numbers of trees ({first:,} and {second:,}): "
            f"only {counted(comparison.pairs, 'pair')} can be compared."
        )
    suffix = os.path.splitext(flags.output or "")[1][1:].lower()
    if suffix in ("npy", "csv") and settings.format == "tsv":
        comparison.warnings.append(f"the output is tsv; for {suffix}, add --format {suffix}.")
    if flags.dialect and settings.format not in LAYOUTS:
        comparison.warnings.append(f"--dialect changes only the formats {', '.join(LAYOUTS)}.")
    _warn(comparison.warnings, feedback)
    feedback.follow(comparison)
    _write(settings.output(comparison), flags, feedback)
    if comparison.tally:
        _warn(comparison.tally.warnings(comparison.options.least_taxa), feedback)
        if (note := comparison.tally.pruning_note()) and not flags.quiet:
            feedback.say(f"treedist: note: {note}")
    if feedback.watching:
        feedback.say(summary(comparison, with_values=not on_screen))


def explain(flags: Namespace, feedback: Feedback) -> None:
    import json

    from phylo_core.explanation import explanation, parse_seed

    from .explanation_text import as_text

    settings, seed = _settings(flags).checked(), parse_seed(flags.seed)
    shuffles = None if flags.shuffles is None else parse_count(flags.shuffles, "--shuffles", 0)
    first, second = _two_trees(settings.sampled(_read(flags, settings, feedback)), flags, feedback)
    feedback.begin("Comparing")
    report = explanation(first, second, settings.options, shuffles, seed)
    width = min(width_of(sys.stdout), 100)
    text = json.dumps(report, indent=2) if flags.json else as_text(report, width)
    _write([text.encode() + b"\n"], flags, feedback)


def consensus(flags: Namespace, feedback: Feedback) -> None:
    from phylo_core.consensus_tree import consensus_newick, parse_threshold

    threshold = None if flags.threshold is None else parse_threshold(flags.threshold)
    settings = _settings(flags)
    samples = settings.sampled(_read(flags, settings, feedback))
    newick, warnings = consensus_newick(samples, settings.options, threshold)
    _warn(warnings, feedback)
    _write([printable(newick).encode() + b"\n"], flags, feedback)


def plot(flags: Namespace, feedback: Feedback) -> None:
    from phylo_core.reports import plots

    settings = _settings(flags).checked()
    if flags.trees and flags.kind != "pair":
        raise UsageError(f"--trees means nothing for a {flags.kind}. It goes with: plot pair.")
    plots.check(flags.kind, flags.output)
    samples = settings.sampled(_read(flags, settings, feedback))
    if flags.kind == "pair":
        samples = list(_two_trees(samples, flags, feedback))
    feedback.begin("Comparing")
    figure, warnings = plots.draw(
        flags.kind, samples[:1], samples[1:], settings.options, settings.threads, feedback.advance
    )
    feedback.begin("Drawing")
    _warn(warnings + plots.save(figure, flags.output), feedback)


def _settings(flags: Namespace) -> Settings:
    given = vars(flags)
    threads = given.get("threads")
    return Settings(
        Options(**{name: given[name] for name in Options._fields if name in given}),
        burnin=parse_burnin(flags.burnin),
        thin=parse_count(flags.thin, "--thin"),
        threads=None if threads is None else parse_count(threads, "--threads"),
    )


def _files(flags: Namespace) -> list[str]:
    files = [file for file in (flags.file, getattr(flags, "file2", None)) if file is not None]
    if files.count("-") > 1:
        raise UsageError("standard input (-) can stand for only one of the two files.")
    return files


def _read(flags: Namespace, settings: Settings, feedback: Feedback) -> list[Sample]:
    files = _files(flags)
    if flags.output not in (None, "-"):
        output_file.check_writable(flags.output, [0 if file == "-" else file for file in files])
    samples: dict[str, Sample] = {}
    threads = settings.threads
    for file in dict.fromkeys(files):
        if file == "-":
            # Someone may be typing or pasting the trees, and the bar would write over them.
            with feedback.hidden() if sys.stdin.isatty() else contextlib.nullcontext():
                samples[file] = reading.read_stream(sys.stdin.buffer, "standard input", 0, threads)
        else:
            samples[file] = reading.read_file(file, threads)
        _warn(samples[file].warnings, feedback)
    return [samples[file] for file in files]


def _two_trees(
    samples: list[Sample], flags: Namespace, feedback: Feedback
) -> tuple[Sample, Sample]:
    if flags.taxa == "common" and not flags.nested_taxa:
        # As in `compare`, the other trees of the files have their say.
        samples, warnings = pruned_alike(samples)
        _warn(warnings, feedback)
    firsts = [sample.numbers[0] for sample in samples] if len(samples) == 2 else samples[0].numbers
    numbers = flags.trees or firsts[:2]
    if len(numbers) < 2:
        raise _too_few_trees(samples[0])
    chosen = []
    for sample, number in zip((samples[0], samples[-1]), numbers, strict=True):
        place = np.flatnonzero(sample.numbers == min(max(number, 0), 2**62))
        if not len(place):
            kept = " that burn-in and thinning left" * (sample.forest.trees < sample.trees_in_file)
            raise DataError(
                f"{sample.file} has no tree {number}. Choose among the "
                f"{counted(sample.forest.trees, 'tree')}{kept}, numbered "
                f"{sample.numbers[0]} to {sample.numbers[-1]}."
            )
        chosen.append(sample.select(place))
    return chosen[0], chosen[1]


def _too_few_trees(sample: Sample) -> DataError:
    if sample.trees_in_file > 1:
        return DataError(
            f"{sample.file}: too few trees. Of {sample.trees_in_file:,}, burn-in and thinning "
            "leave only 1 tree, and a pair needs two. Lower --burnin or --thin."
        )
    return DataError(
        f"{sample.file}: too few trees. It has only 1 tree, and a pair needs two. "
        "Name a second file to compare it with."
    )


def _warn(warnings: Iterable[str], feedback: Feedback) -> None:
    for warning in warnings:
        feedback.say(f"treedist: warning: {warning}")


def _write(chunks: Iterable[Chunk], flags: Namespace, feedback: Feedback) -> None:
    if flags.output not in (None, "-"):
        with output_file.writing(flags.output) as stream:
            stream.writelines(chunks)
        return
    for chunk in chunks:
        try:
            with feedback.hidden():
                _write_whole(memoryview(chunk))
        except BrokenPipeError:
            raise
        except OSError as error:
            process.drop_standard_output()
            raise output_file.write_error("standard output", error) from None


def _write_whole(chunk: memoryview) -> None:
    # Under PYTHONUNBUFFERED the stream is raw, and one write may take only a part.
    while len(chunk):
        chunk = chunk[sys.stdout.buffer.write(chunk) :]
    sys.stdout.buffer.flush()
