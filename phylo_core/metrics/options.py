"""What to measure: one frozen value, each of whose fields is an option's row."""

import math
from collections.abc import Iterable
from typing import Annotated, NamedTuple, TypeAlias

from phylo_core.errors import UsageError
from phylo_core.model.names import abridged
from phylo_core.model.option_values import Option, options_of, parse_number

# As asked for: a name, a number, a list A,B,C or @FILE, or names. Editing resolves it to names.
Outgroup: TypeAlias = str | int | tuple[str, ...]


def _parse_outgroup(outgroup: object, flag: str) -> Outgroup:
    if isinstance(outgroup, str):
        return outgroup
    if isinstance(outgroup, Iterable):
        return tuple(map(str, outgroup))
    text = str(outgroup)
    return int(text) if text.isdecimal() else text


def _parse_norm(norm: object, flag: str) -> float:
    value = parse_number(norm)
    if not (value == math.inf or (value >= 0 and value.is_integer())):
        raise UsageError(f"{flag} takes 0, 1, 2, ... or inf, not {abridged(str(norm))}.")
    return value


def _parse_lambda(weight: object, flag: str) -> float:
    value = parse_number(weight)
    if not 0 <= value <= 1:
        raise UsageError(f"{flag} takes a number from 0 to 1, not {abridged(str(weight))}.")
    return value


class DistanceOptions(NamedTuple):
    """Fields carry the flags' names. `metrics.checked` fills in what None leaves open."""

    metric: str = "symmetric"
    rooted: Annotated[
        bool,
        Option(
            key="R",
            label="Trees to be treated as Rooted",
            help="take the trees as rooted where they are written, and compare clades",
            in_main_menu=True,
        ),
    ] = False
    outgroup: Annotated[
        Outgroup | None,
        Option(
            key="O",
            label="Outgroup root",
            help="root every tree on this taxon, or on those of A,B,C that it has",
            metavar="NAMES",
            parse=_parse_outgroup,
            in_main_menu=True,
        ),
    ] = None
    taxa: Annotated[
        str,
        Option(
            key="T",
            label="Trees whose taxa differ",
            help="if taxa differ: refuse (the default), prune each pair, or prune all alike",
            metavar="same|pair|common",
            choices={
                "same": "Refuse them",
                "pair": "Prune each pair",
                "common": "Prune all trees alike",
            },
        ),
    ] = "same"
    nested_taxa: Annotated[
        bool,
        Option(
            key="I",
            label="Inner labels are taxa (nested)",
            help="inner labels are taxa, such as sampled ancestors, and not supports",
        ),
    ] = False

    # Only some distances take those from here on.
    normalize: Annotated[
        bool,
        Option(key="N", label="Normalise", help="divide by the largest possible value"),
    ] = False
    norm: Annotated[
        float | None,
        Option(
            key="P",
            label="Norm (0, 1, 2, ... or inf)",
            help="0, 1, 2, ... or inf (default: 1; with --lengths, 2)",
            metavar="P",
            parse=_parse_norm,
            in_main_menu=True,
        ),
    ] = None
    lengths: Annotated[
        bool,
        Option(
            key="W",
            label="Use branch lengths",
            help="sum the branch lengths along paths, instead of counting branches",
            in_main_menu=True,
        ),
    ] = False
    lambda_: Annotated[
        float | None,
        Option(
            key="L",
            label="Lambda (0 to 1)",
            help="the weight of branch lengths: 0 uses the shape alone, 1 the lengths alone",
            metavar="X",
            parse=_parse_lambda,
        ),
    ] = None

    @property
    def length_weight(self) -> float:
        """How much of a branch's weight is its length; the rest is 1 for being a branch."""
        return 1.0 if self.lengths else self.lambda_ or 0.0

    @property
    def least_taxa(self) -> int:
        """Fewer taxa than this have only one shape, so pruning to them says nothing."""
        return 3 if self.rooted else 4

    @property
    def outgroup_names(self) -> tuple[str, ...]:
        """Once it is resolved; none if there is no outgroup."""
        if self.outgroup is None:
            return ()
        return self.outgroup if isinstance(self.outgroup, tuple) else (str(self.outgroup),)

    @property
    def rooting(self) -> str:
        """In words."""
        if self.outgroup is not None:
            return f"rooted on outgroup {abridged(','.join(self.outgroup_names))}"
        return "rooted" if self.rooted else "unrooted"


DISTANCE_OPTIONS = options_of(DistanceOptions)
_FIRST_METRIC_OPTION = [option.field for option in DISTANCE_OPTIONS].index("normalize")
# How any trees are taken, with or without a distance; and what only some distances take.
TREE_OPTIONS = DISTANCE_OPTIONS[:_FIRST_METRIC_OPTION]
METRIC_OPTIONS = DISTANCE_OPTIONS[_FIRST_METRIC_OPTION:]
