"""Seeded gene trees that are shaped like real ones, with errors whose places are known."""

from __future__ import annotations

import math
import random
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

ERRORS = ("contaminant", "swap", "long branch")
# What tree builders write for a branch on which nothing has changed.
_SHORTEST_BRANCH = 1e-6
# Expected substitutions at a site from the root to a tip, in a gene of the usual rate.
_DEPTH = 0.15
# A misplaced taxon lands at least this many branches from where it belongs.
_LEAST_BRANCHES_AWAY = 6
# A long branch is this many times the depth of its gene.
_LONG_BRANCH = 4


class Design(NamedTuple):
    genes: int = 200
    taxa: int = 40
    sorting: float = 0.2  # the mean time to coalescence, in mean branches of the species tree
    missing: float = 0.1  # the mean share of the taxa that a gene lacks
    rate_noise: float = 0.3  # the standard deviation of a branch's log rate, within a gene
    sites: int = 1000


@dataclass(eq=False)
class Node:
    age: float = 0.0
    name: str = ""
    children: list[Node] = field(default_factory=list)
    length: float = 0.0
    rate: float = 1.0  # of the species in which it lived

    def nodes(self) -> list[Node]:
        """Itself and all below it, each before its children."""
        nodes = [self]
        for node in nodes:
            nodes += node.children
        return nodes

    def tips(self) -> list[Node]:
        return [node for node in self.nodes() if node.name]

    def newick(self) -> str:
        below = ",".join(f"{child.newick()}:{child.length:.6f}" for child in self.children)
        return self.name or f"({below})"


class PlantedGenes(NamedTuple):
    text: str
    wrong: set[tuple[str, str]]  # the tree's number, and the taxon


def planted_genes(design: Design, error: str | None, seed: int) -> PlantedGenes:
    """A study in which every tenth gene has this kind of error."""
    rng = random.Random(seed)
    changes = np.random.default_rng(seed)
    species = _species_tree(design.taxa, rng)
    branches = [node.age - child.age for node in species.nodes() for child in node.children]
    waiting = design.sorting * sum(branches) / len(branches)
    lines = []
    wrong = set()
    for number in range(1, design.genes + 1):
        names = [tip.name for tip in species.tips()]
        lost = round(len(names) * rng.uniform(0, 2 * design.missing))
        sampled = set(rng.sample(names, len(names) - lost))
        [gene] = _coalesced(species, math.inf, sampled, waiting, rng)
        depth = _DEPTH * rng.lognormvariate(0, 0.6)
        _draw_lengths(gene, depth / species.age, design, rng, changes)
        _blur(gene, rng)
        if error and number % 10 == 0:
            wrong |= {(str(number), name) for name in _plant(gene, error, depth, rng)}
        lines.append(gene.newick() + ";\n")
    return PlantedGenes("".join(lines), wrong)


def _species_tree(taxa: int, rng: random.Random) -> Node:
    """A Yule tree, in which some lineages are faster than others."""
    loose = [Node(name=f"t{number}") for number in range(taxa)]
    age = 0.0
    while len(loose) > 1:
        age += rng.expovariate(len(loose))
        rng.shuffle(loose)
        loose.append(Node(age, children=[loose.pop(), loose.pop()]))
    for node in loose[0].nodes():
        for child in node.children:
            child.rate = node.rate * rng.lognormvariate(0, 0.2)
    return loose[0]


def _coalesced(
    species: Node, until: float, sampled: set[str], waiting: float, rng: random.Random
) -> list[Node]:
    """The lineages that leave a species at the age `until`, under the multispecies coalescent."""
    lineages = [Node(name=species.name, rate=species.rate)] if species.name in sampled else []
    for child in species.children:
        lineages += _coalesced(child, species.age, sampled, waiting, rng)
    age = species.age
    while len(lineages) > 1:
        age += rng.expovariate(math.comb(len(lineages), 2) / waiting)
        if age > until:
            break
        rng.shuffle(lineages)
        lineages.append(Node(age, children=[lineages.pop(), lineages.pop()], rate=species.rate))
    return lineages


def _draw_lengths(
    gene: Node, rate: float, design: Design, rng: random.Random, changes: np.random.Generator
) -> None:
    """Give each branch the substitutions that happened on it, for each site."""
    for node in gene.nodes():
        for child in node.children:
            own_rate = rate * child.rate * rng.lognormvariate(0, design.rate_noise)
            count = changes.poisson((node.age - child.age) * own_rate * design.sites)
            child.length = max(count / design.sites, _SHORTEST_BRANCH)


def _blur(gene: Node, rng: random.Random) -> None:
    """Resolve at random the branches on which nothing has changed, as a tree builder must."""
    for node in gene.nodes():
        for at, child in enumerate(node.children):
            if child.children and child.length == _SHORTEST_BRANCH:
                three = [*child.children, node.children[1 - at]]
                rng.shuffle(three)
                node.children[1 - at] = three.pop()
                child.children = three
                break


def _plant(gene: Node, error: str, depth: float, rng: random.Random) -> list[str]:
    """Put one error in the gene, and return the taxa that it makes wrong."""
    tip = rng.choice(gene.tips())
    if error == "long branch":
        tip.length += _LONG_BRANCH * depth
        return [tip.name]
    parent = {child: node for node in gene.nodes() for child in node.children}

    def lineage(node: Node) -> set[Node]:
        return {node} | lineage(parent[node]) if node in parent else {node}

    away = {other: len(lineage(other) ^ lineage(tip)) for other in gene.tips()}
    least = min(_LEAST_BRANCHES_AWAY, max(away.values()))
    other = rng.choice([other for other, branches in away.items() if branches >= least])
    if error == "swap":
        tip.name, other.name = other.name, tip.name
        return [tip.name, other.name]
    # The taxon's own sequence is gone, and it has a copy of the other's.
    other.children = [Node(name=one.name, length=_SHORTEST_BRANCH) for one in (tip, other)]
    other.name = ""
    fork = parent[tip]
    [sister] = (child for child in fork.children if child is not tip)
    fork.name = sister.name
    fork.children = sister.children
    fork.length += sister.length
    return [tip.name]
