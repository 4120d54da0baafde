"""Walking a tree in plain Python, without recursion, for code that draws, prints or converts it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeVar

from phylo_core.runtime.arrays import IntArray

Node = TypeVar("Node")


def children_of(parent: IntArray) -> list[list[int]]:
    """The children of each node of one tree, whose root is its last node."""
    children: list[list[int]] = [[] for _ in parent]
    for node, above in enumerate(parent[:-1].tolist()):
        children[above].append(node)
    return children


def preorder(root: Node, children: Callable[[Node], Sequence[Node]]) -> list[Node]:
    """Every node before its children, and those from the first to the last."""
    order = []
    pending = [root]
    while pending:
        node = pending.pop()
        order.append(node)
        pending.extend(reversed(children(node)))
    return order


def postorder(root: Node, children: Callable[[Node], Sequence[Node]]) -> list[Node]:
    """Every node after its children, and those from the first to the last."""
    return preorder(root, lambda node: children(node)[::-1])[::-1]
