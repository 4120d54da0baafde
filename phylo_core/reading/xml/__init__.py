"""phyloXML and NeXML, through Expat, which neither recurses nor fetches anything."""

from __future__ import annotations

import re
from typing import Any, NoReturn

from phylo_core.errors import DataError
from phylo_core.model.names import shown
from phylo_core.reading.builder import Builder
from phylo_core.reading.text.other_files import EXPORT, is_a
from phylo_core.reading.text.window import Window

from .nexml import NeXml
from .phyloxml import PhyloXml

_KINDS: dict[str, type[PhyloXml | NeXml]] = {"phyloxml": PhyloXml, "nexml": NeXml}


def recognises(head: bytes) -> bool:
    start = rb"\s*(<[?!]|<\w[^\n(]{0,2000}>\s*<|<(\w+:)?(?i:phyloxml|nex|beast))"
    return re.match(start, head) is not None


def read(window: Window, builder: Builder) -> None:
    from xml.parsers import expat

    name, parser = window.name, expat.ParserCreate("utf-8")
    parser.buffer_text = True
    # Blanks before the declaration are against the standard, but harmless.
    skipped = len(window.text) - len(window.text.lstrip())
    skipped_lines = window.text.count(b"\n", 0, skipped)

    def begin_document(tag: str, attributes: dict[str, str]) -> None:
        prefix, colon, root = tag.rpartition(":")
        if root.lower() not in _KINDS:
            kind = f"XML of another kind than phyloXML or NeXML (<{shown(tag)}>)"
            raise DataError(is_a(name, kind, EXPORT))
        document = _KINDS[root.lower()](builder)

        def start(tag: str, attributes: dict[str, str]) -> None:
            builder.line = parser.CurrentLineNumber + skipped_lines
            # A tag with another prefix belongs to another vocabulary, and stays unknown.
            document.start(tag.removeprefix(prefix + colon), attributes)

        start(tag, attributes)
        parser.StartElementHandler = start
        parser.EndElementHandler = lambda tag: document.end(tag.removeprefix(prefix + colon))
        parser.CharacterDataHandler = document.text

    def refuse_entity(entity: str, *_: Any) -> NoReturn:
        raise DataError(
            f"{name}, line {parser.CurrentLineNumber + skipped_lines}: the XML entity "
            f"{shown(entity)} is not expanded, for safety. Write its text in its place."
        )

    parser.StartElementHandler = begin_document
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse_entity
    try:
        parser.Parse(window.text[skipped:], window.final)
        while not window.final:
            window.at, window.treeless_bytes = len(window.text), 0
            window.extend()
            parser.Parse(window.text, window.final)
    except expat.ExpatError as error:
        builder.line = error.lineno + skipped_lines
        raise builder.fault(
            f"this XML is damaged or cut off at column {error.offset + 1} "
            f"({expat.ErrorString(error.code)}). Correct it, or get a fresh copy."
        ) from None
