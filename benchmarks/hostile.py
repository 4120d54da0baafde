"""Fuzzing for time: files in which one short piece is repeated must be read in linear time.

Random places in a small file of each format are pumped with a piece. A case whose time grows much
faster than its size is listed, so the table should be empty.
"""

from __future__ import annotations

import argparse
import contextlib
import random
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from timing import heading, row

from phylo_core.errors import TreedistError
from phylo_core.model.forest import NONE
from phylo_core.model.inner_labels import label_number
from phylo_core.model.label_parts import clade_name, support_of
from phylo_core.reading import read_file
from phylo_core.reading.folders.side_files import side_files
from phylo_core.reading.name_lists import read_table
from phylo_core.reading.request import Request
from phylo_core.reading.studies import read_texts
from phylo_core.runtime.listener import Listener
from phylo_core.runtime.policy import policy

_SEEDS = (
    "title (a, b)\nname\t[&W 1/2]((A #1:1,'B b')90/80:1[&p=1],C{x}:{a,1})x[0.5]; see (1)\n(A,B);\n",
    "#NEXUS\nbegin taxa; title t; dimensions ntax=2; taxlabels A 'B'; end;\nbegin trees;\n"
    "link taxa=t; translate 1 A,\n2 'B';\ntree a = [&R] (1,2);\ntree b = (1,2);\nend;\n",
    "#NEXUS\nbegin data; dimensions ntax=2 nchar=2; format interleave; matrix\nA AC\nB A(CT)\n;"
    "end; begin unaligned; dimensions newtaxa; matrix A C, B C; end; begin trees; tree a=(1,2);",
    "xread 't' 1 2\nA 0\nB 1\n;\ntread 't'\n(0 ('x' 1 )=[9] )*\n(0 1);\nttags +1 2;\n",
    '<?xml version="1.0"?><phyloxml><phylogeny><clade><confidence type="b">9</confidence>'
    "<clade><name>A</name></clade></clade></phylogeny></phyloxml>",
    '<nexml><trees><tree><node id="r" label="x"><meta property="a:b">9</meta></node>'
    '<node id="a" label="A"/><edge source="r" target="a" length="1"/></tree></trees></nexml>',
    '{"tree": {"name": "r", "children": [{"name": "A", "node_attrs": {"div": 1}}]}}',
    "old new\nA 'x'\nB,y\nS:A;B\n",
    "> A\nACGT\n# (x)\n1 2\n",
)
_PIECES = (
    *" \n\t1aA_/.,;:=#'\"\\()[]{}<>&*-",
    *("1/", "1 ", "a ", "a\n", " \n", ",\n", "; ", ";\0", "''", "\\'", "\\', ", "' ", '"a', '="'),
    *("[]", "[a", "[&", "[1]", "[&a=1]", "[&W ", "[Abc]d", "(a", "(a)", "(a,", "a)", ":{", "{a"),
    *("#1 ", "<a=", "a=", "a=b ", "tree ", "\ntree ", "taxa=", "begin ", "\nxread", "\ntread '"),
    *("\ntread (a b);", "\n'", "\n#", "\n(", "a,b ", "'a' ", "[a]b", "(a,b);", "(a,b)x ", "é"),
)
_SMALL_BYTES = 6_000
_GROWTH = 8  # from the small size to the large
_QUICK_SECONDS = 0.02  # for the small size; a quicker case is not worth a second look
_WORST_RATIO = 4 * _GROWTH  # quadratic time would give its square


class _Case(NamedTuple):
    seed: str
    at: int
    piece: str
    is_cut_off: bool

    def text(self, size: int) -> str:
        rest = "" if self.is_cut_off else self.seed[self.at :]
        return self.seed[: self.at] + self.piece * (size // len(self.piece)) + rest


def _read_trees(file: Path) -> None:
    trees = read_file(file, Request(annotations=True, extras=True), Listener())
    list(trees.files[0].tree_names)
    codes = trees.forest.taxon
    for number in set(label_number(codes[codes < NONE]).tolist()):
        label = trees.inner[number]
        support_of(label)
        support_of(label, "key")
        clade_name(label)


def _read_joined(file: Path) -> None:
    read_texts([file.read_bytes()] * 2, Request(), Listener())


def _read_names(file: Path) -> None:
    read_table(str(file), {"A", "B"}.__contains__, Listener())


def _look_at(file: Path) -> None:
    side_files([str(file)])


def _seconds(job: Callable[[Path], None], file: Path, text: str) -> float:
    file.write_bytes(text.encode())
    start = time.process_time()
    with contextlib.suppress(TreedistError):
        job(file)
    return time.process_time() - start


def _cases(count: int, seed: int) -> Iterator[_Case]:
    rng = random.Random(seed)
    for _ in range(count):
        text = rng.choice(_SEEDS)
        yield _Case(text, rng.randrange(len(text) + 1), rng.choice(_PIECES), rng.random() < 0.25)


def pumped(folder: Path, runs: int, cases: int = 5000, seed: int = 1) -> None:
    heading(
        "Time that grows faster than the file", "Job", "After", "Piece", "Small (s)", "Large (s)"
    )
    file = folder / "pumped"
    with policy.forcing("compiled"):
        for case in _cases(cases, seed):
            for job in (_read_trees, _read_joined, _read_names, _look_at):
                if _seconds(job, file, case.text(_SMALL_BYTES)) < _QUICK_SECONDS:
                    continue
                small = min(_seconds(job, file, case.text(_SMALL_BYTES // 2)) for _ in range(runs))
                large = _seconds(job, file, case.text(_GROWTH * _SMALL_BYTES // 2))
                if large > max(_WORST_RATIO * small, _GROWTH * _QUICK_SECONDS):
                    before = case.seed[max(0, case.at - 20) : case.at]
                    row(job.__name__, repr(before), repr(case.piece), small, large)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=5000)
    parser.add_argument("--seed", type=int, default=1)
    flags = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        pumped(Path(scratch), 2, flags.cases, flags.seed)
