"""TNT's `tread`: brackets and blanks, with a * between trees. Taxa are names, or count from 0."""

from __future__ import annotations

import math
import re

from phylo_core.model.names import counted, shown

from .builder import Builder
from .text.window import Window

_TREAD = re.compile(r"(?im)(?:^|;)[ \t]*tread\b\s*(?:'[^']*'(?=\s*\()|'.*')?")
_XREAD = re.compile(r"(?im)(?:^|;)[ \t]*xread\b\s*(?:'[^']*')?\s*\d+\s+(\d{1,9})\s([^;]*)")
_TOKEN = re.compile(r"\n|[(*;]|(\)|[^\s()*;=]+)(?:[ \t]*=([^\s()*;]*))?|=")


def recognises(head: bytes) -> bool:
    """With commas, the trees are Newick under a title."""
    tread = re.search(rb"(?im)(?:^|;)[ \t]*tread\b\s*('[^']*'|'.*')?\s*\([^,;*]{0,2000}(.?)", head)
    if tread:
        return tread[2] != b"," and not head.lstrip().upper().startswith(b"#NEXUS")
    return re.match(rb"(?is)((mxram|nstates|taxname)[^;]*;\s*)*xread\b", head.lstrip()) is not None


def read(window: Window, builder: Builder) -> None:
    text = window.take_all().decode(errors="replace")
    at, names = 0, list[str]()
    while tread := _TREAD.search(text, max(0, at - 1)):
        for xread in _XREAD.finditer(text, max(0, at - 1), tread.start() + 1):
            rows = re.findall(r"(?m)^[ \t]*([^\s&@][^\s@]*)", xread[2])
            names = list(dict.fromkeys(rows))
            if len(names) != int(xread[1]):
                names = []
                window.listener.warn(
                    f"{window.name}: the taxa of xread could not be made out, so the "
                    "numbers in its trees are the names."
                )
        builder.line += text.count("\n", at, tread.end())
        at = _read_trees(text, tread.end(), names, window, builder)


def _read_trees(text: str, at: int, names: list[str], window: Window, builder: Builder) -> int:
    """Returns where the command ends."""
    open_nodes: list[int] = []  # how many children each has so far
    first_line = builder.line
    numbers = set(
        re.findall(r"(?<=[\s(])\d+(?=[\s()])", text[at : text.find(";", at)] if names else "")
    )
    if "0" not in numbers and numbers <= set(names):
        names = []  # the numbers are names, since counting would begin at 0
    for token in _TOKEN.finditer(text, at):
        word = token[1] or token[0]
        if word == "\n":
            builder.line += 1
        elif word == "(":
            first_line = first_line if open_nodes else builder.line
            open_nodes.append(0)
        elif word in "*;" and open_nodes:
            raise builder.fault(
                "unbalanced brackets: the tree ends with a ( still open. Add the )."
            )
        elif word == ";" or (word.lower().startswith("proc") and not open_nodes):
            return token.end()
        elif word != "*":
            if (
                not open_nodes
                or re.search(r"[,:=\[]", word)
                or (word == ")" and not open_nodes[-1])
            ):
                raise builder.fault(
                    f'"{shown(word)}" has no place in a TNT tree. Look for unbalanced brackets.'
                )
            if word == ")":
                builder.add_node(open_nodes.pop(), token[2] or "", math.nan)
            else:
                builder.add_node(0, _name(word, names, builder), math.nan)
            if open_nodes:
                open_nodes[-1] += 1
            else:
                builder.end_tree("", first_line)
    if open_nodes and not builder.trees:
        raise builder.fault("the file ends inside its first tree. Get the whole file.")
    if open_nodes:
        window.listener.warn(
            f"{window.name}, tree {builder.trees + 1}, line {first_line}: the file ends "
            f"inside this tree. Using the {counted(builder.trees, 'complete tree')} before it."
        )
    return len(text)


def _name(word: str, names: list[str], builder: Builder) -> str:
    if not (names and word.isdecimal()):
        return word
    if len(word) > 9 or int(word) >= len(names):
        raise builder.fault(f"xread has no taxon {shown(word)}. Give the trees their own matrix.")
    return names[int(word)]
