"""The taxa that a NEXUS file declares, so that its trees can refer to them by number.

Each function answers with an empty list unless the count is the declared one: a wrong list would
put wrong names on the tips.
"""

from __future__ import annotations

import re

from .labels import unquoted

_WORD = r"""'[^']*(?:''[^']*)*'|"[^"]*"|\S+"""


def from_labels(lines: list[list[str]], count: int | None) -> list[str]:
    """TAXLABELS, given as the words of each line. A line may be one name with blanks."""
    words = [word for line in lines for word in line]
    if count in (None, len(words)):
        return words
    return [" ".join(line) for line in lines] if len(lines) == count else []


def from_matrix(matrix: str, count: int | None, characters: int | None) -> list[str]:
    matrix = re.sub(r"\[[^\[\]]*\]", "", matrix)
    names = list(dict.fromkeys(re.findall(rf"(?m)^[ \t]*({_WORD})", matrix)))
    if count is not None and len(names) != count:
        names = _of_wrapped_rows(matrix, characters or 0)
    if count not in (None, len(names)):
        return []
    return [unquoted(name) if name[0] in "'\"" else name for name in names]


def _of_wrapped_rows(matrix: str, characters: int) -> list[str]:
    names, lacking = [], 0
    for word in re.finditer(_WORD, re.sub(r"\([^()']*\)|\{[^{}']*\}", "?", matrix)):
        if lacking < 0:
            return []
        if lacking:
            lacking -= len(word[0])
        else:
            names.append(word[0])
            lacking = characters
    return names
