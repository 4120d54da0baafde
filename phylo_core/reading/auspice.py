"""Nextstrain's Auspice JSON, versions 1 and 2.

Python's JSON parser recurses, so the nesting of `children` is followed here, and every other value
is left to it.
"""

from __future__ import annotations

import json
import math
import re
from typing import Any, NamedTuple

from phylo_core.errors import DataError
from phylo_core.model.tree_set import MARKED_ROOTED

from .builder import Builder
from .text.other_files import EXPORT, is_a
from .text.window import Window

_PUNCTUATION = re.compile(r"\s*(.?)\s*", re.DOTALL)


class _Node(NamedTuple):
    fields: dict[str, Any]
    children: list[_Node]
    at: int


def recognises(head: bytes) -> bool:
    return re.match(rb'\s*\{\s*"', head) is not None


def read(window: Window, builder: Builder) -> None:
    text, name = window.take_all().decode(errors="replace"), window.name
    try:
        top = _parse(text)
    except json.JSONDecodeError as error:
        raise DataError(
            f"{name}, line {error.lineno}, column {error.colno}: this JSON is damaged or cut off "
            f"({error.msg}). Get a fresh copy."
        ) from None
    except (RecursionError, ValueError):
        raise DataError(is_a(name, "JSON that is nested too deeply", EXPORT)) from None
    roots = top.children if top.fields.get("tree") is top else [top]
    if not (
        roots and roots[0].children and any(key in roots[0].fields for key in ("name", "strain"))
    ):
        raise DataError(is_a(name, "JSON, but not an Auspice tree", EXPORT))
    builder.mark = MARKED_ROOTED
    counted = 0
    for root in roots:
        builder.line, counted = builder.line + text.count("\n", counted, root.at), root.at
        _add_tree(root, text, builder)


def _parse(text: str) -> _Node:
    """The top object. Its trees count as its children, and then its field "tree" is itself."""
    decode, at = json.JSONDecoder().raw_decode, 0

    def expect(allowed: str) -> str:
        nonlocal at
        mark = _PUNCTUATION.match(text, at)
        if not (mark and mark[1] and mark[1] in allowed):
            raise json.JSONDecodeError(f"expected one of {allowed}", text, at)
        at = mark.end()
        return mark[1]

    expect("{")
    top = _Node({}, [], 0)
    stack = [(top, False)]  # each open node, and whether it stands in a list
    while stack:
        node = stack[-1][0]
        if not text.startswith("}", at):
            key, at = decode(text, at)
            expect(":")
            nests = key == "children" or (key == "tree" and node is top)
            if nests and (opening := re.compile(r"(\[\s*)?\{\s*").match(text, at)):
                node.fields[key] = node
                node.children.append(_Node({}, [], at))
                stack.append((node.children[-1], bool(opening[1])))
                at = opening.end()
                continue
            node.fields[str(key)], at = decode(text, at)
            if nests and key == "children" and node.fields[key]:
                raise json.JSONDecodeError("children must be objects", text, at)
        while stack and expect(",}") == "}":
            if stack.pop()[1] and expect(",]") == ",":
                stack[-1][0].children.append(_Node({}, [], at))
                stack.append((stack[-1][0].children[-1], True))
                expect("{")
                break
    if at < len(text):
        raise json.JSONDecodeError("more follows its end", text, at)
    return top


def _postorder(root: _Node) -> list[tuple[_Node, _Node]]:
    """Each node with its parent."""
    order, pending = [], [(root, root)]
    while pending:
        order.append(pending.pop())
        pending += [(child, order[-1][0]) for child in order[-1][0].children]
    return order[::-1]


def _depth(node: _Node, key: str) -> float:
    attributes = node.fields.get("node_attrs") or node.fields.get("attr") or {}
    value = attributes.get(key) if isinstance(attributes, dict) else None
    value = value.get("value") if isinstance(value, dict) else value
    return float(value) if isinstance(value, int | float) and abs(value) < 1e100 else math.nan


def _add_tree(root: _Node, text: str, builder: Builder) -> None:
    """A length is the gain in divergence or, in a tree that has none, in time."""
    nodes, first_line = _postorder(root), builder.line
    key = "num_date" if all(math.isnan(_depth(node, "div")) for node, _ in nodes) else "div"
    for node, parent in nodes:
        name = node.fields.get("name", node.fields.get("strain"))
        length = math.nan if node is root else _depth(node, key) - _depth(parent, key)
        try:
            builder.add_node(len(node.children), "" if name is None else str(name), length)
        except DataError as error:
            builder.line += text.count("\n", root.at, node.at)
            raise builder.fault(str(error).partition(f"line {first_line}: ")[2]) from None
    builder.end_tree("", first_line)
