"""Edits of taxa: renaming them, and keeping or dropping some."""

from __future__ import annotations

import re
from collections.abc import Mapping

import numpy as np

from phylo_core.errors import DataError
from phylo_core.model.names import NameIndex, counted, identity, shown, some_of
from phylo_core.model.tree_set import renamed
from phylo_core.preparing.taxa import first_repeat, near_matches

from .draft import Draft
from .options import Edits


def rename(draft: Draft, edits: Edits) -> None:
    if edits.rename is None and edits.rename_by is None:
        return
    trees = draft.trees
    names = trees.names
    if edits.rename is not None:
        table = _table(draft, edits.rename)
        names = [table.get(identity(name), name) for name in names]
    if edits.rename_by is not None:
        search = re.compile(edits.rename_by).search
        # Blank and underscore are the same, so either spelling may match.
        matches = [
            search(n) or search(n.replace(" ", "_")) or search(n.replace("_", " ")) for n in names
        ]
        if not any(matches):
            draft.listener.warn(f"--rename-by matches no name, such as {some_of(names, 3)}.")
        names = [m[1] or "" if m else name for m, name in zip(matches, names, strict=True)]
    if empty := [old for old, new in zip(trees.names, names, strict=True) if not new.strip()]:
        raise DataError(
            f"renaming leaves nothing of {some_of(empty)}. Correct the pattern or table."
        )
    index = NameIndex()
    new_taxon = np.array([*map(index.add, names)])
    draft.trees = trees.with_forest(taxon=renamed(trees.forest.taxon, new_taxon))._replace(
        names=index.names
    )
    changed = sum(map(str.__ne__, names, trees.names))
    draft.done.append(f"renamed {changed:,} of {counted(len(names), 'name')}")
    if not edits.copies and len(index.names) < len(names) and (repeat := first_repeat(draft.trees)):
        tree, taxon = repeat
        old = [trees.names[t] for t in trees.taxa_of(tree).tolist() if new_taxon[t] == taxon]
        raise DataError(
            f"{trees.where(tree)}: after renaming, the taxon {shown(index.names[taxon])} is "
            f"repeated (it was {some_of(old, 3)}). Use --copies merge to make one tip of them."
        )


def choose(draft: Draft, edits: Edits) -> None:
    for flag, given in (("--keep", edits.keep), ("--drop", edits.drop)):
        if given is None:
            continue
        taxa, unknown = named_taxa(draft, given)
        if unknown or not taxa:
            hints = "".join(f" ({hint})" for hint in near_matches(unknown, draft.trees.names, 1))
            what = f"no tree has {some_of(unknown)}{hints}" if unknown else "no taxon is named"
            raise DataError(f"{flag}: {what}. Correct the list; it applies after renaming.")
        taxon = draft.forest.taxon
        removed = (taxon >= 0) & (np.isin(taxon, taxa) == (flag == "--drop"))
        draft.remove(removed, flag)
        verb = "dropped" if flag == "--drop" else "kept"
        draft.done.append(f"{verb} {counted(len(set(taxa)), 'taxon', 'taxa')}")


def named_taxa(draft: Draft, given: str | tuple[str, ...]) -> tuple[list[int], list[str]]:
    """The taxa of A,B,C or @FILE, and the names that are none. A taxon's own name is itself."""
    index = NameIndex(draft.trees.names)
    if not isinstance(given, str):
        names = list(given)
    elif index.find(given) is not None:
        names = [given]
    elif given.startswith("@"):
        from phylo_core.reading.name_lists import read_list

        names = read_list(given[1:], draft.listener)
    else:
        names = [name.strip() for name in given.split(",") if name.strip()]
    taxa = [*map(index.find, names)]
    unknown = [name for name, taxon in zip(names, taxa, strict=True) if taxon is None]
    return [taxon for taxon in taxa if taxon is not None], unknown


def _table(draft: Draft, table: str | Mapping[str, str]) -> dict[str, str]:
    if not isinstance(table, str):
        return {identity(old): new for old, new in table.items()}
    from phylo_core.reading.name_lists import read_table

    index = NameIndex(draft.trees.names)
    return read_table(table, lambda name: index.find(name) is not None, draft.listener)
