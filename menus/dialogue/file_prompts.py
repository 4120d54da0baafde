"""PHYLIP's questions about a missing input file and an existing output file."""

from __future__ import annotations

import contextlib
import os
import re
from typing import NamedTuple

from phylo_core.errors import DataError
from phylo_core.model.names import printable, some_of
from phylo_core.reading.studies import files_of, is_plain_file
from phylo_core.reports.output_file import check_writable

from .console import ESCAPE, Console, Stop

_TREE_SIGNS = rb"(?i)\A[\s\d]*(\[[^]]*\]\s*)*\(.*,|begin trees|\Atread|<phyloxml|<(nex:)?nexml"


class Output(NamedTuple):
    path: str
    append: bool


def input_file(console: Console, path: str, role: str) -> str:
    """The first file, folder or pattern given that can be read.

    It is not opened: that would disturb a pipe.
    """
    for _ in console.attempts(20):
        if _is_name(path) and (
            os.access(path, os.R_OK) or (path != "?" and not is_plain_file(path))
        ):
            try:
                files_of(path)
                break
            except DataError as error:
                console.tell(f"treedist: {error}")
        else:
            if not (console.interactive and path == "?"):
                console.say(f'treedist: can\'t find {role} "{printable(path)}"\n')
            if console.interactive:
                console.tell(_what_is_wanted())
        path = new_name(console)
    return path


def output_file(console: Console, path: str, inputs: list[str], appendable: bool = True) -> Output:
    for _ in console.attempts(100):
        answer = "R"
        if _is_name(path) and os.path.exists(path) and not os.path.isdir(path):
            answer = _about_existing(console, path)
        if answer == "A" and not appendable:
            console.tell("A picture cannot be appended to.")
            continue
        if answer == "Q":
            raise Stop
        if answer != "F":
            try:
                if not _is_name(path):
                    raise DataError("that is no file name.")
                check_writable(path, inputs)
                break
            except DataError as error:
                console.say(f'treedist: can\'t write output file "{printable(path)}"\n')
                console.tell(f"  ({error})")
        path = new_name(console)
    return Output(path, answer == "A")


def new_name(console: Console) -> str:
    return next(filter(None, (name_or_nothing(console) for _ in console.attempts(10))))


def name_or_nothing(console: Console) -> str:
    name = console.ask("Please enter a new file name> ", files=True)
    if console.interactive and name == ESCAPE:
        return ""
    if console.interactive and _is_name(name) and not os.path.exists(name):
        # As a shell would take it: dragging a file in adds quotes and a blank.
        return os.path.expanduser(name.strip().strip("'\"")) or name
    return name


def _what_is_wanted() -> str:
    text = (
        "\nName a file of trees (Newick, NEXUS, phyloXML, ...), a folder of such files, or a "
        "pattern like run*.t. Tab completes a name, and Ctrl-C leaves.\n"
    )
    with contextlib.suppress(DataError):
        if names := [
            os.path.basename(path) for path in files_of(".")[:2000] if _may_hold_trees(path)
        ]:
            return text + f"Tree files here: {some_of(names, 12)}\n"
    return text + "There is no tree file in this folder.\n"


def _may_hold_trees(path: str) -> bool:
    if re.search(r"\.(t|tre|trees?|treefile|nwk|newick|trprobs|ufboot)(\.(gz|bz2|xz))?$", path):
        return True
    with contextlib.suppress(OSError), open(path, "rb") as stream:
        return re.search(_TREE_SIGNS, stream.read(4096)) is not None
    return False


def _is_name(path: str) -> bool:
    return "\0" not in path


def _about_existing(console: Console, path: str) -> str:
    console.say(
        f'\ntreedist: the file "{printable(path)}" that you wanted to\n'
        "     use as output file already exists.\n"
        "     Do you want to Replace it, Append to it,\n"
        "     write to a new File, or Quit?\n"
    )
    answers = (console.ask("     (please type R, A, F, or Q) \n") for _ in console.attempts(10))
    return next(key for key in map(console.key_of, answers) if key in ("R", "A", "F", "Q"))
