"""The library's two kinds of value: a tree, and the trees of a file."""

from __future__ import annotations

import operator
import os
from collections.abc import Iterable, Sequence
from typing import Any, overload

import numpy as np

from phylo_core.metrics.options import DistanceOptions
from phylo_core.model.forest import nodes_of
from phylo_core.model.newick_text import newick
from phylo_core.model.supports import ranked_by_support
from phylo_core.model.tree_labels import tree_names
from phylo_core.model.tree_set import TreeSet, pool
from phylo_core.runtime.kernels import Array

_MOST_DRAWN, _MOST_DRAWN_TAXA = 3, 500


class _OneName(Sequence[str]):
    """The tree names of a file from which only one tree has travelled."""

    def __init__(self, name: str, place: int, trees: int) -> None:
        self._name, self._place, self._trees = name, place, trees

    def __len__(self) -> int:
        return self._trees

    def __getitem__(self, index: Any) -> Any:
        places = range(self._trees)[index]
        return (
            [*map(self.__getitem__, places)]
            if isinstance(places, range)
            else self._name * (places == self._place)
        )


class Tree:
    """One tree as it was written. Get it by indexing `Trees`; it never changes."""

    def __init__(self, trees: TreeSet, index: int) -> None:
        self._set, self._index = trees, index

    @property
    def number(self) -> int:
        """Its place in its file, from 1, whatever was skipped as burn-in."""
        return int(self._set.numbers[self._index])

    @property
    def taxa(self) -> tuple[str, ...]:
        """The names of its tips, in the order written."""
        taxa = nodes_of(self._set.forest, self._index)[1].tolist()
        return tuple(self._set.names[taxon] for taxon in taxa if taxon >= 0)

    @property
    def name(self) -> str:
        """Its name in its file, or else its number."""
        names = self._set.file(self._index).tree_names
        return (names[self.number - 1] if names else "") or str(self.number)

    @property
    def weight(self) -> float:
        return float(self._set.weights[self._index])

    def newick(self) -> str:
        """The tree as Newick, with its lengths and inner labels but no annotations."""
        nodes = nodes_of(self._set.forest, self._index)
        codes = nodes[1].tolist()
        return newick(nodes, lambda node: self._set.label(codes[node]))

    def splits(self, rooted: bool = False) -> set[frozenset[str]]:
        """The non-trivial clades, or each split's side without the alphabetically first name."""
        from phylo_core.analyses.one_tree import splits_of

        taxa = frozenset(self.taxa)
        sides = {frozenset(split.taxa) for _, split in splits_of(self._alone(), rooted)}
        first = min(taxa)
        return sides if rooted else {taxa - side if first in side else side for side in sides}

    def paths(
        self, lengths: bool = False, *, rooted: bool = False, splitted: bool = False
    ) -> Array:
        """The matrix behind the nodal or the splitted distance, in the order of `taxa`."""
        from phylo_core.analyses.one_tree import paths_of

        options = DistanceOptions("splitted" if splitted else "nodal", rooted, lengths=lengths)
        return paths_of(self._alone(), options)[1]

    def _alone(self) -> TreeSet:
        return self._set.select([self._index])

    def _identity(self) -> tuple[bytes, int]:
        return self._set.file(self._index).reading, self.number

    def __eq__(self, other: object) -> bool:
        """Whether both are the same tree of one reading. Compare shapes with `distance`."""
        return self._identity() == other._identity() if isinstance(other, Tree) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._identity())

    def __reduce__(self) -> tuple[Any, ...]:
        """Only this tree travels, not its whole file."""
        alone, _ = ranked_by_support(self._alone(), None)
        file = alone.file(0)._replace(
            tree_names=_OneName(self.name, self.number - 1, alone.file(0).trees)
        )
        return Tree, (alone._replace(files=(file,), file_of=np.zeros(1, np.int64)), 0)

    def _repr_html_(self) -> str:
        return _as_html([self])

    def __repr__(self) -> str:
        return f"<Tree {self.number} of {self._set.file(self._index).name}: {len(self.taxa)} taxa>"


class Trees(Sequence[Tree]):
    """A sequence of trees from `read_trees` or `parse_trees`. A slice is `Trees` again."""

    def __init__(self, trees: TreeSet) -> None:
        self._set = trees

    @property
    def taxa(self) -> tuple[str, ...]:
        """The names of all tips, in the order in which they first appear."""
        return tuple(self._set.taxa_in_order())

    @property
    def labels(self) -> tuple[str, ...]:
        """What the commands call each tree under `--labels name`."""
        return tuple(tree_names(self._set))

    def __add__(self, other: Trees | Tree) -> Trees:
        if not isinstance(other, Trees | Tree):
            return NotImplemented
        return Trees(pool([self._set, other._alone() if isinstance(other, Tree) else other._set]))

    def _repr_html_(self) -> str:
        more = f"<p>... and {len(self) - _MOST_DRAWN:,} more</p>" * (len(self) > _MOST_DRAWN)
        return _as_html(self[:_MOST_DRAWN]) + more

    def __len__(self) -> int:
        return self._set.forest.trees

    @overload
    def __getitem__(self, index: int) -> Tree: ...
    @overload
    def __getitem__(self, index: slice) -> Trees: ...
    def __getitem__(self, index: int | slice) -> Tree | Trees:
        if isinstance(index, slice):
            return Trees(self._set.select(np.arange(len(self))[index]))
        if not -len(self) <= operator.index(index) < len(self):
            raise IndexError(f"there is no tree at index {index} among {len(self)}")
        return Tree(self._set, int(index) % len(self))

    def __repr__(self) -> str:
        return f"<Trees: {len(self)} from {self._set.source}>"


def _as_html(trees: Iterable[Tree]) -> str:
    import html

    from phylo_core.reports.drawing import drawing

    texts = (
        f"{tree!r}\n{drawing(tree._set, tree._index) if len(tree.taxa) <= _MOST_DRAWN_TAXA else ''}"
        for tree in trees
    )
    return "".join(f'<pre style="line-height:1.1">{html.escape(text)}</pre>' for text in texts)


def fresh(trees: TreeSet) -> Trees:
    """Trees that are equal to no others."""
    token = os.urandom(8)
    files = (file._replace(reading=token + b"%d" % at) for at, file in enumerate(trees.files))
    return Trees(trees._replace(files=tuple(files)))
