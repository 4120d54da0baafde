"""Trees from one or more files over one list of names, each knowing where it came from."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from phylo_core.runtime.kernels import Array

from .forest import NONE, Forest, concatenate, nodes_of
from .inner_labels import FIRST_INNER, InnerLabels, JoinedLabels
from .names import NameIndex, counted

# What a file says of a tree's root: nothing, [&R] or [&U].
UNMARKED, MARKED_ROOTED, MARKED_UNROOTED = range(3)


class SourceFile(NamedTuple):
    name: str
    trees: int  # whatever burn-in and thinning leave
    tree_names: Sequence[str] = ()  # one for each tree; "" where it has none
    inner_taxa: tuple[str, ...] = ()  # declared taxa that stand on inner nodes
    place: int = 0  # among the files that were read with it
    reading: bytes = b""  # tells apart the library's readings of one file, also once pickled
    # What the reader dropped. Newick and NEXUS are searched for it only under Request.extras.
    branch_mark: str = ""  # the first of PAML's, HyPhy's, Mesquite's or SIMMAP's, as written
    annotation_keys: tuple[str, ...] = ()  # some keys of annotations, besides that of the support


class TreeSet(NamedTuple):
    forest: Forest
    names: list[str]  # of the taxa
    inner: InnerLabels
    files: tuple[SourceFile, ...]
    file_of: Array  # each tree's place in `files`
    numbers: Array  # in its file, from 1
    lines: Array  # on which it begins
    weights: Array
    marks: Array  # int8: UNMARKED, MARKED_ROOTED or MARKED_UNROOTED

    @property
    def size(self) -> int:
        return self.forest.trees

    @property
    def source(self) -> str:
        """Its files, as a message names them."""
        files = np.unique(self.file_of) if self.size else np.arange(len(self.files))
        others = f" and {counted(len(files) - 1, 'more file')}" * (len(files) > 1)
        return self.files[int(files[0])].name + others

    def with_forest(self, **arrays: Any) -> TreeSet:
        return self._replace(forest=self.forest._replace(**arrays))

    def select(self, trees: Array | Sequence[int]) -> TreeSet:
        trees = np.asarray(trees, np.int64)
        return self._replace(
            forest=self.forest.select(trees),
            file_of=self.file_of[trees],
            numbers=self.numbers[trees],
            lines=self.lines[trees],
            weights=self.weights[trees],
            marks=self.marks[trees],
        )

    def file(self, tree: int) -> SourceFile:
        return self.files[int(self.file_of[tree])]

    def by_file(self) -> list[TreeSet]:
        """One set for each file that has trees here."""
        starts = np.flatnonzero(np.diff(self.file_of)) + 1
        return [self.select(part) for part in np.split(np.arange(self.size), starts)]

    def where(self, tree: int) -> str:
        return f"{self.file(tree).name}, tree {self.numbers[tree]}, line {self.lines[tree]}"

    def taxa_of(self, tree: int) -> Array:
        taxon = nodes_of(self.forest, tree)[1]
        taxa: Array = taxon[taxon >= 0]
        return taxa

    def taxa_in_order(self) -> list[str]:
        """The names of the tips, each where it first appears."""
        taxa, first = np.unique(self.forest.taxon, return_index=True)
        return [self.names[taxon] for taxon in taxa[np.argsort(first)].tolist() if taxon >= 0]

    def trees_holding(self) -> Array:
        """For each taxon, in how many trees it stands."""
        taxon = self.forest.taxon
        if np.count_nonzero(taxon >= 0) == self.size * len(self.names):
            return np.full(len(self.names), self.size)
        return np.bincount(taxon[taxon >= 0], minlength=len(self.names))

    def label(self, code: int) -> str:
        """The text of a node, given its entry in the forest's `taxon`."""
        if code == NONE:
            return ""
        return self.names[code] if code >= 0 else self.inner[FIRST_INNER - code].text

    def branches_with_length(self) -> tuple[int, int]:
        """How many branches have a length, and how many there are."""
        branch = self.forest.parent != NONE
        return int((branch & ~np.isnan(self.forest.length)).sum()), int(branch.sum())

    def root_degrees(self) -> Array:
        forest = self.forest
        return forest.per_tree(forest.parent == np.repeat(forest.sizes - 1, forest.sizes))


def renamed(taxon: Array, new_taxon: Array, earlier_labels: int = 0) -> Array:
    """A forest's `taxon` with taxon t as new_taxon[t], and inner labels numbered further on."""
    others = np.where(taxon == NONE, taxon, taxon - earlier_labels) if earlier_labels else taxon
    new_taxon = np.append(new_taxon, NONE).astype(np.int32)
    return np.where(taxon >= 0, new_taxon.take(taxon, mode="clip"), others)


def pool(sets: Sequence[TreeSet]) -> TreeSet:
    """All their trees, in order, with taxa matched by name."""
    if len(sets) == 1:
        return sets[0]
    # Sets cut from one reading share their names and labels, which are then taken over once.
    readings = {(id(trees.names), id(trees.inner)): trees for trees in sets}
    inner = JoinedLabels([trees.inner for trees in readings.values()])
    index, forests, file_of = NameIndex(), [], []
    renaming = {
        key: (np.array([*map(index.add, trees.names)], np.int32), earlier)
        for (key, trees), earlier in zip(readings.items(), inner.firsts, strict=False)
    }
    files: list[SourceFile] = []
    first_file: dict[int, int] = {}
    for trees in sets:
        taxon = renamed(trees.forest.taxon, *renaming[id(trees.names), id(trees.inner)])
        forests.append(trees.forest._replace(taxon=taxon))
        if id(trees.files) not in first_file:
            first_file[id(trees.files)] = len(files)
            files += trees.files
        file_of.append(trees.file_of + first_file[id(trees.files)])
    return TreeSet(
        concatenate(forests),
        index.names,
        inner,
        tuple(files),
        np.concatenate(file_of),
        np.concatenate([trees.numbers for trees in sets]),
        np.concatenate([trees.lines for trees in sets]),
        np.concatenate([trees.weights for trees in sets]),
        np.concatenate([trees.marks for trees in sets]),
    )


def parted(trees: TreeSet, sizes: Sequence[int]) -> list[TreeSet]:
    """The reverse of `pool`, though the parts keep one list of names."""
    if len(sizes) == 1:
        return [trees]
    return [trees.select(part) for part in np.split(np.arange(trees.size), np.cumsum(sizes)[:-1])]
