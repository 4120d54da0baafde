"""Supports as a picture writes them: short, but never rounded to certainty."""

from __future__ import annotations

import math

from phylo_core.analyses.weights import ROUNDING
from phylo_core.model.option_values import parse_number

_CERTAIN = (1, 100)


def support_text(support: float) -> str:
    """In three digits. One that would round up to 1 or to 100 is rounded down."""
    if support == round(support):
        return f"{support:.0f}"
    rounded = float(f"{support:.3g}")
    if rounded in _CERTAIN and support < rounded:
        rounded *= 0.999
    return f"{rounded:g}"


def written_support_text(written: str) -> str:
    """The same for each part of a support such as 95.2531/100. What is no number stays."""
    parts = []
    for part in written.split("/"):
        number = parse_number(part)
        parts.append(support_text(number) if math.isfinite(number) else part)
    return "/".join(parts)


def share_text(share: float) -> str:
    """In two decimals. Only all is 1, and only none is 0."""
    if math.isnan(share):
        return "NA"
    if abs(share - round(share)) < ROUNDING:
        return str(round(share))
    text = f"{share:.2f}"
    return {"1.00": ">0.99", "0.00": "<0.01"}.get(text, text)
