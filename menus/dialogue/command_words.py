"""The menu's settings as a command line: to run a job, and to show how to repeat a run."""

from __future__ import annotations

import shlex

from menus.run_settings import RunSettings
from phylo_core.metrics.options import METRIC_OPTIONS, TREE_OPTIONS
from phylo_core.model.names import printable
from phylo_core.preparing.edits.options import EDIT_OPTIONS

from .file_prompts import Output


def flags_of(settings: RunSettings, with_distance: bool) -> list[str]:
    options = settings.options
    if options.outgroup is not None or settings.edits.midpoint:
        options = options._replace(rooted=False)  # it goes without saying
    words = ["--metric", options.metric] * with_distance
    words += ["--burnin", str(settings.burnin)] * any(settings.burnin)
    words += ["--thin", str(settings.thin)] * (settings.thin > 1) + [
        "--skip-bad"
    ] * settings.skip_bad
    for values, table in (
        (options, METRIC_OPTIONS * with_distance + TREE_OPTIONS),
        (settings.edits, EDIT_OPTIONS),
    ):
        for option in table:
            value = getattr(values, option.field)
            if value is True:
                words.append(option.flag)
            elif value is not None and value is not False and value != "same":
                text = f"{value:.15g}" if isinstance(value, float) else str(value)
                words += [f"{option.flag}={text}"] if text.startswith("-") else [option.flag, text]
    return words


def path_word(path: str) -> str:
    return "./" * path.startswith("-") + path


def comparing(settings: RunSettings, paths: list[str]) -> list[str]:
    words = [
        "compare",
        *map(path_word, paths),
        "--pairs",
        settings.pairing,
        "--format",
        settings.format,
    ]
    return words + ["--dialect", "3.6"] * (settings.dialect == "3.6") + flags_of(settings, True)


def to_repeat(words: list[str], output: Output) -> str:
    ending = f" {'>>' if output.append else '-o'} {shlex.quote(path_word(output.path))}"
    return f"\nTo repeat this run:\n  {printable(shlex.join(['treedist', *words]) + ending)}\n"
