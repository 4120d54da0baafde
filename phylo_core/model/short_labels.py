"""Shortening labels for a picture, the browser or a table: what they share goes, and what tells
them apart stays.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from itertools import groupby
from typing import TypeAlias

# A label as its words, each with the punctuation after it. "" stands for a word that was left out.
_Words: TypeAlias = list[str]

_WORD = re.compile(r"[^\W_]+[\W_]*|[\W_]+")
# Finer: the number in "rep12" is a word of its own.
_LETTERS_OR_DIGITS = re.compile(r"(?:\d+|[^\W\d_]+)[\W_]*|[\W_]+")
_PUNCTUATION = "/\\:._- "
_MOST_WORDS_TRIED = 40


def shortened(labels: Sequence[str], width: int, gap: str = "…") -> list[str]:
    """The labels in at most `width` letters each, with `gap` where a middle part was left out.

    If all fit, they stay whole. Labels that differ still do, unless the width has no room for that.
    """
    distinct = list(dict.fromkeys(labels))
    short = distinct
    for pattern in (_WORD, _LETTERS_OR_DIGITS):
        if _fit(short, width):
            break
        short = _without_needless_words([pattern.findall(label) for label in distinct], width, gap)
    if not _fit(short, width):
        short = _cut(short, width, gap)
    by_label = dict(zip(distinct, short, strict=True))
    return [by_label[label] for label in labels]


def _fit(labels: list[str], width: int) -> bool:
    return all(len(label) <= width for label in labels)


def _without_needless_words(labels: list[_Words], width: int, gap: str) -> list[str]:
    """First the shared start goes, then the shared end, then other words from the commonest on."""
    texts = ["".join(words) for words in labels]

    def try_out(shorter: list[_Words]) -> None:
        nonlocal labels, texts
        candidates = [_joined(words, gap) for words in shorter]
        if not _fit(texts, width) and all(candidates) and len(set(candidates)) == len(labels):
            labels = shorter
            texts = candidates

    if len(labels) == 1:
        # With nothing to tell apart, the folders matter least.
        for _ in range(len(labels[0])):
            try_out([labels[0][1:]])
        return texts
    start = _shared_words(labels)
    try_out([words[start:] for words in labels])
    end = _shared_words([words[::-1] for words in labels])
    try_out([words[: len(words) - end] for words in labels])
    counts = Counter(word for words in labels for word in dict.fromkeys(words))
    commonest = sorted(counts, key=lambda word: (-counts[word], -len(word)))
    for needless in commonest[:_MOST_WORDS_TRIED]:
        if counts[needless] > 1 and not needless[:1].isdigit() and not _fit(texts, width):
            try_out([[word if word != needless else "" for word in words] for words in labels])
    return texts


def _shared_words(labels: list[_Words]) -> int:
    """How many first words all of them share, though never all of one's."""
    most = min(map(len, labels)) - 1
    shared = 0
    while shared < most and len({words[shared] for words in labels}) == 1:
        shared += 1
    return shared


def _joined(words: _Words, gap: str) -> str:
    stretches = ["".join(alike) for is_kept, alike in groupby(words, bool) if is_kept]
    return gap.join(stretch.rstrip(_PUNCTUATION) for stretch in stretches)


def _cut(labels: list[str], width: int, gap: str) -> list[str]:
    """Each long label without its middle, cut where that leaves most of them distinct."""
    room = max(1, width - len(gap))

    def with_head(head: int) -> list[str]:
        tail = room - head
        return [
            label if len(label) <= width else label[:head] + gap + label[len(label) - tail :]
            for label in labels
        ]

    from_the_middle = sorted(range(room + 1), key=lambda head: abs(2 * head - room))
    return max(map(with_head, from_the_middle), key=lambda cut: len(set(cut)))
