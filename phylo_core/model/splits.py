"""Between a tree and the list of its splits."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from phylo_core.runtime.kernels import Array, entry, lean_kernel

from .clades import intervals
from .forest import NONE, Forest, Nodes

_intervals = entry(lambda tree: 2 * len(tree[0]))(intervals)


class Clades(NamedTuple):
    """Of one tree: node v holds the taxa order[low[v] : high[v]]."""

    low: Array
    high: Array
    order: Array

    @classmethod
    def of(cls, tree: Nodes) -> Clades:
        parent, taxon, length = tree
        ranks = np.where(taxon >= 0, np.cumsum(taxon >= 0) - 1, NONE).astype(np.int32)
        low, high, _ = _intervals((parent, ranks, length))
        return cls(low, high, taxon[taxon >= 0])

    @property
    def sizes(self) -> Array:
        sizes: Array = self.high - self.low
        return sizes

    def inside(self, node: int) -> Array:
        return self.order[self.low[node] : self.high[node]]

    def outside(self, node: int) -> Array:
        return np.concatenate([self.order[: self.low[node]], self.order[self.high[node] :]])

    def side(self, node: int, rooted: bool) -> Array:
        """The clade or, unrooted, the split's smaller side."""
        larger = 2 * (self.high[node] - self.low[node]) > len(self.order)
        return np.sort(self.outside(node) if larger and not rooted else self.inside(node))

    def non_trivial(self, rooted: bool) -> Array:
        """A mask of the nodes."""
        mask: Array = (self.sizes > 1) & (self.sizes <= len(self.order) - (1 if rooted else 2))
        return mask


class Hierarchy(NamedTuple):
    """A tree that grows by compatible clades. The taxa are its first nodes, the root its last."""

    parent: Array
    size: Array  # 0 for a node that is not in the tree
    scratch: Array

    @classmethod
    def star(cls, taxa: int, nodes: int) -> Hierarchy:
        star = cls(
            np.full(nodes + 1, nodes),
            np.zeros(nodes + 1, np.int64),
            np.zeros((2, nodes + 1), np.int64),
        )
        star.size[:taxa], star.size[nodes], star.parent[nodes] = 1, taxa, NONE
        return star

    def add(self, node: int, members: Array) -> int:
        return _add_clade(self, node, members.astype(np.int32))

    def in_postorder(self) -> tuple[Forest, Array]:
        """The tree, with small clades first and no lengths; and which of our nodes each one is."""
        root, present = len(self.size) - 1, np.flatnonzero(self.size[:-1])
        children: dict[int, list[int]] = {}
        for node in present[np.argsort(self.size[present], kind="stable")].tolist():
            children.setdefault(int(self.parent[node]), []).append(node)
        order, pending = [], [root]
        while pending:
            order.append(pending.pop())
            pending += children.get(order[-1], [])
        nodes, place = np.array(order[::-1]), np.full(root + 2, NONE, np.int32)
        place[nodes] = np.arange(len(nodes))
        taxon = np.where(nodes < self.size[root], nodes, NONE).astype(np.int32)
        start = np.array([0, len(nodes)])
        return Forest(place[self.parent[nodes]], taxon, np.full(len(nodes), np.nan), start), nodes


@lean_kernel
def add_clade(tree: Hierarchy, new: int, members: Array) -> int:
    """Returns the node that is this clade, or minus one that contradicts it. Takes O(members).

    It fits if the largest clades within it are all children of one node.
    """
    parent, size, scratch = tree
    covered, touched, count = scratch[0], scratch[1], 0
    for member in members:
        node = np.int64(member)
        while parent[node] != NONE:
            above = parent[node]
            if not covered[above]:
                touched[count], count = above, count + 1
            covered[above] += size[node]
            if covered[above] < size[above]:
                break
            node = above
    host, whole, hosts = NONE, NONE, 0
    for node in touched[:count]:
        if covered[node] < size[node]:
            hosts += 1
            # The smallest that it covers in part cannot hold all of it, if there are several.
            host = node if host == NONE or size[node] < size[host] else host
        elif size[node] == len(members):
            whole = node
    fits = hosts == 1 and whole == NONE
    if fits:
        parent[new], size[new] = host, len(members)
        for node in members:
            parent[node] = new if parent[node] == host else parent[node]
        for node in touched[:count]:
            parent[node] = new if parent[node] == host else parent[node]
    for node in touched[:count]:
        covered[node] = 0
    return int(new if fits else -host if whole == NONE else whole)


_add_clade = entry(lambda *arguments: 5 + 3 * len(arguments[-1]))(add_clade)
