"""treedist browse"""

from __future__ import annotations

import os
import sys
import threading
from collections.abc import Callable

from menus import process
from phylo_core.errors import UsageError
from phylo_core.preparing.choosing import too_few_trees
from phylo_core.preparing.preparation import prepare

from .command import Command, Parser
from .invocation import Invocation


def _add_flags(parser: Parser) -> None:
    parser.add_quiet()
    parser.add_distance("the distance to begin with")
    parser.add_inputs()


def _run(call: Invocation) -> Callable[[], None]:
    options = call.settings.options
    if not (sys.stdin.isatty() and sys.stdout.isatty()) or os.environ.get("TERM") == "dumb":
        raise UsageError(
            "browse needs a terminal. In a script or a pipe, use `treedist compare` for the "
            "matrix, `treedist explain` for a pair, or `treedist survey` for the whole set."
        )
    from menus.browser.application import browse

    [trees] = call.read_pooled(supports=True)
    if trees.size < 2:
        raise too_few_trees(trees)
    prepared = prepare(trees, options)
    call.warn(prepared.warnings)

    def show() -> None:
        browse(trees, options, prepared)
        if call.ends_the_program and threading.active_count() > 1:
            # Python's shutdown would wait for a computation that nobody wants any more.
            process.flush_or_abandon(sys.stdout)
            process.leave(0)

    return show


COMMAND = Command(
    "browse",
    "look through the matrix and its pairs, in the terminal",
    "INPUT... [options]",
    ("browse boot.nwk", "browse genes/ --taxa pair --metric quartet --normalize"),
    _add_flags,
    _run,
)
