"""From trees as written to trees fit to compare: pruned, rooted and checked."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from phylo_core.errors import DataError, TaxaError, TooFewTaxaError, UsageError
from phylo_core.metrics import adapted, checked, find
from phylo_core.metrics.options import DistanceOptions
from phylo_core.model import shaping
from phylo_core.model.forest import NONE, Forest
from phylo_core.model.names import NameIndex, counted, shown
from phylo_core.model.option_values import parse_number
from phylo_core.model.rooting import root_on
from phylo_core.model.tree_set import MARKED_UNROOTED, TreeSet
from phylo_core.runtime.kernels import Array
from phylo_core.runtime.listener import Collecting
from phylo_core.runtime.policy import policy

from . import taxa
from .checks import check_branches, check_size
from .edits.editing import edited
from .edits.options import Edits


class Prepared(NamedTuple):
    trees: TreeSet  # tidy, over exactly its names; under --taxa pair, not yet pruned
    options: DistanceOptions  # an outgroup is now a name
    most_taxa: int  # in any one tree; 0 if --taxa common left nothing worth comparing
    warnings: list[str]

    @property
    def forest(self) -> Forest:
        return self.trees.forest

    @property
    def prunes_pairs(self) -> bool:
        return self.options.taxa == "pair"

    @property
    def too_few_taxa(self) -> bool:
        return not self.most_taxa


def prepare(trees: TreeSet, options: DistanceOptions, used: Array | None = None) -> Prepared:
    """Takes checked options. Lengths are required of the `used` trees only (default: all)."""
    policy.expect(10 * len(trees.forest.parent))
    trees, options, warnings = rooted_on_several(trees, options)
    metric, written = find(options.metric), trees
    if options.nested_taxa:
        trees = taxa.with_nested_taxa(trees)
        if "nested_taxa" not in metric.options:
            trees = trees._replace(forest=shaping.with_taxa_as_tips(trees.forest))
    count, holding = trees.forest.trees, trees.trees_holding()
    warnings += [] if options.nested_taxa else taxa.inner_taxa_warnings(trees)
    if ((holding > 0) & (holding < count)).any():
        unmarked, about_marks = taxa.without_marks(trees, holding)
        warnings += about_marks
        if unmarked is not trees:
            trees, holding = unmarked, unmarked.trees_holding()
    everywhere, somewhere = holding == count, holding > 0
    if options.taxa == "same" and (somewhere != everywhere).any():
        raise taxa.difference(trees)
    kept = everywhere if options.taxa == "common" else somewhere
    most_taxa = int(kept.sum())
    pruned = bool((kept != somewhere).any())
    if pruned and most_taxa < options.least_taxa:
        warnings.append(
            f"all trees share only {counted(most_taxa, 'taxon', 'taxa')}, too few to compare, "
            "so every distance is NA. Try --taxa pair."
        )
        return Prepared(trees, options, 0, warnings)
    if pruned:
        warnings.append(
            f"pruned to the {most_taxa:,} of {somewhere.sum():,} taxa that every tree has."
        )
    if options.taxa == "pair":
        most_taxa = int(trees.forest.taxa_per_tree().max())
    check_size(trees, metric, most_taxa)

    outgroup = None if options.outgroup is None else _outgroup(trees, options, warnings)
    if metric.rooting == "rooted" and outgroup is None and _looks_unrooted(written):
        warnings.append(
            f"the {metric.name} distance takes trees as rooted, but these look unrooted (a "
            "three-child root, or [&U]). Name an outgroup (--outgroup, menu key O) to root them."
        )
    rename = np.where(kept, np.cumsum(kept) - 1, NONE)
    forest = shaping.tidy(trees.forest, rename, options.rooted and outgroup is None)
    if outgroup is not None:
        forest = root_on(forest, int(rename[outgroup]))
        options = options._replace(outgroup=trees.names[outgroup])
    names = trees.names if kept.all() else [trees.names[k] for k in np.flatnonzero(kept)]
    trees = trees._replace(forest=forest, names=names)
    check_branches(trees, written, options, used)
    return Prepared(trees, options, most_taxa, warnings)


def rooted_on_several(
    trees: TreeSet, options: DistanceOptions
) -> tuple[TreeSet, DistanceOptions, list[str]]:
    """An outgroup that is a list is an edit, made before pruning. One taxon is left for later."""
    outgroup = options.outgroup
    is_list = isinstance(outgroup, str) and ("," in outgroup or outgroup.startswith("@"))
    if not (
        isinstance(outgroup, tuple)
        or (is_list and NameIndex(trees.names).find(str(outgroup)) is None)
    ):
        return trees, options, []
    heard = Collecting()
    [trees] = edited(
        [trees], Edits(), heard, rooted=False, nested_taxa=options.nested_taxa, outgroup=outgroup
    )
    return trees, options._replace(outgroup=None, rooted=True), heard.warnings


def pruned_alike(trees: TreeSet) -> tuple[TreeSet, list[str]]:
    """The trees on the tips that they all have, for picking some afterwards."""
    prepared = prepare(trees, DistanceOptions(rooted=True, taxa="common"))
    if prepared.too_few_taxa:
        raise TooFewTaxaError(
            f"{trees.source}: too few taxa are common to all trees. Try --taxa pair."
        )
    return prepared.trees, prepared.warnings


def _looks_unrooted(trees: TreeSet) -> bool:
    marked = MARKED_UNROOTED in trees.marks
    return marked or bool((trees.root_degrees() == 3).any())


def _outgroup(trees: TreeSet, options: DistanceOptions, warnings: list[str]) -> int:
    assert isinstance(options.outgroup, str | int)
    order = trees.taxa_of(0).tolist()
    taxon = taxa.find_outgroup(trees, options.outgroup)
    name, forest = shown(trees.names[taxon]), trees.forest
    number = parse_number(options.outgroup)
    if number.is_integer() and 1 <= number <= len(order) and number != order.index(taxon) + 1:
        warnings.append(f"the outgroup is the taxon named {name}, not the taxon in that place.")
    has_it = forest.per_tree((forest.taxon == taxon) & forest.tips())
    if not has_it.all():
        raise DataError(
            f"{trees.where(int(has_it.argmin()))}: the outgroup {name} is not a tip of this "
            "tree. Choose a taxon that every tree has, or list several: --outgroup A,B,C."
        )
    return taxon


def prepare_on_one_taxon_set(
    trees: TreeSet, options: DistanceOptions, job: str, lengths: bool = False
) -> Prepared:
    """For a job that counts splits, which needs every tree on the same taxa."""
    if options.taxa == "pair":
        raise UsageError(f"{job} needs one set of taxa: use --taxa common, not pair.")
    try:
        prepared = prepare(
            trees,
            checked(
                adapted(
                    options._replace(normalize=False),
                    find("branch-score" if lengths else "symmetric"),
                )
            ),
        )
    except TaxaError as error:
        if not error.prunes:
            raise
        advice = "Correct the names, or use --taxa common to keep what all trees share."
        raise TaxaError(error.findings, advice) from None
    if prepared.too_few_taxa:
        raise TooFewTaxaError(
            f"{trees.source}: the trees share too few taxa for {job}. Leave out the smallest trees."
        )
    return prepared
