"""The runs on which we must equal PHYLIP. Run this file to remake the golden outfiles with it."""

import itertools
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

GOLDEN = Path(__file__).parent / "golden"
LAYOUTS = ("A V", "A S", "P F", "P V", "P S", "C V", "C S", "L F", "L V", "L S")


class Case(NamedTuple):
    keys: bytes
    default_names: bool = True  # else the files are first.tre and second.tre
    outfile_exists: bool = False


def lines(keys):
    return keys.replace(" ", "\n").encode() + b"\n"


CASES = {
    f"{distance}-{rooting}-{layout.replace(' ', '')}": Case(lines(f"{d}{r}2 {layout} Y"))
    for (distance, d), (rooting, r), layout in itertools.product(
        (("score", ""), ("symmetric", "D ")), (("unrooted", ""), ("rooted", "R ")), LAYOUTS
    )
}
# As published scripts send them.
CASES |= {
    "script-rphylip-pf": Case(lines("r d r 1 2 p f y"), outfile_exists=True),
    "script-rphylip-as": Case(lines("r 2 a s y"), outfile_exists=True),
    "script-rphylip-cs": Case(lines("r d 2 c s y"), outfile_exists=True),
    "script-rphylip-lf": Case(lines("r r 2 l f y"), outfile_exists=True),
    "script-topali-p": Case(lines("D 2 P S Y")),
    "script-topali-l": Case(lines("first.tre D 2 L S Y second.tre"), default_names=False),
    "script-gtacg": Case(lines("first.tre D R 2 P S Y"), default_names=False),
    "script-gap-spam": Case(lines("D Y")),
    "script-efficientquartets": Case(lines("R D 2 C V Y "), outfile_exists=True),
    "script-digrafu": Case(lines("first.tre d 2 c V Y second.tre"), default_names=False),
    "script-armadillo": Case(lines("0 R Y R")),
    "script-perl": Case(lines("first.tre 2 C S Y second.tre "), default_names=False),
    "script-python-sparse": Case(lines("d 2 c s y")),
    "script-python-verbose": Case(lines("2 C V Y ")),
    "script-no-last-newline": Case(b"D\nY"),
    "script-whole-words-crlf": Case(b"distance\r\nyes\r\n"),
}


def set_up(folder, case):
    for name, default in (("first.tre", "intree"), ("second.tre", "intree2")):
        shutil.copy(GOLDEN / name, folder / (default if case.default_names else name))
    if case.outfile_exists:
        (folder / "outfile").touch()


def real_phylip(folder, keys):
    """What it printed."""
    command = ["phylip", "treedist"]
    return subprocess.run(command, input=keys, cwd=folder, check=True, capture_output=True).stdout


if __name__ == "__main__":
    for name, case in CASES.items():
        with tempfile.TemporaryDirectory() as scratch:
            set_up(Path(scratch), case)
            real_phylip(scratch, case.keys)
            shutil.copy(Path(scratch, "outfile"), GOLDEN / f"{name}.out")
