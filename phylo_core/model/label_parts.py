"""What an inner label says: a branch's support and a clade's name, in every program's style."""

from __future__ import annotations

import math
import re

from .inner_labels import InnerLabel

# Where an annotation has several of these, the first counts.
_USUAL_KEYS = (
    "posterior", "prob", "localpp", "pp1", "pp", "support", "confidence", "bootstrap", "bs", "b",
    "label",
)  # fmt: skip
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_PART = rf"(?:{_NUMBER}%?|-|\*|NA|NaN|nan|)"
# 95, 95.2/100, or GTDB's 100.0:p__Name
_IN_LABEL = re.compile(rf"\s*({_PART}(?:\s*/\s*{_PART})*)\s*(?::(.*))?", re.DOTALL)
# IQ-TREE adds supports to a name: Node1/90/80
_AFTER_NAME = re.compile(r"([^/]+)/((?:100|\d\d?)(?:\.\d+)?(?:/[\d.]+)*)")
_IN_BRACKETS = re.compile(rf"\[\s*({_PART}(?:/{_PART})*)\s*\]")
_KEY_AND_VALUE = re.compile(r"""([^\s\[\]&,;:={}]+)\s*=\s*(\{[^}]*\}|"[^"]*"|[^,;:\]]*)""")


def support_of(label: InnerLabel, field: str | None = None) -> float:
    """NaN if there is none. `field` is a part of 95.2/100, counted from 1, or a key."""
    part = int(field) if field and field.isdecimal() else None
    if field and part is None:
        return _part(_values(label).get(field.casefold(), ""), None)
    return _part(written_support(label), part)


def written_support(label: InnerLabel) -> str:
    """The label, else RAxML's [100] or a second colon's field, else a usual key's value."""
    if (match := _IN_LABEL.fullmatch(label.text)) and match[1]:
        return match[1]
    if match := _AFTER_NAME.fullmatch(label.text):
        return match[2]
    if not label.annotation and "=" not in label.text:
        return ""
    if match := _IN_BRACKETS.search(label.annotation):
        return match[1]
    fields = re.sub(r"\[[^\]]*\]|\{[^}]*\}", "", label.annotation).split(":")
    if len(fields) > 2 and fields[2].strip():
        return fields[2].strip()
    values = _values(label)
    return next(
        (values[key] for key in _USUAL_KEYS if _IN_LABEL.fullmatch(values.get(key) or "?")), ""
    )


def clade_name(label: InnerLabel) -> str:
    """What there is of a label besides supports."""
    if match := _IN_LABEL.fullmatch(label.text):
        return (match[2] or "").strip()
    if match := _AFTER_NAME.fullmatch(label.text):
        return match[1]
    return "" if label.text.startswith("[") else label.text


def _values(label: InnerLabel) -> dict[str, str]:
    """ASTRAL writes its annotation as a quoted label."""
    text = label.text * label.text.startswith("[") + label.annotation
    return {key.casefold(): value.strip('"') for key, value in _KEY_AND_VALUE.findall(text)}


def _part(written: str, part: int | None) -> float:
    parts = written.split("/")
    if part is not None and not 1 <= part <= len(parts):
        return math.nan
    text = parts[-1 if part is None else part - 1].strip().removesuffix("%")
    return float(text) if re.fullmatch(_NUMBER, text) else math.nan
