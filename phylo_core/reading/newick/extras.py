"""What trees hold that the reader drops: branch marks and annotations."""

from __future__ import annotations

import re

from phylo_core.model.label_parts import COMMENT, keys_besides_support

from .store import Batch

_PAML_MARK = r"[#$@] ?[\d.]+"
_MARKS = (
    rf"(?<=[\s)'\"\]]){_PAML_MARK}",
    rf"(?<=\w )'{_PAML_MARK}'",
    r"(?<=['\"])\{[^{}]{0,200}\}",  # HyPhy's; glued to an unquoted name, it stays part of that
    r"<[^<>=]{0,200}=[^<>]{0,200}>",  # Mesquite's
    r"(?<=:)\{[^{}]{0,200}\}?",  # SIMMAP's history of a character
)
# The last two only keep the search out of comments and quoted names.
_EXTRA = re.compile(
    rf"(?P<mark>{'|'.join(_MARKS)})"
    rf"|:[-+\d.eE]+ ?(?P<after_length>{_PAML_MARK}|\{{[^{{}}]{{0,200}}\}})"
    rf"|(?P<comment>{COMMENT})"
    r"""|(?<=[(,)\s])(?:'[^']*'|"[^"]*")"""
)


class Extras:
    """Examples of them in one file."""

    def __init__(self) -> None:
        self.branch_mark = ""  # the first, as written
        self.annotation_keys: list[str] = []  # those of the first tree that has any

    def add(self, batch: Batch) -> None:
        for begin, end in zip(batch.begins.tolist(), batch.ends.tolist(), strict=True):
            tree = batch.text[begin:end]
            may_add_mark = not self.branch_mark and any(sign in tree for sign in b"#$@{<")
            may_add_keys = not self.annotation_keys and b"=" in tree
            if may_add_mark or may_add_keys:
                self._add_tree(tree.decode(errors="replace"), wants_keys=may_add_keys)

    def _add_tree(self, tree: str, wants_keys: bool) -> None:
        keys: dict[str, None] = {}
        for extra in _EXTRA.finditer(tree):
            self.branch_mark = self.branch_mark or extra["mark"] or extra["after_length"] or ""
            if wants_keys and extra["comment"]:
                keys |= dict.fromkeys(keys_besides_support(extra["comment"]))
        self.annotation_keys += keys
