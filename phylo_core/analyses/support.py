"""The support of a reference tree's branches in a set of trees."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from phylo_core.comparing.engine import Resources, over_trees
from phylo_core.errors import UsageError
from phylo_core.metrics.options import DistanceOptions
from phylo_core.metrics.transfer import Transfer, transfer_indices
from phylo_core.model import shaping
from phylo_core.model.clades import Clades
from phylo_core.model.forest import Forest, Nodes, concatenate, nodes_of
from phylo_core.model.names import NameIndex, counted, shown, some_of
from phylo_core.model.newick_text import newick
from phylo_core.model.split_index import index_splits
from phylo_core.model.tree_set import TreeSet, pool
from phylo_core.preparing import taxa
from phylo_core.preparing.preparation import Prepared, prepare, prepare_on_one_taxon_set
from phylo_core.runtime.kernels import Array, entry
from phylo_core.runtime.listener import Listener

from . import concordance
from .weights import checked_weights

METHODS = ("frequency", "transfer", "concordance")


class Support(NamedTuple):
    method: str
    tree: Nodes  # the reference, with the root that it was written with
    names: list[str]
    rooted: bool
    trees: int
    shares: Array  # by node; NaN where there is none
    counts: dict[str, Array]  # what lies behind the shares

    def newick(self) -> str:
        def label_of(node: int) -> str:
            if self.tree[1][node] >= 0:
                return str(self.names[self.tree[1][node]])
            return "" if np.isnan(self.shares[node]) else f"{self.shares[node]:.6g}"

        return newick(self.tree, label_of)

    def branches(self) -> Array:
        """The nodes below the inner branches. Unrooted, a two-child root lies on one branch."""
        inner = Clades.of(self.tree).non_trivial(self.rooted)
        if not self.rooted and np.count_nonzero(self.tree[0] == len(inner) - 1) == 2:
            inner[-2] = False
        return np.flatnonzero(inner)


def branch_support(
    reference: TreeSet, trees: TreeSet, method: str, options: DistanceOptions, resources: Resources
) -> Support:
    if method not in METHODS:
        raise UsageError(f"--method takes {', '.join(METHODS)}, not {shown(str(method))}.")
    listener = resources.listener
    if reference.size > 1:
        listener.warn(
            f"{reference.source} has {reference.size:,} trees; the first is the reference."
        )
    weights = np.append(0.0, checked_weights(trees, listener))
    together = pool([reference.select([0]), trees])
    if method == "concordance":
        prepared = _with_their_own_taxa(together, options, listener)
    else:
        prepared = prepare_on_one_taxon_set(together, options, f"--method {method}")
    for warning in prepared.warnings:
        listener.warn(warning)
    tree, rooted = _as_written(together, prepared), prepared.options.rooted
    listener.begin("Counting")
    count = {"frequency": _frequency, "transfer": _transfer, "concordance": _concordance}[method]
    shares, counts = count(tree, prepared, weights, resources)
    nodes = nodes_of(tree, 0)
    shares[~Clades.of(nodes).non_trivial(rooted)] = np.nan
    return Support(method, nodes, prepared.trees.names, rooted, trees.size, shares, counts)


def _with_their_own_taxa(trees: TreeSet, options: DistanceOptions, listener: Listener) -> Prepared:
    prepared = prepare(
        trees, options._replace(taxa="common" if options.taxa == "common" else "pair")
    )
    names, known = prepared.trees.names, prepared.trees.taxa_of(0)
    foreign = [names[taxon] for taxon in np.setdiff1d(np.arange(len(names)), known)]
    shared = prepared.forest.per_tree(np.isin(prepared.forest.taxon, known))
    if prepared.too_few_taxa or (foreign and shared[1:].max() < options.least_taxa):
        raise taxa.difference(trees)
    if foreign:
        which = counted(len(foreign), "taxon", "taxa")
        listener.warn(f"the reference lacks {which}, which were left out: {some_of(foreign)}.")
    return prepared


def _as_written(trees: TreeSet, prepared: Prepared) -> Forest:
    """The reference on the prepared taxa, but not unrooted."""
    tree = prepared.forest.select(np.array([0]))
    if not (prepared.options.rooted or prepared.options.nested_taxa):
        index, written = NameIndex(prepared.trees.names), trees.select([0])
        rename = np.array([-1 if (t := index.find(name)) is None else t for name in trees.names])
        with_root = shaping.tidy(written.forest, rename, rooted=True)
        # Unless branch marks were taken off its names.
        tree = with_root if with_root.taxa_per_tree() == tree.taxa_per_tree() else tree
    return tree._replace(length=np.append(tree.length[:-1], np.nan))


def _frequency(
    reference: Forest, prepared: Prepared, weights: Array, _: Resources
) -> tuple[Array, dict[str, Array]]:
    forest = concatenate([reference, prepared.forest])
    index = index_splits(forest, prepared.options.rooted)
    held = index.weighted(forest, np.append(0.0, weights))[index.split[: len(reference.parent)]]
    return held / weights.sum(), {"count": held, "trees": np.full(len(held), weights.sum())}


def _transfer(
    reference: Forest, prepared: Prepared, weights: Array, resources: Resources
) -> tuple[Array, dict[str, Array]]:
    tree, rooted, size = nodes_of(reference, 0), prepared.options.rooted, len(reference.parent)

    def block(trees: range) -> Array:
        sums = np.zeros(size)
        _add_indices(prepared.forest, trees.start, trees.stop, weights, tree, rooted, sums)
        return sums

    steps = Transfer.pair_steps(size // 2 + 1) / 20
    total = sum(over_trees(block, range(1, len(weights)), steps, resources), np.zeros(size))
    sizes, mean = Clades.of(tree).sizes, total / weights.sum()
    smaller = np.minimum(sizes, sizes[-1] + rooted - sizes)
    shares = np.maximum(1 - mean / np.maximum(smaller - 1, 1), 0).round(12)
    return shares, {
        "mean_index": mean,
        "smaller_side": smaller,
        "trees": np.full(size, weights.sum()),
    }


@entry(lambda forest, first, end, weights, tree, *_: (end - first) * len(tree[0]) ** 2 / 4)
def _add_indices(
    forest: Forest,
    first: int,
    end: int,
    weights: Array,
    reference: Nodes,
    rooted: bool,
    sums: Array,
) -> None:
    for tree in range(first, end):
        index, _ = transfer_indices(reference, nodes_of(forest, tree), rooted)
        for node in range(len(sums)):
            sums[node] += weights[tree] * index[node]


def _concordance(
    reference: Forest, prepared: Prepared, weights: Array, resources: Resources
) -> tuple[Array, dict[str, Array]]:
    size = len(reference.parent)
    counter = concordance.Concordance(
        nodes_of(reference, 0), len(prepared.trees.names), prepared.options.rooted
    )
    blocks = over_trees(
        lambda trees: counter.counts(prepared.forest, weights, trees),
        range(1, len(weights)), concordance.STEPS_PER_NODE * size, resources,
    )  # fmt: skip
    counts = np.full((size, 4), np.nan)
    counts[counter.nodes] = sum(blocks)
    agreeing, one, other, decisive = counts.T
    return agreeing / np.where(decisive > 0, decisive, np.nan), {
        "concordant": agreeing,
        "alternative1": np.maximum(one, other),
        "alternative2": np.minimum(one, other),
        "neither": np.maximum(decisive - agreeing - one - other, 0).round(10),
        "decisive": decisive,
    }
