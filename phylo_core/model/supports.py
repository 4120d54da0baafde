"""Supports as values of branches.

A file writes a branch's support and its clade's name into one label. They are taken apart once,
before any tree is reshaped: the name stays with its node, and the support goes into the forest's
`support`, beside the branch's length. Only writing a tree puts them together again.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from phylo_core.runtime.arrays import IntArray, RealArray

from .forest import NONE, Forest
from .inner_labels import InnerLabel, InnerLabels, label_code, label_number
from .label_parts import clade_name, support_of, written_support


class SupportTable(NamedTuple):
    """What the numbers in a forest's `support` stand for. A higher number is a better support."""

    labels: list[InnerLabel]  # as written, so that 95.2/100 can be written again whole
    values: RealArray  # NaN, for a label that holds no support, comes first

    def of_nodes(self, forest: Forest) -> RealArray:
        """The support of the branch above each node; NaN where there is none."""
        if not len(forest.support):
            return np.full(len(forest.parent), np.nan)
        # NONE picks the last entry.
        return np.append(self.values, np.nan)[forest.support]


EMPTY_TABLE = SupportTable([], np.zeros(0))


def ranked(
    numbers: IntArray, labels: InnerLabels, field: str | None, texts_are_supports: bool
) -> tuple[IntArray, SupportTable]:
    """A forest's `support` and its table, given the number of each branch's label, or NONE.

    Under a `field`, the support that it names becomes a label's only one. That goes into the
    label's text if `texts_are_supports`; among nested taxa they are not.
    """
    has_label = numbers != NONE
    used, which = np.unique(numbers[has_label], return_inverse=True)
    used_labels = [labels[number] for number in used.tolist()]
    values = [support_of(label, field) for label in used_labels]
    if field:
        used_labels = [
            _with_only(label, value, texts_are_supports)
            for label, value in zip(used_labels, values, strict=True)
        ]
    order = np.argsort(np.nan_to_num(values, nan=-np.inf), kind="stable")
    support = np.full(len(numbers), NONE, np.int32)
    support[has_label] = np.argsort(order)[which]
    table = SupportTable([used_labels[at] for at in order.tolist()], np.array(values)[order])
    return support, table


def _with_only(label: InnerLabel, support: float, texts_are_supports: bool) -> InnerLabel:
    name = clade_name(label)
    if math.isnan(support):
        return InnerLabel(name)
    written = f"{support:.12g}"
    if name or not texts_are_supports:
        return InnerLabel(name, f"[{written}]")
    return InnerLabel(written)


def label_numbers(taxon: IntArray) -> IntArray:
    """The number of each node's inner label, or NONE."""
    return np.maximum(label_number(taxon), NONE)


def with_names_alone(taxon: IntArray, labels: InnerLabels) -> tuple[IntArray, list[InnerLabel]]:
    """A forest's `taxon` and its labels, with nothing left of those but the names of clades."""
    has_label = taxon < NONE
    used, which = np.unique(label_number(taxon[has_label]), return_inverse=True)
    names: list[InnerLabel] = []
    new_codes = np.full(len(used), NONE, np.int32)
    for at, number in enumerate(used.tolist()):
        if name := clade_name(labels[number]):
            new_codes[at] = label_code(len(names))
            names.append(InnerLabel(name))
    taxon = taxon.copy()
    taxon[has_label] = new_codes[which]
    return taxon, names


def merged(tables: Sequence[SupportTable]) -> tuple[SupportTable, list[IntArray]]:
    """One table of all their entries; and for each table, its entries' new numbers, then NONE."""
    values = np.concatenate([table.values for table in tables])
    labels = [label for table in tables for label in table.labels]
    order = np.argsort(np.nan_to_num(values, nan=-np.inf), kind="stable")
    ends = np.cumsum([len(table.values) for table in tables])
    new_numbers: list[IntArray] = [
        np.append(numbers, NONE).astype(np.int32)
        for numbers in np.split(np.argsort(order), ends[:-1])
    ]
    return SupportTable([labels[at] for at in order.tolist()], values[order]), new_numbers


def label_text(name: str, support: InnerLabel) -> str:
    """The label of a node with this clade name, whose branch has the support of that label.

    Where the two still belong together, it is the file's own text. Otherwise the name goes first.
    """
    original_name = clade_name(support)
    if name == original_name:
        return support.text
    return name or written_support(InnerLabel(support.text))
