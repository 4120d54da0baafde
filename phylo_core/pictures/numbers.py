"""Supports as a picture writes them: short, but never rounded to certainty."""

from __future__ import annotations

_CERTAIN = (1, 100)


def support_text(support: float) -> str:
    """In three digits. One that would round up to 1 or to 100 is rounded down."""
    if support == round(support):
        return f"{support:.0f}"
    rounded = float(f"{support:.3g}")
    if rounded in _CERTAIN and support < rounded:
        rounded *= 0.999
    return f"{rounded:g}"
