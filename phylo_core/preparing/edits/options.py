"""The edits as one frozen value, and the table from which their flags and checks are made."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, TypedDict

from phylo_core.errors import UsageError
from phylo_core.model.names import shown
from phylo_core.model.option_values import Option, parse_number


class Edits(NamedTuple):
    """Fields carry the flags' names, in the order in which they apply."""

    collapse_support: float | None = None
    collapse_length: float | None = None
    support_field: str | None = None
    supports_as_lengths: bool = False
    rename: str | Mapping[str, str] | None = None
    rename_by: str | None = None
    copies: str | None = None
    keep: str | tuple[str, ...] | None = None
    drop: str | tuple[str, ...] | None = None
    midpoint: bool = False
    no_weights: bool = False

    @property
    def needs_supports(self) -> bool:
        wanted = self.collapse_support is not None or self.support_field is not None
        return wanted or self.supports_as_lengths


class EditKeywords(TypedDict, total=False):
    """The same fields, as the library takes them."""

    collapse_support: float | None
    collapse_length: float | None
    support_field: int | str | None
    supports_as_lengths: bool
    rename: str | os.PathLike[str] | Mapping[str, str] | None
    rename_by: str | re.Pattern[str] | None
    copies: str | None
    keep: str | Iterable[str] | None
    drop: str | Iterable[str] | None
    midpoint: bool
    no_weights: bool


def checked_edits(given: Mapping[str, Any]) -> Edits:
    """From flags or keywords, among which there may be others."""
    options = (option for option in EDIT_OPTIONS if given.get(option.field) is not None)
    return Edits(**{option.field: option.parse(given[option.field]) for option in options})


def _threshold(flag: str, value: object) -> float:
    number = parse_number(str(value).removesuffix("%") if flag.endswith("support") else value)
    if not 0 <= number < math.inf:
        raise UsageError(f"{flag} takes a number from 0 up, not {shown(str(value))}.")
    return number


def _field(field: object) -> str:
    if not re.fullmatch(r"[1-9]\d{0,3}|[^\d\s=-][^\s=]*", str(field)):
        raise UsageError(
            f"--support-field takes a part (1, 2, ...) or a key (prob), not {shown(str(field))}."
        )
    return str(field)


def _table(table: Any) -> str | Mapping[str, str]:
    if isinstance(table, Mapping):
        return {str(old): str(new) for old, new in table.items()}
    if not isinstance(table, str | os.PathLike):
        raise UsageError("--rename takes the name of a file, or a dictionary.")
    return str(table)


def _pattern(pattern: Any) -> str:
    text = str(getattr(pattern, "pattern", pattern))
    text = "(?i)" * bool(getattr(pattern, "flags", 0) & re.IGNORECASE) + text
    try:
        if re.compile(text).groups:
            return text
        why = "has no group"
    except re.error as error:
        why = f"is no regular expression ({error})"
    raise UsageError(
        f"--rename-by {shown(text)} {why}. Put brackets around what stays, as in '^([^_]+)_'."
    )


def _copies(rule: object) -> str:
    if rule != "merge":
        raise UsageError(f"--copies takes merge, not {shown(str(rule))}.")
    return "merge"


def parse_names(names: Any) -> str | tuple[str, ...]:
    return (
        tuple(map(str, names))
        if isinstance(names, Iterable) and not isinstance(names, str)
        else str(names)
    )


# fmt: off
EDIT_OPTIONS = (
    Option("collapse_support", "remove inner branches with support below X, in the file's scale",
           "X", lambda value: _threshold("--collapse-support", value)),
    Option("collapse_length", "remove inner branches shorter than X",
           "X", lambda value: _threshold("--collapse-length", value)),
    Option("support_field", "which support: part N of 95.2/100 (default: the last), or a key",
           "N|KEY", _field),
    Option("supports_as_lengths", "an inner branch's length is its support, and a tip's 0"),
    Option("rename", "a table of old and new names", "FILE", _table),
    Option("rename_by", "a name that matches becomes the first group", "REGEX", _pattern),
    Option("copies", "make one tip of a name's copies, if they form a group", "merge", _copies),
    Option("keep", "only these taxa: A,B,C or @FILE", "NAMES", parse_names),
    Option("drop", "not these taxa: A,B,C or @FILE", "NAMES", parse_names),
    Option("midpoint", "root halfway along the longest path"),
    Option("no_weights", "count each tree once, whatever its weight"),
)
# fmt: on
