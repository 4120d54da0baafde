"""The support of a reference tree's branches in a set of trees."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from phylo_core.comparing.engine import Resources, over_trees
from phylo_core.errors import UsageError
from phylo_core.metrics.transfer import Transfer, transfer_indices
from phylo_core.model import shaping
from phylo_core.model.clades import Clades
from phylo_core.model.forest import NO_SUPPORTS, Forest, Nodes, concatenate, nodes_of
from phylo_core.model.names import shown
from phylo_core.model.newick_text import newick
from phylo_core.model.split_index import index_splits
from phylo_core.preparing import mismatch
from phylo_core.preparing.edited import Edited
from phylo_core.preparing.edits.draft import Purpose
from phylo_core.preparing.preparation import Prepared, prepare, prepare_on_one_taxon_set
from phylo_core.preparing.pruning import on_taxa
from phylo_core.preparing.study import Study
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
        labels = []
        for taxon, share in zip(self.tree.taxon.tolist(), self.shares.tolist(), strict=True):
            if taxon >= 0:
                labels.append(self.names[taxon])
            else:
                labels.append("" if math.isnan(share) else f"{share:.6g}")
        return newick(self.tree, labels)

    def branches(self) -> Array:
        """The nodes below the inner branches. Unrooted, a two-child root lies on one branch."""
        inner = Clades.of(self.tree).non_trivial(self.rooted)
        if not self.rooted and np.count_nonzero(self.tree[0] == len(inner) - 1) == 2:
            inner[-2] = False
        return np.flatnonzero(inner)


def branch_support(study: Study, method: str, resources: Resources) -> Support:
    """The support that the study's trees give to each branch of its reference."""
    if method not in METHODS:
        raise UsageError(f"--method takes {', '.join(METHODS)}, not {shown(str(method))}.")
    listener = study.listener
    edited = _with_one_reference(study, takes_own_taxa=method == "concordance")
    weights = np.append(0.0, checked_weights(edited.trees.select(edited.parts[1]), listener))
    if method == "concordance":
        prepared = _with_their_own_taxa(edited, listener)
    else:
        prepared = prepare_on_one_taxon_set(edited, listener, f"support by {method}")
    tree = _as_edited(edited)
    rooted = prepared.options.rooted
    listener.begin("Counting")
    count = {"frequency": _frequency, "transfer": _transfer, "concordance": _concordance}[method]
    shares, counts = count(tree, prepared, weights, resources)
    nodes = nodes_of(tree, 0)
    shares[~Clades.of(nodes).non_trivial(rooted)] = np.nan
    return Support(method, nodes, prepared.trees.names, rooted, len(weights) - 1, shares, counts)


def _with_one_reference(study: Study, takes_own_taxa: bool) -> Edited:
    """The edited reference, and after it the trees that count."""
    reference = study.unedited.parts[0]
    if len(reference) > 1:
        source = study.unedited.trees.select(reference).source
        study.listener.warn(f"{source} has {len(reference):,} trees; the first is the reference.")
        study = study.with_trees([0, *range(reference.stop, study.unedited.trees.size)])
    options = study.options
    if takes_own_taxa and options.taxa == "same":
        options = options._replace(taxa="pair")
    # People name an outgroup to see the tree rooted, and would not expect it to change a support.
    only_places_root = options.outgroup is not None and not study.settings.asked.rooted
    purpose = Purpose(roots_reference_only=only_places_root)
    edited = study.without_weightless_trees().edited(options, purpose)
    if only_places_root:
        return edited._replace(options=edited.options._replace(rooted=False, outgroup=None))
    return edited


def _with_their_own_taxa(edited: Edited, listener: Listener) -> Prepared:
    mismatch.check_enough_taxa(edited)
    trees = edited.trees
    shared = trees.forest.per_tree(np.isin(trees.forest.taxon, trees.taxa_of(0)))[1:]
    has_others = trees.forest.taxa_per_tree()[1:] > shared
    if has_others.any() and shared.max() < edited.options.least_taxa:
        raise mismatch.difference(trees, 0, 1 + int(has_others.argmax()), (), "Correct the names.")
    return prepare(edited, listener)


def _as_edited(edited: Edited) -> Forest:
    """The reference on the prepared taxa, but with its root even where the run is unrooted."""
    reference = edited.trees.select([0])
    reference = reference._replace(forest=shaping.with_taxa_as_tips(reference.forest))
    tree = on_taxa(reference, edited.trees.trees_holding() > 0, rooted=True).forest
    return tree._replace(support=NO_SUPPORTS).without_root_lengths()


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
