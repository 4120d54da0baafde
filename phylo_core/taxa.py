"""Putting trees from anywhere on one taxon index, and saying how their taxa differ."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .errors import DataError, TaxaError
from .forest import NONE, Forest, concatenate, nodes_of
from .kernels import Array
from .names import identity, shown, some_of
from .sample import FIRST_INNER, Sample

_GLUED_MARK = r"(#\d+|\{[^{}]*\})$"
_MOST_COMPARED_NAMES = 300


class Aligned(NamedTuple):
    forest: Forest
    names: list[str]
    samples: Sequence[Sample]  # whose trees these are, in order

    def where(self, tree: int) -> str:
        for sample in self.samples:
            if tree < sample.forest.trees:
                break
            tree -= sample.forest.trees
        return sample.where(tree)

    def taxa_of(self, tree: int) -> Array:
        taxon = nodes_of(self.forest, tree)[1]
        taxa: Array = taxon[taxon >= 0]
        return taxa

    def trees_holding(self) -> Array:
        """For each taxon, in how many trees it stands."""
        taxon = self.forest.taxon
        if self.has_every_name():
            return np.full(len(self.names), self.forest.trees)
        return np.bincount(taxon[taxon >= 0], minlength=len(self.names))

    def has_every_name(self) -> bool:
        return bool(np.count_nonzero(self.forest.taxon >= 0) == self.forest.trees * len(self.names))


def align(samples: Sequence[Sample], nested: bool) -> Aligned:
    """All the trees over one list of names. With `nested`, inner labels are taxa too."""
    if not nested and all(sample.names is samples[0].names for sample in samples):
        forest = concatenate([sample.forest for sample in samples])
        return Aligned(forest, samples[0].names, samples)
    names: list[str] = []
    index: dict[str, int] = {}

    def taxon_of(name: str) -> int:
        if not name.strip():
            return NONE
        taxon = index.setdefault(identity(name), len(names))
        if taxon == len(names):
            names.append(name)
        return taxon

    renames: dict[int, Array] = {}
    forests = []
    for sample in samples:
        if id(sample.names) not in renames:
            renames[id(sample.names)] = np.array([*map(taxon_of, sample.names)], np.int32)
        written = sample.forest.taxon
        taxon = _renamed(written, renames[id(sample.names)])
        if nested:
            inner = written <= FIRST_INNER
            labels, which = np.unique(FIRST_INNER - written[inner], return_inverse=True)
            taxa = [taxon_of(sample.inner_name(label)) for label in labels.tolist()]
            taxon[inner] = np.array(taxa, np.int32)[which]
        forests.append(sample.forest._replace(taxon=taxon))
    aligned = Aligned(concatenate(forests), names, samples)
    if nested and (repeat := _first_repeat(aligned)):
        raise DataError(
            f"{aligned.where(repeat[0])}: the taxon {shown(names[repeat[1]])} is repeated, "
            "counting inner labels. If they are supports, leave out --nested-taxa (menu key I)."
        )
    return aligned


def without_marks(aligned: Aligned, holding: Array) -> tuple[Aligned, list[str]]:
    """Read Homo#1 or Homo{test} as Homo, if other trees have Homo and no tree has both."""
    partial = np.flatnonzero((holding > 0) & (holding < aligned.forest.trees)).tolist()
    index = {identity(aligned.names[taxon]): taxon for taxon in partial}
    rename = np.arange(len(aligned.names), dtype=np.int32)
    marked = []
    for name, taxon in index.items():
        plain = re.sub(_GLUED_MARK, "", name).rstrip() if "#" in name or "{" in name else name
        if plain != name and plain in index:
            rename[taxon] = index[plain]
            marked.append(aligned.names[taxon])
    if marked:
        forest = aligned.forest._replace(taxon=_renamed(aligned.forest.taxon, rename))
        if not _first_repeat(merged := aligned._replace(forest=forest)):
            return merged, [f"the endings of {some_of(marked)} were read as branch marks."]
    return aligned, []


def difference(aligned: Aligned) -> TaxaError:
    """The error for the first tree whose taxa are not those of the first."""
    forest, reference = aligned.forest, aligned.taxa_of(0)
    foreign = forest.per_tree((forest.taxon >= 0) & ~np.isin(forest.taxon, reference))
    tree = int(np.argmax((foreign > 0) | (forest.taxa_per_tree() != len(reference))))
    own = aligned.taxa_of(tree)
    missing, extra = (
        [aligned.names[taxon] for taxon in these[~np.isin(these, those)].tolist()]
        for these, those in ((reference, own), (own, reference))
    )
    lines = [f"{aligned.where(tree)}: its taxa differ from those of {aligned.where(0)}."]
    for heading, names in (("missing", missing), ("extra", extra)):
        if names:
            lines.append(f"    {heading}: {some_of(names)}")
    lines += [f"    near match: {hint}" for hint in near_matches(extra, missing)]
    return TaxaError(
        "\n".join(lines),
        "Correct the names, or prune: --taxa pair keeps what each pair shares, "
        "--taxa common what all trees share (menu key 3).",
    )


def near_matches(names: list[str], candidates: list[str], most: int = 3) -> list[str]:
    import difflib

    by_case = {identity(name).casefold(): name for name in candidates}
    spellings = [name for name in by_case if len(name) < 200][:_MOST_COMPARED_NAMES]
    hints: list[str] = []
    for name in names[:20]:
        folded = identity(name).casefold()
        if folded in by_case:
            hints.append(f"{shown(name)} and {shown(by_case[folded])} differ only in case")
        elif close := difflib.get_close_matches(folded[:200], spellings, 1, 0.75):
            hints.append(f"{shown(name)} may be a misspelling of {shown(by_case[close[0]])}")
        if len(hints) == most:
            break
    return hints


def _renamed(taxon: Array, rename: Array) -> Array:
    renamed: Array = np.append(rename, np.int32(NONE))[np.maximum(taxon, NONE)]
    return renamed


def _first_repeat(aligned: Aligned) -> tuple[int, int] | None:
    """A tree and a taxon that it holds twice."""
    forest, taxa = aligned.forest, len(aligned.names)
    keys = np.repeat(np.arange(forest.trees) * taxa, forest.sizes) + forest.taxon
    keys = np.sort(keys[forest.taxon >= 0])
    repeats = keys[1:][keys[1:] == keys[:-1]]
    return divmod(int(repeats[0]), taxa) if len(repeats) else None
