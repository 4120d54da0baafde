"""Two trees laid out to face each other: rooted alike, folded, untangled and marked."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from phylo_core import metrics
from phylo_core.metrics.mast import Mast
from phylo_core.metrics.options import DistanceOptions
from phylo_core.model import shaping
from phylo_core.model.clades import same_clades
from phylo_core.model.forest import NONE, Forest, concatenate
from phylo_core.model.names import shown
from phylo_core.model.supports import ranked_by_support
from phylo_core.model.tree_labels import tree_names
from phylo_core.model.tree_set import TreeSet
from phylo_core.model.walks import children_of
from phylo_core.preparing.edits.editing import edited
from phylo_core.preparing.edits.options import Edits
from phylo_core.runtime.kernels import Array, entry
from phylo_core.runtime.listener import Collecting

from .tree_pair import CONFLICTING, SHARED, UNRESOLVED, UNSHARED, Side, TreePair, pair_up

_UNTANGLING_ROUNDS = 4
_MOST_LEAVES_FOR_AGREEMENT = 3_000
_same_clades = entry(lambda first, second: 6 * len(first[0]))(same_clades)


@dataclass
class Leaf:
    """A taxon, or several that stand alike in both trees."""

    taxa: list[int]
    name: str
    is_chain: bool = False  # they branch off one after another, rather than form a clade
    moved: bool = False

    @property
    def text(self) -> str:
        if len(self.taxa) == 1:
            return self.name
        return f"{self.name} ({len(self.taxa):,} taxa{' in a row' * self.is_chain})"


@dataclass
class Face:
    """One of the two trees. Nodes keep their numbers, but folded ones are no longer reached."""

    label: str
    side: Side
    children: list[list[int]]
    leaf_of: dict[int, int] = field(default_factory=dict)  # by node

    @property
    def root(self) -> int:
        return len(self.children) - 1

    def preorder(self) -> list[int]:
        order, pending = [], [self.root]
        while pending:
            order.append(pending.pop())
            pending += reversed(self.children[order[-1]])
        return order

    def leaves(self) -> list[int]:
        """From the top down."""
        return [self.leaf_of[node] for node in self.preorder() if node in self.leaf_of]


class Facing(NamedTuple):
    faces: tuple[Face, Face]
    leaves: list[Leaf]
    names: list[str]
    rooted: bool
    counts: dict[int, int]  # of branches, by status
    warnings: list[str]


def facing(trees: TreeSet, options: DistanceOptions, rows: int, least_folded: int = 2) -> Facing:
    """Takes two trees. Identical clades are folded, the largest first, to come down to `rows`."""
    plain = metrics.adapted(options._replace(normalize=False), metrics.find("symmetric"))
    trees = trees if options.nested_taxa else ranked_by_support(trees, None)[0]
    pair = pair_up(trees, metrics.checked(plain))
    sides = pair.sides()
    status = np.concatenate([side.status for side in sides])
    counts = {kind: int((status == kind).sum()) for kind in (CONFLICTING, UNRESOLVED, UNSHARED)}
    counts[SHARED] = int((status == SHARED).sum()) // 2
    if not pair.options.rooted and len(pair.names) > 2:
        sides = _rooted_alike(pair, sides[0]).sides()
    first, second = (
        Face(label, side, children_of(side.nodes[0]))
        for label, side in zip(tree_names(trees), sides, strict=True)
    )
    leaves = _fold_clades(first, second, pair.names, rows, least_folded)
    if len(leaves) > _MOST_LEAVES_FOR_AGREEMENT:
        _fold_chains(first, second, leaves)
    if counts[CONFLICTING] and len(first.leaves()) <= _MOST_LEAVES_FOR_AGREEMENT:
        _mark_moved(first, second, leaves, pair.options.rooted)
    if 2 * rows < len(leaves) <= _MOST_LEAVES_FOR_AGREEMENT:
        _fold_chains(first, second, leaves)
    for _ in range(_UNTANGLING_ROUNDS):
        _untangle(second, first, leaves)
        _untangle(first, second, leaves)
    return Facing((first, second), leaves, pair.names, pair.options.rooted, counts, pair.warnings)


def _rooted_alike(pair: TreePair, first: Side) -> TreePair:
    """On the most even split that both have, so that a moved taxon cannot turn a tree over."""
    clades, taxa = first.clades, len(pair.names)
    evenness = np.minimum(clades.sizes, taxa - clades.sizes) * (first.status == SHARED)
    group = (
        clades.side(int(evenness.argmax()), False) if evenness.any() else clades.order[[taxa // 2]]
    )
    trees = pair.written._replace(forest=pair.forest, names=pair.names)
    outgroup = tuple(pair.names[taxon] for taxon in group.tolist())
    [trees] = edited([trees], Edits(), Collecting(), rooted=False, outgroup=outgroup)
    return pair._replace(
        forest=trees.forest, options=pair.options._replace(rooted=True), written=trees
    )


def _fold_clades(first: Face, second: Face, names: list[str], rows: int, least: int) -> list[Leaf]:
    partner = _same_clades(second.side.nodes, first.side.nodes).tolist()
    alike: list[bool] = []
    for node, below in enumerate(first.children):
        as_many = partner[node] != NONE and len(below) == len(second.children[partner[node]])
        alike.append(as_many and all(alike[child] for child in below))
    clades, parent = first.side.clades, first.side.nodes[0]
    sizes = clades.sizes.tolist()
    # Two equal trees still show the branches at their root.
    alike[-1] = False
    largest = [node for node in range(first.root) if alike[node] and not alike[parent[node]]]
    folded, left = set(), len(names)
    for node in sorted(largest, key=sizes.__getitem__, reverse=True):
        if left > rows and sizes[node] >= least:
            folded.add(node)
            first.children[node], second.children[partner[node]] = [], []
            left -= sizes[node] - 1
    leaves: list[Leaf] = []
    for node in first.preorder():
        if not first.children[node]:
            taxa = clades.inside(node)
            name = shown(names[taxa[0]])
            if node in folded:
                name = shown(first.side.name_of(node, taxa) or f"{name}, ...")
            first.leaf_of[node] = second.leaf_of[partner[node]] = len(leaves)
            leaves.append(Leaf(taxa.tolist(), name))
    return leaves


def _mark_moved(first: Face, second: Face, leaves: list[Leaf], rooted: bool) -> None:
    """Those outside a largest subtree on which both trees agree."""
    leaves = [leaves[number] for number in first.leaves()]
    rename: Array = np.full(len(first.side.clades.order), NONE)
    rename[[leaf.taxa[0] for leaf in leaves]] = np.arange(len(leaves))
    both = concatenate([Forest.of_one(first.side.nodes), Forest.of_one(second.side.nodes)])
    agreeing = set(
        Mast(shaping.tidy(both, rename, rooted), DistanceOptions(rooted=rooted)).agreeing_taxa(0, 1)
    )
    for number, leaf in enumerate(leaves):
        leaf.moved = number not in agreeing


def _fold_chains(first: Face, second: Face, leaves: list[Leaf]) -> None:
    """Where leaves branch off one after another in both trees, the upper takes in the lower."""
    faces = first, second
    parent_of = [
        {face.leaf_of[n]: int(face.side.nodes[0][n]) for n in face.leaf_of} for face in faces
    ]

    def next_down(which: int, leaf: int) -> tuple[int, int, int] | None:
        """The fork below this leaf's, its own leaf, and the way on."""
        face = faces[which]
        forks = [n for n in face.children[parent_of[which][leaf]] if n not in face.leaf_of]
        if len(forks) == 1 and len(face.children[parent_of[which][leaf]]) == 2:
            below = sorted(face.children[forks[0]], key=face.leaf_of.__contains__)
            if len(below) == 2 and below[0] not in face.leaf_of and below[1] in face.leaf_of:
                return forks[0], face.leaf_of[below[1]], below[0]
        return None

    taken: set[int] = set()
    # Parents are numbered above their children.
    for leaf in sorted(parent_of[0], key=parent_of[0].__getitem__, reverse=True):
        while leaf not in taken and (a := next_down(0, leaf)) and (b := next_down(1, leaf)):
            if a[1] != b[1] or leaves[leaf].moved != leaves[a[1]].moved:
                break
            for face, parents, (fork, _, onward) in zip(faces, parent_of, (a, b), strict=True):
                siblings = face.children[parents[leaf]]
                siblings[siblings.index(fork)] = onward
            leaves[leaf].name = leaves[leaf].name.removesuffix(", ...") + ", ..."
            leaves[leaf].taxa += leaves[a[1]].taxa
            leaves[leaf].is_chain = True
            taken.add(a[1])


def _untangle(face: Face, opposite: Face, leaves: list[Leaf]) -> None:
    """Order every node's children by the mean row of their leaves opposite, moved ones aside."""
    row_of = {leaf: row for row, leaf in enumerate(opposite.leaves())}
    sums: dict[int, tuple[float, float]] = {}
    for node in reversed(face.preorder()):
        if node in face.leaf_of:
            weight = 1e-6 if leaves[face.leaf_of[node]].moved else 1.0
            sums[node] = weight * row_of[face.leaf_of[node]], weight
        else:
            below = face.children[node]
            below.sort(key=lambda child: sums[child][0] / sums[child][1])
            sums[node] = (
                sum(sums[child][0] for child in below),
                sum(sums[child][1] for child in below),
            )
