"""NeXML: each <tree> is a list of <node>s and of the <edge>s between them."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from phylo_core.model.names import shown
from phylo_core.model.tree_set import MARKED_ROOTED
from phylo_core.reading.builder import Builder, annotation

_NETWORK = "this is a network, and only trees can be compared. Export a tree that it displays."


@dataclass
class _Node:
    line: int
    label: str = ""
    length: float = math.nan
    is_declared: bool = False
    is_taxon: bool = False
    has_parent: bool = False
    children: list[_Node] = field(default_factory=list)
    values: dict[str, str] = field(default_factory=dict)


class NeXml:
    def __init__(self, builder: Builder) -> None:
        self._builder = builder
        self._taxa: dict[tuple[str, str], str] = {}  # by the ids of a block and a taxon
        self._block = ""
        self._nodes: dict[str, _Node] | None = None  # of the open tree
        self._described: _Node | None = None  # what a <meta> would be about
        self._name, self._first_line = "", 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        builder, get = self._builder, attributes.get
        if tag in ("otus", "trees"):
            self._block = get("id" if tag == "otus" else "otus", "")
        elif tag == "otu":
            self._taxa[self._block, get("id", "")] = get("label") or get("id", "")
        elif tag == "network":
            raise builder.fault(_NETWORK)
        elif tag == "tree":
            self._nodes, self._first_line = {}, builder.line
            self._name = get("label") or get("id", "")
        elif self._nodes is None:
            return
        elif tag == "node":
            self._add_node(self._node(get("id", "")), attributes)
        elif tag in ("edge", "rootedge"):
            node = self._described = self._node(get("target", ""))
            node.length = builder.length(get("length"))
            if tag == "edge":
                if node.has_parent:
                    raise builder.fault(f"a node has two parents: {_NETWORK}")
                node.has_parent = True
                self._node(get("source", "")).children.append(node)
        elif tag == "meta" and self._described and "content" in attributes:
            self._described.values[get("property", "").rpartition(":")[2]] = attributes["content"]

    def text(self, text: str) -> None:
        pass

    def end(self, tag: str) -> None:
        if tag in ("node", "edge", "rootedge"):
            self._described = None
        elif tag == "tree" and self._nodes is not None:
            self._add_tree(self._nodes)
            self._nodes = None

    def _node(self, identifier: str) -> _Node:
        assert self._nodes is not None
        return self._nodes.get(identifier) or self._nodes.setdefault(
            identifier, _Node(self._builder.line)
        )

    def _add_node(self, node: _Node, attributes: dict[str, str]) -> None:
        builder, taxon = self._builder, attributes.get("otu")
        if node.is_declared:
            raise builder.fault("two nodes of this tree have one id. Export the file again.")
        if taxon and (self._block, taxon) not in self._taxa:
            raise builder.fault(f"the otu {shown(taxon)} is not declared. Add it to <otus>.")
        node.label = self._taxa[self._block, taxon] if taxon else attributes.get("label", "")
        node.is_declared, node.is_taxon, self._described = True, bool(taxon), node
        if attributes.get("root") in ("true", "1"):
            builder.mark = MARKED_ROOTED

    def _add_tree(self, nodes: dict[str, _Node]) -> None:
        builder, order = self._builder, []
        pending = [node for node in nodes.values() if not node.has_parent][:1]
        while pending:
            order.append(pending.pop())
            pending += order[-1].children
        if len(order) < len(nodes) or not all(node.is_declared for node in order):
            builder.line = self._first_line
            raise builder.fault("its edges do not join its nodes into one tree. Export it again.")
        for node in reversed(order):
            builder.line = node.line
            if node.children and node.is_taxon:
                builder.inner_taxa[node.label] = None
            builder.add_node(len(node.children), node.label, node.length, annotation(node.values))
        builder.end_tree(self._name, self._first_line)
