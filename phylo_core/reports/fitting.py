"""Making tables fit the width of a report, so that no row is wrapped."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from phylo_core.model.names import printable
from phylo_core.model.short_labels import shortened

_GAP = "..."
# Narrower labels tell nothing, and `table` cuts wider ones.
_NARROWEST = 12
_WIDEST = 60
_MOST_NAMES = 6


def short_labels(labels: Iterable[str], room: int) -> dict[str, str]:
    """Each label's short form, which keeps what tells it from the others."""
    whole = list(dict.fromkeys(labels))
    room = min(max(room, _NARROWEST), _WIDEST)
    short = shortened([printable(label) for label in whole], room, _GAP)
    return dict(zip(whole, short, strict=True))


def room_left(lines: Sequence[str], width: int) -> int:
    """For one more column beside these lines of a table."""
    return width - 1 - max(map(len, lines)) - len("  ")


def fitted_list(names: Sequence[str], room: int) -> str:
    """Such as "A, B and 7 more", with as many names as fit."""
    names = [printable(name) for name in names]
    for count in range(min(len(names), _MOST_NAMES), 0, -1):
        rest = f" and {len(names) - count:,} more" if count < len(names) else ""
        text = ", ".join(names[:count]) + rest
        if len(text) <= room:
            return text
    [first] = shortened(names[:1], max(room - len(rest), _NARROWEST), _GAP)
    return first + rest
