"""What a tree is called in results. Labels are unique, and skipping trees changes none."""

from __future__ import annotations

from collections import Counter

import numpy as np

from phylo_core.runtime.kernels import Array

from .names import printable
from .tree_set import SourceFile, TreeSet

LABEL_STYLES = ("number", "name")


def running_numbers(trees: TreeSet, part: range | None = None) -> Array:
    """Of the trees in this part: the number in their file, counted on through its later files."""
    where = slice(None) if part is None else slice(part.start, part.stop)
    file_of = trees.file_of[where]
    # A skipped file most likely stood for one tree.
    sizes = np.array([max(1, file.trees) for file in trees.files])
    before = np.cumsum(sizes) - sizes
    first = file_of.min(initial=len(sizes) - 1)
    while first and not trees.files[first - 1].trees and trees.files[first].place:
        first -= 1
    numbers: Array = trees.numbers[where] + before[file_of] - before[first]
    return numbers


def tree_names(trees: TreeSet, part: range | None = None) -> list[str]:
    several = len(trees.files) > 1
    where = slice(None) if part is None else slice(part.start, part.stop)
    places = list(zip(trees.file_of[where].tolist(), trees.numbers[where].tolist(), strict=True))
    of_file = {file: _names_in(trees.files[file], several) for file in {file for file, _ in places}}
    return _unique([of_file[file][number - 1] for file, number in places])


def _names_in(file: SourceFile, several: bool) -> list[str]:
    if several and file.trees == 1:
        return [file.name]
    written = file.tree_names or [""] * file.trees
    names = [printable(name).strip() or str(number) for number, name in enumerate(written, 1)]
    counts = Counter(names)
    names = [name + f"#{number}" * (counts[name] > 1) for number, name in enumerate(names, 1)]
    return [f"{file.name}:{name}" for name in names] if several else names


def _unique(labels: list[str]) -> list[str]:
    """For a file or a tree that is given twice."""
    taken, seen = set(labels), Counter[str]()
    for at, label in enumerate(labels if len(taken) < len(labels) else []):
        seen[label] += 1
        if seen[label] > 1:
            while (fresh := f"{label}#{seen[label]}") in taken:
                seen[label] += 1
            labels[at] = fresh
            taken.add(fresh)
    return labels
