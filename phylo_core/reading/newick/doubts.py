"""Guesses about trees that the grammar accepts, but that are unlikely to mean what they say.

Each looks at a batch after it has been scanned, and returns at once where its signs are absent.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from phylo_core.model.forest import nodes_of
from phylo_core.model.inner_labels import FIRST_INNER
from phylo_core.model.names import shown
from phylo_core.reading.text.tokens import BLANK, COMMA, ZERO

from .grammar import BARE, FIELDS, WHOLE_LENGTH
from .label_table import NUMERIC, TIP, WORD
from .labels import network
from .outcomes import QUOTE_IT, SECOND_COLON
from .store import Batch

_HYBRID_ANNOTATION = re.compile(rb"[^(),;\[]*\[&[^\]]{0,200}\b(phi|gamma|tau-parent)\s*=")
_BRACKETED_GENUS = re.compile(
    rb"\[(?:[A-Z][a-z]{2,}\][_ ]?[a-z]|(?<=_\[)[A-Z][a-z]+[_ ][a-z]+\])[^\s(),:;\[]*"
)


class Doubt(NamedTuple):
    at: int  # in the text
    cause: str
    refuses: bool = True  # or only warns


def doubts(batch: Batch, has_new_tips: bool) -> Iterator[Doubt]:
    yield from _decimal_comma(batch)
    yield from _colon_in_a_name(batch)
    yield from _hybrid_by_name(batch)
    if has_new_tips:
        yield from bracket_in_a_name(batch.text, batch.begins[0], batch.ends[-1])
        yield from _comma_in_a_name(batch)


def _decimal_comma(batch: Batch) -> Iterator[Doubt]:
    """0,25 reads as a whole length or support, and then a tip called 25."""
    known = batch.table.kinds
    if TIP | NUMERIC not in known or not (NUMERIC in known or WHOLE_LENGTH in batch.form):
        return
    forest, text, kinds, form = batch.forest, batch.bytes, batch.kinds(), batch.form
    numeric = kinds == TIP | NUMERIC
    after_comma = numeric & (text[batch.position - 1] == COMMA)
    after_length = after_comma & np.roll(form == WHOLE_LENGTH, 1) & (form == BARE)
    after_support = after_comma & np.roll((kinds == NUMERIC) & (form == BARE), 1)
    after_zero = np.roll(text.take(batch.position, mode="clip") == ZERO, 1)
    plain = after_length | (after_support & (after_zero | (form != BARE)))
    suspect = after_length | after_support
    suspects = forest.per_tree(suspect)
    # Either no other taxon is a number, or most lengths are followed by one.
    only_numbers = (suspects == forest.per_tree(numeric)) & (suspects + forest.per_tree(plain) > 1)
    lengths = np.maximum(forest.per_tree(~np.isnan(forest.length)), 2)
    for tree in np.flatnonzero(only_numbers | (2 * forest.per_tree(after_length) > lengths))[:1]:
        node = forest.start[tree] + suspect[forest.start[tree] :].argmax()
        yield Doubt(
            batch.position[node] - 1,
            "this looks like a decimal comma. Write numbers with a point (0.25), or, if the "
            f"number after the comma is a taxon, {QUOTE_IT}.",
        )


def _colon_in_a_name(batch: Batch) -> Iterator[Doubt]:
    """A tip's `:1:2` is a length and a support only if an inner branch is written so too."""
    if FIELDS not in batch.form:
        return
    with_fields, tips = batch.form == FIELDS, batch.forest.taxon >= 0
    nodes = np.flatnonzero(with_fields & tips)
    for node in nodes[batch.forest.per_tree(with_fields & ~tips)[batch.tree_of(nodes)] == 0]:
        label = batch.table.text(batch.forest.taxon[node])
        if "#" not in label:  # a network, which is refused as one
            first_colon = batch.text.find(b":", batch.position[node] + len(label.encode()))
            yield Doubt(batch.text.find(b":", first_colon + 1), SECOND_COLON)
            return


def _hybrid_by_name(batch: Batch) -> Iterator[Doubt]:
    """A network writes its hybrid twice: as an inner node and, under its other parent, as a tip."""
    table, forest = batch.table, batch.forest
    if not len(inner := np.flatnonzero(table.kinds == WORD)):
        return
    tips, spellings = table.tips(0), table.spellings()
    _, at_inner, at_tip = np.intersect1d(spellings[inner], spellings[tips], return_indices=True)
    twins = {
        FIRST_INNER - label: tip
        for label, tip in zip(inner[at_inner].tolist(), tips[at_tip].tolist(), strict=True)
        if table.text(label) == table.text(tip)
    }
    for tree in np.flatnonzero(forest.per_tree(np.isin(forest.taxon, list(twins)))).tolist():
        parent, code = (array.tolist() for array in nodes_of(forest, tree)[:2])
        position = batch.position[forest.start[tree] :]
        first_below, node_of = list(range(len(parent))), {c: n for n, c in enumerate(code)}
        for node, above in enumerate(parent[:-1]):
            first_below[above] = min(first_below[above], first_below[node])
        for node, label in enumerate(code):
            if (tip := node_of.get(twins[label]) if label in twins else None) is None:
                continue
            name = table.text(code[tip])
            outside = not first_below[node] <= tip < node
            one_child = first_below[node - 1] == first_below[node]
            other_tip = node_of.get(twins[above]) if (above := code[parent[tip]]) in twins else None
            mutual = other_tip is not None and parent[other_tip] == node
            annotated = any(_HYBRID_ANNOTATION.match(batch.text, position[n]) for n in (node, tip))
            if outside and (annotated or one_child or "#" in name or mutual):
                yield Doubt(position[tip], network(name))
                return
            if outside:
                why = (
                    f"{shown(name)} names both a tip and a clade elsewhere. It was read as a "
                    "tree; if this is a network's hybrid, the distances mean nothing."
                )
                yield Doubt(position[tip], why, refuses=False)


def bracket_in_a_name(text: bytes, begin: int, end: int) -> Iterator[Doubt]:
    """[Clostridium]_scindens, or protein_[Homo_sapiens]."""
    if text.find(b"[", begin, end) < 0:
        return
    for match in _BRACKETED_GENUS.finditer(text, begin, end):
        line = text[max(begin, match.start() - 200) : match.start()]
        if not re.search(rb"""['"][^'",]*$|\[[^\]]*$""", line):  # in quotes, or in a comment
            yield Doubt(
                match.start(),
                f'the brackets in "{shown(match[0].decode(errors="replace"))}" were read as a '
                f"comment and left out. If they are part of a name, {QUOTE_IT}.",
                refuses=False,
            )
            return


def _comma_in_a_name(batch: Batch) -> Iterator[Doubt]:
    """`Homo sapiens, complete genome:1` is two tips, of which the first lacks its length."""
    forest, text = batch.forest, batch.bytes
    nodes = np.flatnonzero((forest.taxon[:-1] >= 0) & (batch.form[:-1] == BARE)) + 1
    nodes = nodes[forest.taxon[nodes] >= 0]
    at = batch.position[nodes]
    spaced = ((text[at - 1] == BLANK) & (text[at - 2] == COMMA)) | (text[at] == ord("_"))
    lower_case = (text[at] >= ord("a")) & (text[at] <= ord("z"))
    keep = spaced | (lower_case & (batch.form[nodes] != BARE))
    if not keep.any():
        return
    tips = forest.taxon >= 0
    with_length = forest.per_tree(tips & (batch.form != BARE))
    for node in nodes[keep][:1000].tolist():
        tree = batch.tree_of(node)
        before, after = (batch.table.text(forest.taxon[tip]) for tip in (node - 1, node))
        written = batch.text[batch.begins[tree] : batch.begins[tree] + 2000]
        tight_commas = 2 * written.count(b", ") < written.count(b",")
        like_prose = re.search(r"\w[ _]\w", before) and after.lstrip("_")[:1].islower()
        lacks_length = with_length[tree] > 1 and (batch.form[node] != BARE or like_prose)
        if (
            before[0] not in "'\""
            and after[0] not in "'\""
            and ((lacks_length and (tight_commas or like_prose)) or (like_prose and tight_commas))
        ):
            yield Doubt(
                batch.position[node - 1],
                f'"{shown(before)}, {shown(after)}" was read as two taxa. '
                f"If it is one, {QUOTE_IT}.",
                refuses=False,
            )
            return
