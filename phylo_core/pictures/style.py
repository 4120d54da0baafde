"""What the pictures have in common."""

import os

# Okabe and Ito's colours, which stay apart for colour-blind readers.
BLUE, VERMILION = "#0072B2", "#D55E00"


def short_name(file: str, all_files: list[str]) -> str:
    """A file's name, with its folder only where that tells it from the others."""
    bases = {os.path.basename(other) for other in all_files}
    name = os.path.basename(file) if len(bases) == len(set(all_files)) else file
    return name if len(name) <= 48 else "..." + name[-45:]
