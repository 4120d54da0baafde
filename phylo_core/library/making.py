"""The functions that give trees: reading, editing and building them."""

from __future__ import annotations

import io
import os
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, BinaryIO, cast

import numpy as np

from phylo_core import reading
from phylo_core.errors import DataError, UsageError
from phylo_core.metrics.options import parse_outgroup
from phylo_core.model.forest import Forest
from phylo_core.model.hierarchy import Hierarchy
from phylo_core.model.names import NameIndex, some_of
from phylo_core.model.tree_set import MARKED_ROOTED, UNMARKED, SourceFile, TreeSet
from phylo_core.preparing.burnin import joined_runs_warnings, parse_burnin, thinned
from phylo_core.preparing.edits.editing import edited
from phylo_core.preparing.edits.options import EditKeywords, Edits, checked_edits
from phylo_core.reading.request import Request
from phylo_core.reading.studies import files_of, read_files
from phylo_core.runtime.listener import Listener

from .arguments import (
    AnyTrees,
    listening,
    parsed,
    refuse_unknown,
    tree_set_of,
)
from .tree_objects import Tree, Trees, fresh

if TYPE_CHECKING:
    from typing_extensions import Unpack


_ANNOTATED_BYTES = 32 << 20


def read_trees(
    path: str | os.PathLike[str] | Iterable[str | os.PathLike[str]] | BinaryIO,
    *,
    burnin: float | str = 0,
    thin: int = 1,
    skip_bad: bool = False,
    copies: str | None = None,
    annotations: bool | None = None,
) -> Trees:
    """Read a file, a folder, a pattern, a list of those, or a binary stream.

    `burnin` is a count (100), a fraction (0.25) or a percentage ("25%") of each file's trees to
    skip, and `thin` keeps every so-manyth of the rest. `copies="merge"` lets a name repeat in a
    tree, and merges its copies. `annotations` keeps the comments in which some programs write
    supports; by default they are kept for files of up to 32 MiB in all. Raises `DataError` if a
    file cannot be read.
    """
    heard = Listener()
    request = Request(None, bool(annotations), bool(copies), skip_bad)
    if isinstance(path, io.BufferedIOBase | io.RawIOBase):
        trees = reading.read_stream(cast(BinaryIO, path), "the stream", 0, request, heard)
    else:
        many = isinstance(path, Iterable) and not isinstance(path, str | bytes | io.IOBase)
        paths: list[Any] = [*path] if many and isinstance(path, Iterable) else [path]
        if not paths or not all(isinstance(one, str | os.PathLike) for one in paths):
            raise UsageError("expected file names or a binary stream. For text, use parse_trees.")
        files = [file for one in paths for file in files_of(os.fsdecode(one))]
        if annotations is None:
            size = sum(os.path.getsize(file) for file in files if os.path.isfile(file))
            request = request._replace(annotations=size <= _ANNOTATED_BYTES)
        trees = read_files(files, request, heard)
    with listening() as listener:
        heard.pass_on(listener)
        return _chosen(trees, burnin, thin, copies, listener)


def parse_trees(
    text: str | bytes | Iterable[AnyTrees],
    *,
    burnin: float | str = 0,
    thin: int = 1,
    copies: str | None = None,
) -> Trees:
    """Like `read_trees`, for text in memory, a list of texts, or another library's trees.

    >>> len(parse_trees("((A,B),C,D); ((A,C),B,D);"))
    2
    """
    request = Request(annotations=True, repeats=bool(copies))
    with listening() as listener:
        if isinstance(text, str | bytes | bytearray | memoryview):
            trees = parsed([text if isinstance(text, str) else bytes(text)], listener, request)
        else:
            trees = tree_set_of(text, listener, request)
        return _chosen(trees, burnin, thin, copies, listener)


def _chosen(
    trees: TreeSet, burnin: float | str, thin: int, copies: str | None, listener: Listener
) -> Trees:
    if not trees.size:
        raise DataError(f"{trees.source}: every file was skipped, so no tree is left. Mend them.")
    for warning in joined_runs_warnings(trees, parse_burnin(burnin)):
        listener.warn(warning)
    trees = thinned(trees, parse_burnin(burnin), thin)
    return fresh(edited([trees], checked_edits({"copies": copies}), listener, rooted=False)[0])


def edit(
    trees: AnyTrees,
    *,
    outgroup: str | int | Iterable[str] | None = None,
    rooted: bool = False,
    nested_taxa: bool = False,
    **edits: Unpack[EditKeywords],
) -> Trees:
    """The trees after the edits, which carry the flags' names and apply in the same order.

    >>> edit("((A,B)40,C,(D,E)90);", collapse_support=70, drop="C")[0].newick()
    '(A,B,(D,E)90);'
    """
    refuse_unknown(edits, (*Edits._fields, "outgroup", "rooted", "nested_taxa"))
    chosen = checked_edits(edits)
    if chosen.midpoint and outgroup is not None:
        raise UsageError("midpoint and outgroup both root the trees. Choose one.")
    with listening() as listener:
        given = tree_set_of(trees, listener, Request(annotations=True, repeats=bool(chosen.copies)))
        outgroup = None if outgroup is None else parse_outgroup(outgroup)
        return fresh(
            edited(
                [given], chosen, listener, rooted=rooted, nested_taxa=nested_taxa, outgroup=outgroup
            )[0]
        )


def tree_from_splits(
    sides: Iterable[Iterable[str]], taxa: Iterable[str] | None = None, rooted: bool = False
) -> Tree:
    """The tree of these splits, each given by one side, or of these clades.

    `taxa` defaults to all that are named. Raises `DataError` if two are incompatible.

    >>> tree_from_splits([{"A", "B"}], taxa="ABCD").newick()
    '(A,B,(C,D));'
    """
    sides = list(sides)
    if taxa is None and any(isinstance(side, str) for side in sides):
        raise UsageError("each side is a collection of names, such as {'Homo', 'Pan'}.")
    listed = [sorted(map(str, side)) for side in sides]
    named = [name for side in listed for name in side]
    index = NameIndex(named if taxa is None else map(str, taxa))
    names = list(index.names)
    if unknown := [name for name in named if index.find(name) is None]:
        raise DataError(f"`taxa` lacks {some_of(list(dict.fromkeys(unknown)))}. Add them.")
    if not names:
        raise UsageError("there are no taxa. Name them with taxa=.")
    tree = Hierarchy.star(len(names), len(names) + len(listed))
    for node, side in enumerate(listed, len(names)):
        members = np.unique(np.array([*map(index.add, side)], np.int64))
        if not rooted and 0 in members:
            members = np.setdiff1d(np.arange(len(names)), members)
        if 1 < len(members) < len(names) - (not rooted) and (rival := tree.add(node, members)) > 0:
            raise DataError(
                f"{{{some_of(listed[rival - len(names)], 10)}}} and {{{some_of(side, 10)}}} are "
                "incompatible: no tree has both. Leave one out."
            )
    one = np.ones(1, np.int64)
    file = SourceFile("the splits", 1)
    return fresh(
        TreeSet(
            Forest.of_one(tree.in_postorder()[0]),
            names,
            [],
            (file,),
            one - 1,
            one,
            one,
            np.ones(1),
            np.full(1, MARKED_ROOTED if rooted else UNMARKED, np.int8),
        )
    )[0]
