"""treedist browse"""

from __future__ import annotations

import os
import sys
import threading

from menus import process
from phylo_core.errors import UsageError

from .command import Command, View
from .invocation import Invocation
from .parser import Parser


def _add_flags(parser: Parser) -> None:
    parser.add_quiet()
    parser.add_distance("the distance to begin with")
    parser.add_inputs()


def _run(call: Invocation) -> View:
    if not (sys.stdin.isatty() and sys.stdout.isatty()) or os.environ.get("TERM") == "dumb":
        raise UsageError(
            "browse needs a terminal. In a script or a pipe, use `treedist compare` for the "
            "matrix, `treedist explain` for a pair, or `treedist survey` for the whole set."
        )
    from menus.browser.application import Browser

    browser = Browser(call.study(shows_supports=True))

    def show() -> None:
        browser.run()
        if not call.in_menu and threading.active_count() > 1:
            # Python's shutdown would wait for a computation that nobody wants any more.
            process.flush_or_abandon(sys.stdout)
            process.leave(0)

    return show


COMMAND = Command(
    name="browse",
    summary="look through the matrix and its pairs, in the terminal",
    usage="INPUT... [options]",
    examples=("browse boot.nwk", "browse genes/ --taxa pair --metric quartet --normalize"),
    add_flags=_add_flags,
    run=_run,
)
