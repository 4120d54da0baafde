"""Two trees on the taxa that they share, and what each one's branches are to the other."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from phylo_core.comparing.block_solver import BlockSolver, Job
from phylo_core.errors import TooFewTaxaError
from phylo_core.metrics.options import DistanceOptions
from phylo_core.model.clades import Clades, count_inside, intervals, ranks_in, unshared
from phylo_core.model.forest import Forest, Nodes, concatenate, filled, nodes_of
from phylo_core.model.inner_labels import FIRST_INNER, InnerLabel, InnerLabels
from phylo_core.model.names import NameIndex
from phylo_core.model.rooting import root_on
from phylo_core.model.supports import clade_name, support_of
from phylo_core.model.tree_set import TreeSet
from phylo_core.preparing.preparation import prepare
from phylo_core.runtime.kernels import Array, entry

TRIVIAL, SHARED, CONFLICTING, UNRESOLVED, UNSHARED = range(5)
# Telling conflict from mere lack of resolution takes a pass over one tree for each split.
_MOST_CONFLICT_STEPS = 2e9
_unshared = entry(lambda first, second: 6 * len(first[0]))(unshared)


class Side(NamedTuple):
    """One tree, rooted on taxon 0 if it is unrooted."""

    nodes: Nodes
    status: Array  # of the branch above each node; UNSHARED where the trees are too large to tell
    clades: Clades
    inner: InnerLabels
    named_taxon: dict[int, int]  # by the code of a clade's label, one taxon of that clade

    def _label(self, node: int) -> InnerLabel:
        code = int(self.nodes[1][node])
        return self.inner[FIRST_INNER - code] if code <= FIRST_INNER else InnerLabel("")

    def support(self, node: int) -> float | None:
        support = support_of(self._label(node))
        return None if math.isnan(support) else support

    def name_of(self, node: int, members: Array) -> str | None:
        """What the tree calls these taxa, which lie on one side of this node's branch."""
        if not (name := clade_name(self._label(node))):
            return None
        return (
            name if self.named_taxon.get(int(self.nodes[1][node])) in members else f"all but {name}"
        )


class TreePair(NamedTuple):
    forest: Forest  # two tidy trees over all of `names`
    names: list[str]
    options: DistanceOptions
    warnings: list[str]
    written: TreeSet

    def distance(self) -> float:
        distance: float = self._from_the_first(self.forest).item()
        return distance

    def distances_to(self, others: list[Forest]) -> Array:
        """From the first tree to other tidy trees on the same taxa."""
        return self._from_the_first(concatenate([self.forest.select(np.array([0])), *others]))

    def _from_the_first(self, forest: Forest) -> Array:
        solver = BlockSolver(Job(forest, self.options, len(self.names), False))
        others = np.arange(1, forest.trees)
        return solver.listed(np.zeros_like(others), others).values

    def sides(self) -> tuple[Side, Side]:
        forest = self.forest if self.options.rooted else root_on(self.forest, 0)
        trees = nodes_of(forest, 0), nodes_of(forest, 1)
        lone = _unshared(*trees)
        return self._side(0, trees[0], lone[0], trees[1]), self._side(
            1, trees[1], lone[1], trees[0]
        )

    def _side(self, which: int, tree: Nodes, lone: Array, other: Nodes) -> Side:
        taxa = len(self.names)
        clades = Clades.of(tree)
        status = np.where(clades.non_trivial(self.options.rooted), SHARED, TRIVIAL)
        if len(other[0]) == 2 * taxa - 1:
            # A binary tree has no room for another split.
            status[lone] = CONFLICTING
        elif _classifying_steps(tree, lone, other) > _MOST_CONFLICT_STEPS:
            status[lone] = UNSHARED
        else:
            _classify(tree, lone, other, status)
        return Side(tree, status, clades, self.written.inner, self._named_taxa(which))

    def _named_taxa(self, which: int) -> dict[int, int]:
        """Rerooting may turn a clade's branch over, so the written tree tells its side."""
        index, taxa, last = NameIndex(self.names), {}, 0
        for code in nodes_of(self.written.forest, which)[1].tolist():
            if code >= 0 and (taxon := index.find(self.written.names[code])) is not None:
                last = taxon
            elif code <= FIRST_INNER:
                taxa[code] = last
        return taxa


def pair_up(trees: TreeSet, options: DistanceOptions) -> TreePair:
    """Takes two trees, and checked options."""
    pruning = options._replace(taxa="same" if options.taxa == "same" else "common")
    prepared = prepare(trees, pruning)
    if prepared.too_few_taxa:
        raise TooFewTaxaError(
            f"{trees.where(0)} and {trees.where(1)} share fewer than {options.least_taxa} taxa, "
            "too few to compare. Choose other trees, or correct the names."
        )
    options = prepared.options._replace(taxa="same")
    return TreePair(prepared.forest, prepared.trees.names, options, prepared.warnings, trees)


def _classifying_steps(tree: Nodes, lone: Array, other: Nodes, *_: object) -> float:
    return 2 * len(lone) * len(other[0])


@entry(_classifying_steps)
def _classify(tree: Nodes, lone: Array, other: Nodes, status: Array) -> None:
    low, high, node_of = intervals(tree)
    other_low, other_high, _ = intervals(other)
    rank, inside = ranks_in(other, high, node_of), filled(len(other_low), 0)
    for node in lone:
        count_inside(other[0], rank, low[node], high[node], inside)
        status[node] = UNRESOLVED
        for clade in range(len(inside)):
            if (
                0
                < inside[clade]
                < min(high[node] - low[node], other_high[clade] - other_low[clade])
            ):
                status[node] = CONFLICTING
