"""From what callers pass to what the insides work on, and from remarks to Python's warnings."""

from __future__ import annotations

import contextlib
import os
import warnings
from collections.abc import Iterable, Iterator, Mapping
from itertools import groupby
from typing import Any, TypeAlias

import numpy as np

from phylo_core import reading
from phylo_core.comparing.engine import Resources
from phylo_core.errors import TreedistWarning, UsageError
from phylo_core.metrics import checked
from phylo_core.metrics.options import DistanceOptions
from phylo_core.model.names import shown
from phylo_core.model.option_values import parse_count
from phylo_core.model.tree_set import SourceFile, TreeSet, pool
from phylo_core.preparing.burnin import parse_burnin, thinned
from phylo_core.reading.request import Request
from phylo_core.runtime.listener import Collecting, Listener

from .tree_objects import Tree, Trees

# Ours, Newick text, another library's tree, or any iterable of those.
AnyTrees: TypeAlias = Any


@contextlib.contextmanager
def listening() -> Iterator[Listener]:
    """Warnings are issued at the end, against the line that called the library."""
    heard = Collecting()
    yield heard
    for message in heard.warnings:
        warnings.warn(message, TreedistWarning, stacklevel=4)


def tree_set_of(
    trees: AnyTrees, listener: Listener, request: Request = Request(annotations=True)
) -> TreeSet:
    if isinstance(trees, Trees) and len(trees):
        return trees._set
    single = _kind(trees) is not None or not isinstance(trees, Iterable)
    sets = [
        _converted([*run], listener, request)
        for _, run in groupby([trees] if single else trees, _kind)
    ]
    if not sets:
        raise UsageError("expected one or more trees, and got none.")
    return pool(sets)


def single_tree(tree: AnyTrees, listener: Listener) -> TreeSet:
    trees = tree_set_of(tree, listener)
    if trees.size != 1:
        raise UsageError(f"expected a single tree, not {trees.size:,}. Choose one, as in trees[0].")
    return trees


def runs_in(runs: AnyTrees, listener: Listener) -> list[TreeSet]:
    """A list of single trees is one run; otherwise each of its items, and each file, is one."""
    if _kind(runs) is None and isinstance(runs, Iterable):
        runs = list(runs)
        heard = Listener()
        sets = (
            []
            if all(isinstance(run, Tree) for run in runs)
            else [tree_set_of(run, heard) for run in runs]
        )
        if any(trees.size > 1 for trees in sets):
            heard.pass_on(listener)
            return [run for trees in sets for run in trees.by_file()]
    return tree_set_of(runs, listener).by_file()


def after_burnin(run: TreeSet, burnin: float | str | None) -> TreeSet:
    if burnin is None and run.numbers[0] > 1:
        return run
    # The burn-in is of the trees at hand, which may have been thinned.
    counted_afresh = run._replace(
        files=(run.file(0)._replace(trees=run.size),),
        file_of=np.zeros(run.size, np.int64),
        numbers=np.arange(1, run.size + 1),
    )
    return thinned(counted_afresh, parse_burnin("25%" if burnin is None else burnin), 1)


def _kind(item: object) -> object:
    if isinstance(item, Tree):
        return id(item._set)
    if isinstance(item, Trees):
        return "ours"
    if isinstance(item, str | bytes):
        return "text"
    from .foreign import is_foreign_tree

    return "foreign" if is_foreign_tree(item) else None


def _converted(items: list[Any], listener: Listener, request: Request) -> TreeSet:
    kind = _kind(items[0])
    if kind is None:
        hint = " For a file, use read_trees." * isinstance(items[0], os.PathLike)
        raise UsageError(f"expected trees or Newick text, not {type(items[0]).__name__}.{hint}")
    if kind == "ours":
        if not any(items):
            raise UsageError("expected one or more trees, and got none.")
        return pool([trees._set for trees in items])
    if kind == "foreign":
        from .foreign import from_foreign

        return from_foreign(items, request)
    if kind != "text":
        chosen: TreeSet = items[0]._set.select([tree._index for tree in items])
        return chosen
    for text in items:
        if isinstance(text, str) and not any(mark in text for mark in "(<{"):
            raise UsageError(
                f'"{shown(text)}" is no tree. For a file, use read_trees; give a metric as metric=.'
            )
    return parsed(items, listener, request)


def parsed(texts: list[str | bytes], listener: Listener, request: Request) -> TreeSet:
    """Several texts count as one file."""
    if len(texts) == 1:
        trees = reading.read_text(texts[0], request, listener)
    else:
        from phylo_core.reading.studies import read_texts

        trees = read_texts(texts, request, listener)
        files = trees.files
        whole = SourceFile(
            "the text", trees.size, [name for file in files for name in file.tree_names],
            tuple(name for file in files for name in file.inner_taxa),
        )  # fmt: skip
        numbers = np.arange(1, trees.size + 1)
        trees = trees._replace(files=(whole,), file_of=np.zeros_like(numbers), numbers=numbers)
    return trees


def refuse_unknown(given: Iterable[str], known: Iterable[str]) -> None:
    known = list(known)
    if unknown := [name for name in given if name not in known]:
        raise UsageError(f"there is no option {unknown[0]}. Choose from: {', '.join(known)}.")


def distance_options(metric: str, options: Mapping[str, Any]) -> DistanceOptions:
    refuse_unknown(options, DistanceOptions._fields[1:])
    return checked(DistanceOptions(metric, **options))


def resources_of(
    listener: Listener, threads: int | None, scheduler: str | None = None
) -> Resources:
    return Resources(
        None if threads is None else parse_count(threads, "--threads"), scheduler, listener
    )
