"""What the pictures have in common: a figure that draws alike under any settings, and colours."""

from __future__ import annotations

import io
import os
import warnings
from collections.abc import Sequence
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from phylo_core.reports import output_file
from phylo_core.runtime.listener import Listener

# Okabe and Ito's colours, which stay apart for colour-blind readers.
BLUE, VERMILION, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
COLOURS = BLUE, VERMILION, GREEN, ORANGE, "#CC79A7", "#56B4E9", "#F0E442", "#555555"
GREY = "0.35"
# A name is text, never TeX; and a PDF's text can be edited.
_SETTINGS: Any = {
    "text.usetex": False, "text.parse_math": False, "axes.formatter.use_mathtext": False,
    "pdf.fonttype": 42, "axes.spines.top": False, "axes.spines.right": False,
}  # fmt: skip


def our_settings() -> Any:
    return matplotlib.rc_context(_SETTINGS)


class Canvas(Figure):
    """Ticks are made as late as drawing, so our settings must hold then too."""

    def savefig(self, *arguments: Any, **keywords: Any) -> None:
        with our_settings():
            super().savefig(*arguments, **keywords)

    def _repr_png_(self) -> bytes:
        """A notebook shows a plain figure only once pyplot has been used."""
        self.savefig(stream := io.BytesIO(), format="png", dpi=100)
        return stream.getvalue()


def canvas(width: float = 7.2, height: float = 6.2, title: str = "") -> Canvas:
    figure = Canvas(figsize=(width, height), layout="constrained")
    figure.suptitle(title, fontsize=11, wrap=True)
    return figure


def short_names(labels: Sequence[str], most: int = 40) -> list[str]:
    """Without the folder that all of them share."""
    first, last = min(labels), max(labels)
    folders = (at + 1 for at, letter in enumerate(first) if letter in ("/", os.sep))
    start = max((end for end in folders if first[:end] == last[:end]), default=0)
    names = (label[start:] or label for label in labels)
    return [name if len(name) <= most else "..." + name[3 - most :] for name in names]


def save(figure: Figure, path: str, listener: Listener) -> None:
    with warnings.catch_warnings(record=True) as caught, output_file.writing(path) as stream:
        warnings.simplefilter("always")
        figure.savefig(
            stream, format=path[-3:].lower(), dpi=200 if figure.get_figheight() < 40 else 100
        )
    if any("missing from" in str(warning.message) for warning in caught):
        listener.warn("the font lacks some letters of the names; they are drawn as boxes.")
