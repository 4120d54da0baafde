"""Which trees of a file are taken: burn-in, thinning, and passing over bad ones."""

import re
from typing import Annotated, NamedTuple

import numpy as np

from phylo_core.errors import DataError, UsageError
from phylo_core.model.names import abridged, counted
from phylo_core.model.option_values import Option, options_of, parse_count, parse_number
from phylo_core.model.tree_set import SourceFile, TreeSet
from phylo_core.runtime.arrays import IntArray, Mask
from phylo_core.runtime.listener import Listener

# Rounding to so many decimals first keeps 29% of 100 from coming out as 28.999...
_DECIMALS = 7
# A file of fewer trees is hardly two runs of a sampler.
_LEAST_TREES_OF_JOINED_RUNS = 4
# As BEAST, MrBayes and others name their trees.
_NAME_OF_A_STATE = r"(?i)(state|gen|rep|sample|iter|iteration)[._ ]?\d+"


class Burnin(NamedTuple):
    """A count or a percentage; never both."""

    trees: int = 0
    percent: float = 0.0
    of_chains_only: bool = False  # it spares a file of weighted topologies

    def __str__(self) -> str:
        return f"{self.percent:.12g}%" if self.percent else str(self.trees)

    def __bool__(self) -> bool:
        return bool(self.trees or self.percent)

    def of(self, total: int) -> int:
        """How many it skips of a run of so many trees. A share is rounded down."""
        return min(total, self.trees + int(round(total * self.percent / 100, _DECIMALS)))


def parse_burnin(burnin: object, flag: str = "--burnin") -> Burnin:
    """A count (100), a percentage ("25%") or a fraction below 1 (0.25)."""
    text = str(burnin).strip()
    value = parse_number(text.removesuffix("%"))
    if text.endswith("%"):
        if 0 <= value <= 100:
            return Burnin(percent=value)
    elif 0 < value < 1:
        return Burnin(percent=100 * value)
    elif value >= 0 and value.is_integer():
        return Burnin(trees=int(value))
    raise UsageError(f"{flag} takes a count (100) or a percentage (25%), not {abridged(text)}.")


class Sampling(NamedTuple):
    """Fields carry the flags' names."""

    # None where none was given, so that a job for MCMC runs can choose its own.
    burnin: Annotated[
        Burnin | None,
        Option(
            key="B",
            label="Burn-in (trees or percent)",
            help="skip the first trees of each file: a count (100) or a share (25%)",
            metavar="N|N%",
            parse=parse_burnin,
            prompt="Trees to skip, as a count (100) or a share (25%)",
        ),
    ] = None
    thin: Annotated[
        int,
        Option(
            key="K",
            label="Keep one tree in every",
            help="after the burn-in, keep the first tree and every Nth after it",
            metavar="N",
            parse=parse_count,
        ),
    ] = 1
    skip_bad: Annotated[
        bool,
        Option(
            key="S",
            label="Skip bad files and trees",
            help="warn of a file or a tree that cannot be read or edited, and go on",
        ),
    ] = False


SAMPLING_OPTIONS = options_of(Sampling)


def sampled(trees: TreeSet, sampling: Sampling, listener: Listener) -> TreeSet:
    """Of each file, every `thin`-th tree, starting with the first after the burn-in."""
    burnin = sampling.burnin or Burnin()
    for place, file in enumerate(trees.files):
        if _is_a_chain(file, has_burnin=bool(burnin)):
            numbers = trees.numbers[trees.file_of == place]
            _warn_of_repeated_states(file, numbers[numbers > burnin.of(file.trees)], listener)
    if not burnin and sampling.thin == 1:
        return trees
    skipped = np.array([burnin.of(file.trees) for file in trees.files], np.int64)
    if burnin.of_chains_only:
        skipped[weighted_files(trees)] = 0
    for file, skipped_in_file in zip(trees.files, skipped, strict=True):
        if file.trees and skipped_in_file == file.trees:
            raise nothing_after_burnin(file.name, file.trees, burnin)
        if burnin:
            _warn_of_joined_runs(file, listener)
    place_after_burnin = trees.numbers - 1 - skipped[trees.file_of]
    kept = (place_after_burnin >= 0) & (place_after_burnin % sampling.thin == 0)
    return trees if kept.all() else trees.select(np.flatnonzero(kept))


def weighted_files(trees: TreeSet) -> Mask:
    """For each file, whether it lists weighted topologies, as a .trprobs does, and is no chain."""
    # A posterior of one topology gives it the weight 1, so there only the name tells.
    weighted = np.array([file.trees == 1 and ".trprobs" in file.name for file in trees.files])
    weighted[trees.file_of[trees.weights != 1]] = True
    return weighted


def nothing_after_burnin(file: str, trees: int, burnin: Burnin) -> DataError:
    return DataError(
        f"{file}: a burn-in of {burnin} leaves none of its {counted(trees, 'tree')}. "
        "Lower --burnin, or give it as a percentage; it applies to each file."
    )


def _warn_of_joined_runs(file: SourceFile, listener: Listener) -> None:
    """A sampler numbers its trees, so where the numbers start again, another run begins."""
    names = file.tree_names[:]
    if len(names) < _LEAST_TREES_OF_JOINED_RUNS:
        return
    are_numbered = names[0] != names[1] and names[0][-1:].isdigit()
    runs = names.count(names[0])
    if are_numbered and runs > 1:
        listener.warn(
            f"{file.name} looks like {runs} runs joined (its tree {abridged(names[0])} comes "
            "again), and the burn-in trims only the first. Give each run as a file."
        )


def _is_a_chain(file: SourceFile, has_burnin: bool) -> bool:
    """Whether its trees are named as a sampler's states. Under a burn-in, any numbering is."""
    if file.trees < _LEAST_TREES_OF_JOINED_RUNS or not file.tree_names:
        return False
    first = file.tree_names[0]
    return first[-1:].isdigit() if has_burnin else bool(re.fullmatch(_NAME_OF_A_STATE, first))


def _warn_of_repeated_states(file: SourceFile, numbers: IntArray, listener: Listener) -> None:
    """Of the trees with these numbers, those whose name came before. Joined runs are no such."""
    if len(numbers) < 2:
        return
    names = file.tree_names[:]
    if names.count(names[0]) > 1:
        return
    first_with: dict[str, int] = {}
    repeats = [
        number
        for number in numbers.tolist()
        if first_with.setdefault(names[number - 1], number) != number and names[number - 1]
    ]
    if repeats:
        states = counted(len(repeats), "state comes", "states come")
        listener.warn(
            f"{file.name}: {states} again, first {abridged(names[repeats[0] - 1])} as tree "
            f"{repeats[0]}, as when a run is resumed from a checkpoint. That stretch of the chain "
            "counts twice: remove its earlier copy."
        )
