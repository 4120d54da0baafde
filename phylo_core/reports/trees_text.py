"""Trees as `treedist show` writes them, a line or a few at a time."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator

from phylo_core.analyses.one_tree import paths_of, splits_of
from phylo_core.metrics.options import DistanceOptions
from phylo_core.model.names import cell, newick_label
from phylo_core.model.newick_text import tree_text
from phylo_core.model.tree_labels import tree_names
from phylo_core.model.tree_set import MARKED_ROOTED, MARKED_UNROOTED, TreeSet

from .drawing import drawing


def as_newick(trees: TreeSet) -> Iterator[str]:
    return map(str.__add__, _weights(trees), (tree_text(trees, at) for at in range(trees.size)))


def as_nexus(trees: TreeSet, rooted: bool) -> Iterator[str]:
    yield "#NEXUS"
    taxa = trees.taxa_in_order()
    yield f"begin taxa;\n  dimensions ntax={len(taxa)};\n  taxlabels"
    yield from (f"    {_nexus_word(name)}" for name in taxa)
    yield "  ;\nend;\nbegin trees;"
    for tree, (name, weight) in enumerate(zip(tree_names(trees), _weights(trees), strict=True)):
        written = trees.marks[tree]
        mark = (
            "[&R] "
            if rooted or written == MARKED_ROOTED
            else "[&U] " * int(written == MARKED_UNROOTED)
        )
        yield f"  tree {_nexus_word(name)} = {mark}{weight}{tree_text(trees, tree, _nexus_word)}"
    yield "end;"


def as_drawings(trees: TreeSet, in_ascii: bool) -> Iterator[str]:
    for tree, name in enumerate(tree_names(trees)):
        yield (
            "\n" * (tree > 0) + f"tree {name}\n" * (trees.size > 1) + drawing(trees, tree, in_ascii)
        )


def as_splits(trees: TreeSet, rooted: bool) -> Iterator[str]:
    yield "tree\ttaxa\tlength\tsupport"
    labels = [*map(cell, tree_names(trees))]
    for tree, split in splits_of(trees, rooted):
        numbers = (real(value) for value in (split.length, split.support))
        yield "\t".join([labels[tree], names_cell(split.taxa), *numbers])


def as_paths(
    trees: TreeSet, options: DistanceOptions, warn: Callable[[str], None]
) -> Iterator[str]:
    """A matrix for each tree, with the tree's label in its corner."""
    warned: set[str] = set()
    for tree, label in enumerate(tree_names(trees)):
        names, matrix, warnings = paths_of(trees.select([tree]), options)
        for warning in set(warnings) - warned:
            warned.add(warning)
            warn(warning)
        yield "\n" * (tree > 0) + "\t".join(map(cell, [label, *names]))
        for name, row in zip(names, matrix, strict=True):
            yield "\t".join([cell(name), *map(real, row.tolist())])


def real(value: float | None) -> str:
    return "NA" if value is None or math.isnan(value) else f"{value:.12g}"


def names_cell(names: list[str]) -> str:
    return cell(",".join(newick_label(name) if "," in name else name for name in names))


def _weights(trees: TreeSet) -> list[str]:
    weighted = bool((trees.weights != 1).any())
    return [f"[&W {weight!r}] " * weighted for weight in trees.weights.tolist()]


def _nexus_word(name: str) -> str:
    """NEXUS has more punctuation than Newick."""
    word = newick_label(name)
    return f"'{name}'" if word == name and re.search(r"[-+*/\\<>`]", name) else word
