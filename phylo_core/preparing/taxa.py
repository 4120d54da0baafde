"""Which labels are taxa, and saying how the taxa of trees differ."""

from __future__ import annotations

import re

import numpy as np

from phylo_core.errors import DataError, TaxaError
from phylo_core.model.forest import NONE, nodes_of
from phylo_core.model.inner_labels import FIRST_INNER
from phylo_core.model.names import NameIndex, identity, shown, some_of
from phylo_core.model.tree_set import TreeSet, renamed
from phylo_core.runtime.kernels import Array

_GLUED_MARK = r"(#\d+|\{[^{}]*\})$"
_MOST_COMPARED_NAMES = 300
_NAME_PATTERNS = (
    *(f"^([^{mark}]+)[{mark}]" for mark in "|@.-"),
    "^([^_]+)_", "^([^_]+_[^_]+)_", "^([^_]+_[^_]+_[^_]+)_",
    "_([^_]+)$", "^[^_]+_(.+)$", "[|@]([^|@]+)$",
)  # fmt: skip


def with_nested_taxa(trees: TreeSet) -> TreeSet:
    """The same trees, with their inner labels as taxa."""
    index, taxon = NameIndex(trees.names), trees.forest.taxon.copy()
    labelled = taxon <= FIRST_INNER
    labels, which = np.unique(FIRST_INNER - taxon[labelled], return_inverse=True)
    texts = (trees.inner[label].text for label in labels.tolist())
    taxa = [index.add(text) if text.strip() else NONE for text in texts]
    taxon[labelled] = np.array(taxa, np.int32)[which]
    trees = trees._replace(forest=trees.forest._replace(taxon=taxon), names=index.names)
    if repeat := first_repeat(trees):
        raise DataError(
            f"{trees.where(repeat[0])}: the taxon {shown(trees.names[repeat[1]])} is repeated, "
            "counting inner labels. If they are supports, leave out --nested-taxa (menu key 3)."
        )
    return trees


def without_marks(trees: TreeSet, holding: Array) -> tuple[TreeSet, list[str]]:
    """The guess "branch mark": Homo#1 or Homo{test} is Homo, if that mends the trees' taxa."""
    stems: dict[str, list[int]] = {}
    for taxon in np.flatnonzero((holding > 0) & (holding < trees.size)).tolist():
        name = trees.names[taxon]
        stem = re.sub(_GLUED_MARK, "", name).rstrip() if "#" in name or "{" in name else name
        stems.setdefault(identity(stem), []).append(taxon)
    rename, names, marked = np.arange(len(trees.names)), list(trees.names), []
    for stem, taxa in stems.items():
        plain = [taxon for taxon in taxa if identity(names[taxon]) == stem]
        # clone#1 and clone#2 may well be two taxa, where braces are hardly part of a name.
        if stem and len(taxa) > 1 and (plain or all(names[t].endswith("}") for t in taxa)):
            marked += [names[taxon] for taxon in taxa if taxon not in plain]
            rename[taxa] = kept = (plain or taxa)[0]
            names[kept] = re.sub(_GLUED_MARK, "", names[kept]).rstrip()
    if marked:
        forest = trees.forest._replace(taxon=renamed(trees.forest.taxon, rename))
        if not first_repeat(merged := trees._replace(forest=forest, names=names)):
            return merged, [f"the endings of {some_of(marked)} were read as branch marks."]
    return trees, []


def inner_taxa_warnings(trees: TreeSet) -> list[str]:
    names = list(dict.fromkeys(name for file in trees.files for name in file.inner_taxa))
    if not names:
        return []
    file = next(file for file in trees.files if file.inner_taxa)
    return [
        f"{file.name}: declared taxa stand on inner nodes (sampled ancestors), and are left out "
        f"there: {some_of(names)}. --nested-taxa (menu key 3) counts them."
    ]


def difference(trees: TreeSet) -> TaxaError:
    """The error for the first tree whose taxa are not those of the first."""
    forest, reference = trees.forest, trees.taxa_of(0)
    foreign = forest.per_tree((forest.taxon >= 0) & ~np.isin(forest.taxon, reference))
    tree = int(np.argmax((foreign > 0) | (forest.taxa_per_tree() != len(reference))))
    present = trees.taxa_of(tree)
    missing, extra = (
        [trees.names[taxon] for taxon in these[~np.isin(these, those)].tolist()]
        for these, those in ((reference, present), (present, reference))
    )
    lines = [f"{trees.where(tree)}: its taxa differ from those of {trees.where(0)}."]
    for heading, names in (("missing", missing), ("extra", extra)):
        if names:
            lines.append(f"    {heading}: {some_of(names)}")
    inner = {
        identity(trees.label(code))
        for at in (0, tree)
        for code in nodes_of(forest, at)[1].tolist()
        if code < NONE
    }
    if on_inner := [
        name for name in missing + extra if identity(name) in inner and not name.isdigit()
    ]:
        lines.append(f"    on an inner node of one tree: {some_of(on_inner)}")
        return TaxaError(
            "\n".join(lines), "Add --nested-taxa (menu key 3) to count such taxa.", prunes=False
        )
    hints = near_matches(extra, missing)
    advice = _renaming_advice(
        *([trees.names[t] for t in taxa.tolist()] for taxa in (reference, present))
    )
    if advice and not (hints and "case" in hints[0]):
        return TaxaError("\n".join(lines), advice, prunes=False)
    return TaxaError(
        "\n".join(lines + [f"    near match: {hint}" for hint in hints]),
        "Correct the names, or prune: --taxa pair keeps what each pair shares, "
        "--taxa common what all trees share (menu key 3).",
    )


def _renaming_advice(first: list[str], second: list[str]) -> str:
    """If the names of two trees differ by a pattern, or altogether, how to make them meet."""
    first, second = first[:2000], second[:2000]
    shared, fewer = (
        len({*map(identity, first)} & {*map(identity, second)}),
        min(len(first), len(second)),
    )
    best, advice = shared, ""
    for pattern in _NAME_PATTERNS:
        a, b = (
            {identity(m[1] if (m := re.search(pattern, name)) else name) for name in names}
            for names in (first, second)
        )
        if len(a & b) > max(best, 2) and 2 * (len(a & b) - shared) > min(len(a), len(b)) - shared:
            copies = " --copies merge" * (len(a) < len(first) or len(b) < len(second))
            best, advice = len(a & b), f"--rename-by '{pattern}'{copies}"
    if advice:
        return f"The names follow a pattern: try {advice} (menu key 3)."
    if not shared and fewer > 1:
        return "No name is shared. Map them with --rename FILE or --rename-by REGEX (menu key 3)."
    return ""


def find_outgroup(trees: TreeSet, outgroup: str | int) -> int:
    """A taxon of the first tree. Text is a name if it can be, else a place in that tree."""
    order, text = trees.taxa_of(0).tolist(), str(outgroup)
    names = [trees.names[taxon] for taxon in order]
    if isinstance(outgroup, str) and (place := NameIndex(names).find(text)) is not None:
        return int(order[place])
    if text.isdecimal() and len(text) < 10 and 1 <= int(text) <= len(names):
        return int(order[int(text) - 1])
    hints = "".join(f" ({hint})" for hint in near_matches([text], names))
    raise DataError(
        f"{trees.where(0)}: the outgroup {shown(text)} is not in the first tree{hints}. "
        f"Give a taxon's name, its number from 1 to {len(names)}, or several names (A,B,C)."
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
        # t12 and t13 are two taxa, not two spellings.
        elif (close := difflib.get_close_matches(folded[:200], spellings, 1, 0.75)) and (
            re.sub(r"\d+", "", close[0]) != re.sub(r"\d+", "", folded)
        ):
            hints.append(f"{shown(name)} may be a misspelling of {shown(by_case[close[0]])}")
        if len(hints) == most:
            break
    return hints


def first_repeat(trees: TreeSet) -> tuple[int, int] | None:
    """A tree and a taxon that it holds twice."""
    forest, taxa = trees.forest, len(trees.names)
    keys = forest.tree_of_nodes() * taxa + forest.taxon
    keys = np.sort(keys[forest.taxon >= 0])
    repeats = keys[1:][keys[1:] == keys[:-1]]
    return divmod(int(repeats[0]), taxa) if len(repeats) else None
