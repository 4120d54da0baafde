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
from phylo_core.model.tree_set import MARKED_ROOTED, MARKED_UNROOTED, UNMARKED, TreeSet
from phylo_core.runtime.listener import Listener

from .drawing import drawing

_MARK_TEXTS = {UNMARKED: "", MARKED_ROOTED: "[&R] ", MARKED_UNROOTED: "[&U] "}


def as_newick(trees: TreeSet, quote_tip: Callable[[str], str] = newick_label) -> Iterator[str]:
    """A line for each tree, after its weight if any tree has one."""
    are_weighted = bool((trees.weights != 1).any())
    for batch in trees.in_batches():
        batch = batch.with_supports()
        for tree, weight in enumerate(batch.weights.tolist()):
            text = tree_text(batch, tree, quote_tip)
            yield f"[&W {weight!r}] {text}" if are_weighted else text


def as_nexus(trees: TreeSet, rooted: bool) -> Iterator[str]:
    taxa = trees.taxa_in_order()
    yield "#NEXUS"
    yield f"begin taxa;\n  dimensions ntax={len(taxa)};\n  taxlabels"
    yield from (f"    {_nexus_word(name)}" for name in taxa)
    yield "  ;\nend;\nbegin trees;"
    texts = as_newick(trees, _nexus_word)
    for name, mark, text in zip(tree_names(trees), trees.marks.tolist(), texts, strict=True):
        yield f"  tree {_nexus_word(name)} = {_MARK_TEXTS[MARKED_ROOTED if rooted else mark]}{text}"
    yield "end;"


def _nexus_word(name: str) -> str:
    """NEXUS has more punctuation than Newick."""
    word = newick_label(name)
    return f"'{name}'" if word == name and re.search(r"[-+*/\\<>`]", name) else word


def as_drawings(trees: TreeSet, in_ascii: bool) -> Iterator[str]:
    for tree, name in enumerate(tree_names(trees)):
        if tree:
            yield ""
        if trees.size > 1:
            yield f"tree {name}"
        yield drawing(trees, tree, in_ascii)


def as_splits(trees: TreeSet, rooted: bool) -> Iterator[str]:
    yield "tree\ttaxa\tlength\tsupport"
    for name, splits in zip(tree_names(trees), splits_of(trees, rooted), strict=True):
        label = cell(name)
        for split in splits:
            yield "\t".join(
                [label, names_cell(split.taxa), real(split.length), real(split.support)]
            )


def as_paths(trees: TreeSet, options: DistanceOptions, listener: Listener) -> Iterator[str]:
    """A matrix for each tree, with the tree's label in its corner."""
    for tree, label in enumerate(tree_names(trees)):
        paths = paths_of(trees.select([tree]), options, listener)
        if tree:
            yield ""
        yield "\t".join(map(cell, [label, *paths.taxa]))
        for name, row in zip(paths.taxa, paths.matrix, strict=True):
            yield "\t".join([cell(name), *map(real, row.tolist())])


def real(value: float | None) -> str:
    """A number for a table, to 12 significant digits."""
    return "NA" if value is None or math.isnan(value) else f"{value:.12g}"


def names_cell(names: list[str]) -> str:
    """Several names in one cell, parted by commas."""
    return cell(",".join(newick_label(name) if "," in name else name for name in names))
