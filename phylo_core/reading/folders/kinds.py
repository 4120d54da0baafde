"""A file's name as a stem and a kind: g1.treefile and g1.bionj are two kinds of tree for g1."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from typing import NamedTuple

PACKING = r"(?:\.(?:gz|bz2|xz))?"
# Words before the last suffix that say which tree it is, as in .con.tre.
_ROLE = r"con|cf|mcc|map|best|boot|bootstrap|consensus|support|rooted|unrooted|start|suptree"
# Each has a group `stem`. The last takes any suffix that begins with a letter.
_NAMINGS = (
    r"RAxML_[A-Za-z_]+\.(?P<stem>.+?)(?:\.RUN\.\d+)?",
    rf"(?P<stem>.+)_phyml_[a-z_]+(?:\.txt)?{PACKING}",
    rf"(?P<stem>.+?)(?i:\.(?:{_ROLE})){{0,3}}\.[A-Za-z][^.]*{PACKING}",
)
# The runs of one analysis are one stem.
_RUN = r"(?:\.(?:run|tree)\d+){1,2}$"
_NO_DIGITS = str.maketrans("", "", "0123456789")


class NameParts(NamedTuple):
    stem: str
    kind: str  # the pattern for all such files, as in *.treefile; * if the name shows none


def name_parts(path: str) -> NameParts:
    name = os.path.basename(path)
    for naming in _NAMINGS:
        if parts := re.fullmatch(naming, name):
            begin, end = parts.span("stem")
            ending = "" if begin else name[end:]
            return NameParts(re.sub(_RUN, "", parts["stem"]), f"{name[:begin]}*{ending}")
    return NameParts(name, "*")


def rival_files(paths: Sequence[str]) -> dict[str, str]:
    """For each kind that shares a stem with another in its folder, the first such file."""
    # Mostly the names differ only in their numbers, and then all are of one kind.
    if len({path.translate(_NO_DIGITS) for path in paths}) == 1:
        return {}
    by_stem: dict[tuple[str, str], dict[str, str]] = {}
    for path in paths:
        stem, kind = name_parts(path)
        if kind != "*":
            by_stem.setdefault((os.path.dirname(path), stem), {}).setdefault(kind, path)
    rivals: dict[str, str] = {}
    for by_kind in by_stem.values():
        if len(by_kind) > 1:
            for kind, path in by_kind.items():
                rivals.setdefault(kind, path)
    return rivals
