"""phyloXML: each <phylogeny> is a tree of nested <clade>s."""

from __future__ import annotations

from dataclasses import dataclass, field

from phylo_core.model.inner_labels import InnerLabel
from phylo_core.model.supports import clade_name
from phylo_core.model.tree_set import MARKED_ROOTED, MARKED_UNROOTED, UNMARKED
from phylo_core.reading.builder import Builder, annotation

# Where a clade's name may stand, best first.
_NAMES = (
    ("name",),
    ("taxonomy", "scientific_name"),
    ("taxonomy", "code"),
    ("sequence", "name"),
    ("taxonomy", "common_name"),
    ("sequence", "accession"),
)

_MARKS = {"true": MARKED_ROOTED, "false": MARKED_UNROOTED}


@dataclass
class _Clade:
    depth: int  # among the open elements
    length: str | None = None
    children: int = 0
    texts: dict[tuple[str, ...], str] = field(default_factory=dict)
    supports: dict[str, str] = field(default_factory=dict)


class PhyloXml:
    def __init__(self, builder: Builder) -> None:
        self._builder = builder
        self._open: list[str] = []
        self._clades: list[_Clade] = []  # the phylogeny itself comes first
        self._text: list[str] = []
        self._first_line, self._support_type, self._main_type = 0, "", ""

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        builder, clades = self._builder, self._clades
        nested = bool(clades) and clades[-1].depth == len(self._open)
        self._open.append(tag)
        self._text.clear()
        if tag == "phylogeny" and not clades:
            self._first_line = builder.line
            builder.mark = _MARKS.get(attributes.get("rooted", ""), UNMARKED)
            clades.append(_Clade(len(self._open)))
        elif tag == "clade" and nested:
            clades[-1].children += 1
            clades.append(_Clade(len(self._open), attributes.get("branch_length")))
        elif tag in ("clade", "phylogeny"):
            raise builder.fault(f"a <{tag}> stands where phyloXML has none. Export the file again.")
        elif tag == "confidence":
            self._support_type = attributes.get("type", "confidence").replace(" ", "_")
        elif tag == "clade_relation" and "network" in attributes.get("type", ""):
            raise builder.fault("this is a network, and only trees can be compared. Export a tree.")

    def text(self, text: str) -> None:
        self._text.append(text)

    def end(self, tag: str) -> None:
        if self._clades and len(self._open) - (clade := self._clades[-1]).depth <= 2:
            path, text = tuple(self._open[clade.depth :]), "".join(self._text).strip()
            if not path:
                self._close(self._clades.pop())
            elif path == ("branch_length",):
                clade.length = text
            elif path == ("confidence",):
                clade.supports[self._support_type] = text
            elif text:
                clade.texts.setdefault(path, text)
        self._open.pop()
        self._text.clear()

    def _close(self, clade: _Clade) -> None:
        builder = self._builder
        name = next((clade.texts[path] for path in _NAMES if path in clade.texts), "")
        if not self._clades:
            builder.end_tree(name, self._first_line)
            return
        # The file's first kind of confidence is its support; the others need --support-field.
        self._main_type = self._main_type or next(iter(clade.supports), "")
        support = clade.supports.get(self._main_type, "")
        if clade.children and support and not clade_name(InnerLabel(name)):
            name = support
        values = annotation(clade.supports)
        builder.add_node(
            clade.children,
            name,
            builder.length(clade.length),
            f"[{support or '-'}]" * bool(values) + values,
        )
