"""What the pictures have in common: a figure that draws alike under any settings, and colours."""

from __future__ import annotations

import io
import os
import warnings
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from phylo_core.model.names import printable
from phylo_core.model.short_labels import shortened
from phylo_core.reports import output_file
from phylo_core.runtime.listener import Listener

from .captions import Wording

# Okabe and Ito's colours, which stay apart for colour-blind readers.
BLUE = "#0072B2"
VERMILION = "#D55E00"
GREEN = "#009E73"
ORANGE = "#E69F00"
PURPLE = "#CC79A7"
SKY_BLUE = "#56B4E9"
YELLOW = "#F0E442"
GREY = "#555555"
LIGHT_GREY = "#BBBBBB"
PALE_GREY = "#EBEBEB"
COLOURS = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY_BLUE, YELLOW, GREY)

POINTS_PER_INCH = 72
PAGE_INCHES = 7.2  # across both columns of a journal
# Sizes of type, in points.
TITLE_FONT = 11
LABEL_FONT = 9
NOTE_FONT = 8

_MARGINS_INCHES = 0.4  # left and right together
_NOTEBOOK_DPI = 100
_SETTINGS: Any = {
    # A name is text, never TeX.
    "text.usetex": False,
    "text.parse_math": False,
    "axes.formatter.use_mathtext": False,
    # Text stays text, which can be searched and edited: TrueType in a PDF, no outlines in an SVG.
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "axes.spines.top": False,
    "axes.spines.right": False,
}


def our_settings() -> AbstractContextManager[None]:
    """A context in which our settings replace the user's."""
    return matplotlib.rc_context(_SETTINGS)


class Canvas(Figure):
    """Ticks are made as late as drawing, so our settings must hold then too."""

    def savefig(self, *arguments: Any, **keywords: Any) -> None:
        with our_settings():
            super().savefig(*arguments, **keywords)

    def _repr_png_(self) -> bytes:
        """A notebook shows a plain figure only once pyplot has been used."""
        stream = io.BytesIO()
        self.savefig(stream, format="png", dpi=_NOTEBOOK_DPI)
        return stream.getvalue()


def canvas(width: float, height: float, wording: Wording) -> Canvas:
    """An empty figure of so many inches, which arranges its own axes."""
    figure = Canvas(figsize=(width, height), layout="constrained")
    room = (width - _MARGINS_INCHES) * POINTS_PER_INCH
    title = "\n".join(wrapped(wording.title, TITLE_FONT, room))
    caption = "\n".join(wrapped(wording.caption, NOTE_FONT, room))
    figure.suptitle(title, fontsize=TITLE_FONT)
    figure.supxlabel(caption, fontsize=NOTE_FONT, color=GREY)
    return figure


@contextmanager
def ignoring_missing_letters() -> Iterator[None]:
    """For measuring text. Letters that the font lacks are reported once, on saving."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        yield


def text_width(text: str, size: float, bold: bool = False) -> float:
    """The width of a line of text, in points."""
    font = FontProperties(size=size, weight="bold" if bold else "normal")
    with ignoring_missing_letters():
        width, _, _ = text_to_path.get_text_width_height_descent(text, font, ismath=False)
    return float(width)


def wrapped(text: str, size: float, width: float) -> list[str]:
    """The text in lines of at most so many points, unless one word is longer."""
    lines: list[str] = []
    for paragraph in text.splitlines():
        first, *others = printable(paragraph).split(" ")
        lines.append(first)
        for word in others:
            if text_width(f"{lines[-1]} {word}", size) <= width:
                lines[-1] += f" {word}"
            else:
                lines.append(word)
    return lines


def short_names(labels: Sequence[str], width: int = 40) -> list[str]:
    """The labels without the folder that all share, and in `width` letters that tell them apart."""
    # What the first and the last in order share, all do.
    first = min(labels)
    last = max(labels)
    folder_ends = [at + 1 for at, letter in enumerate(first) if letter in ("/", os.sep)]
    start = max((end for end in folder_ends if first[:end] == last[:end]), default=0)
    return shortened([printable(label[start:] or label) for label in labels], width)


def save(figure: Figure, path: str, listener: Listener) -> None:
    # Matplotlib cannot clean up after a failed write to a PDF, so it draws into memory.
    picture = io.BytesIO()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        dots_per_inch = 200 if figure.get_figheight() < 40 else 100
        figure.savefig(picture, format=path[-3:].lower(), dpi=dots_per_inch)
    with output_file.writing(path) as stream:
        stream.write(picture.getbuffer())
    if any("missing from" in str(warning.message) for warning in caught):
        listener.warn("the font lacks some letters of the names; they are drawn as boxes.")
