"""What a caller wants of the reader."""

from __future__ import annotations

from typing import NamedTuple


class Request(NamedTuple):
    threads: int | None = None
    annotations: bool = False  # keep inner nodes' comments, where many programs write supports
