"""The taxa that a largest agreement subtree is said to have."""

import random

import naive
import numpy as np
import pytest
from random_trees import SHAPES, names, random_tree

from phylo_core import reading
from phylo_core.metrics.mast import Mast
from phylo_core.metrics.options import DistanceOptions
from phylo_core.model import shaping
from phylo_core.reading.request import Request
from phylo_core.runtime.listener import Listener


def pairs_with_their_agreeing_taxa(shape, rooted):
    rng = random.Random(shape)
    for other in SHAPES * 2:
        a, b = (random_tree(rng, names(8), kind) for kind in (shape, other))
        trees = reading.read_text(naive.newick(a) + naive.newick(b), Request(), Listener())
        forest = shaping.tidy(trees.forest, np.arange(8), rooted)
        taxa = Mast(forest, DistanceOptions("mast", rooted=rooted)).agreeing_taxa(0, 1)
        yield a, b, {trees.names[taxon] for taxon in taxa}


@pytest.mark.parametrize("rooted", [False, True])
@pytest.mark.parametrize("shape", SHAPES)
def test_the_agreeing_taxa_agree(shape, rooted):
    for a, b, kept in pairs_with_their_agreeing_taxa(shape, rooted):
        assert naive.distance(naive.restrict(a, kept), b, "symmetric", rooted) == 0


@pytest.mark.parametrize("rooted", [False, True])
@pytest.mark.parametrize("shape", SHAPES)
def test_the_agreeing_taxa_are_as_many_as_can_be(shape, rooted):
    for a, b, kept in pairs_with_their_agreeing_taxa(shape, rooted):
        assert len(kept) == 8 - naive.distance(a, b, "mast", rooted)
