"""The rooted SPR distance, exactly: one less than the size of a smallest agreement forest.

Each clade that the trees share is solved alone, smallest first. It then
shrinks to a leaf or, if it can be cut off at no extra cost, goes from both trees.
"""

from __future__ import annotations

import numpy as np

from phylo_core.model.clades import child_lists, same_clades
from phylo_core.model.forest import NONE, Forest, Nodes, filled, nodes_of, per_pair
from phylo_core.runtime.kernels import Array, entry, kernel

from . import splits
from .agreement_forest import (
    FAILED,
    FOREST,
    HOPELESS,
    LIVE,
    OUT_OF_WORK,
    ROWS,
    TREE,
    bounds,
    detach,
    search,
)
from .algorithm import Algorithm, unsolved
from .options import DistanceOptions

MOST_TAXA = 20_000
# Of work, not of time, so that results repeat. Most pairs need little, so that is tried first.
BUDGET = 1_000_000_000
_FIRST_TRIES = (10_000, 100_000, 1_000_000)
_USUAL_STEPS_PER_TAXON = 1_000
_GONE = -2


class Spr(Algorithm):
    count_type = np.int32
    may_give_up = True

    @staticmethod
    def pair_steps(taxa: int) -> float:
        # For unrelated trees; the size says little about similar ones.
        return float(min(BUDGET, 200 * taxa + 1.8 ** min(taxa, 40)))

    @classmethod
    def usual_pair_steps(cls, taxa: int) -> float:
        return min(cls.pair_steps(taxa), _USUAL_STEPS_PER_TAXON * taxa)

    @staticmethod
    def is_slow_for(pair: Forest, options: DistanceOptions) -> bool:
        return bool(splits.Symmetric(pair, options).listed(np.array([0]), np.array([1]))[0] > 50)

    def listed(self, left: Array, right: Array) -> Array:
        lower = np.zeros(len(left), np.int64)
        upper = np.ones(len(left), np.int64)

        def search_within(budget: int, pairs: Array) -> None:
            known = np.zeros((2, len(pairs)), np.int64)
            _listed(self.forest, left[pairs], right[pairs], budget, known)
            lower[pairs] = known[0]
            upper[pairs] = np.minimum(known[1], self.largest(left[pairs], right[pairs]))

        for budget in _FIRST_TRIES:
            open_pairs = np.flatnonzero(lower < upper)
            if len(open_pairs) and budget < BUDGET:
                search_within(budget, open_pairs)
        # A full search can take seconds, so there is a chance to stop before each.
        for pair in np.flatnonzero(lower < upper):
            if not self.abandoned.is_set():
                search_within(BUDGET, np.array([pair]))
        return np.where(lower == upper, lower, unsolved(lower, upper))

    def largest(self, left: Array, right: Array) -> Array:
        largest: Array = np.maximum(self.taxa[left] - 2, 0)
        return largest


def _steps(forest: Forest, left: Array, right: Array, budget: int, _: Array) -> float:
    return per_pair(lambda taxa: 100 * taxa + (budget > _FIRST_TRIES[0]) * budget)(forest, left)


@entry(_steps)
def _listed(forest: Forest, left: Array, right: Array, budget: int, known: Array) -> None:
    for pair in range(len(left)):
        first, second = nodes_of(forest, left[pair]), nodes_of(forest, right[pair])
        known[0, pair], known[1, pair] = _bounds(first, second, filled(1, budget))


@kernel
def _bounds(first: Nodes, second: Nodes, work: Array) -> tuple[int, int]:
    """They are equal unless the work runs out."""
    partner, size = same_clades(first, second), len(first[0])
    shared_first, leaf_of = filled(size, NONE), filled(size, NONE)
    for node in range(size):
        if partner[node] != NONE:
            shared_first[partner[node]] = node
    shared_second = filled(size, NONE)
    for node in range(size):
        shared_second[node] = NONE if partner[node] == NONE else node
    lists_first, lists_second = child_lists(first[0]), child_lists(second[0])
    nodes_first, nodes_second, place = filled(size, 0), filled(size, 0), filled(size, 0)
    lower = upper = 0
    for top in range(size):
        if partner[top] == NONE or second[1][top] >= 0:
            continue
        count = _down_to_shared(lists_second, shared_second, top, nodes_second)
        _down_to_shared(lists_first, shared_first, partner[top], nodes_first)
        leaves = 0
        for node in nodes_second[1:count]:
            if shared_second[node] != NONE and leaf_of[node] != _GONE:
                leaf_of[node], leaves = leaves, leaves + 1
        if leaves == 0:
            leaf_of[top] = _GONE
        if leaves < 3:
            continue
        # One more leaf stands for the rest of the tree.
        state = np.zeros((ROWS, 2 * leaves + 1), np.int64)
        _fill(state, TREE, lists_first, shared_first, leaf_of, nodes_first[:count], place)
        _fill(state, FOREST, lists_second, shared_second, leaf_of, nodes_second[:count], place)
        least, most, goes = _solve(state, leaves + 1, top == size - 1, work)
        lower, upper, leaf_of[top] = lower + least, upper + most, _GONE if goes else NONE
    return lower, upper


@kernel
def _down_to_shared(lists: tuple[Array, Array], shared: Array, top: int, nodes: Array) -> int:
    """Lists the nodes from a shared clade down to the next shared ones, parents first."""
    first_child, children = lists
    nodes[0], at, count = top, 0, 1
    while at < count:
        if at == 0 or shared[nodes[at]] == NONE:
            nodes[count], nodes[count + 1] = (
                children[first_child[nodes[at]]],
                children[first_child[nodes[at]] + 1],
            )
            count += 2
        at += 1
    return count


@kernel
def _fill(
    state: Array,
    side: int,
    lists: tuple[Array, Array],
    shared: Array,
    leaf_of: Array,
    nodes: Array,
    place: Array,
) -> None:
    first_child, children = lists
    extra = state.shape[1] // 2
    inner = extra + 1
    for at in range(len(nodes) - 1, -2, -1):
        if at > 0 and shared[nodes[at]] != NONE:
            place[nodes[at]] = leaf_of[shared[nodes[at]]]
            continue
        a, b = place[nodes[0]], extra
        if at >= 0:
            a, b = (
                place[children[first_child[nodes[at]]]],
                place[children[first_child[nodes[at]] + 1]],
            )
            place[nodes[at]] = max(a, b) if min(a, b) == _GONE else inner
        if min(a, b) != _GONE:
            state[side, a] = state[side, b] = inner
            state[side + 1, a], state[side + 1, b] = b, a
            state[side, inner] = state[side + 1, inner] = NONE
            inner += 1
    for leaf in range(extra + 1):
        state[LIVE, leaf] = leaf
    state[LIVE, -1] = extra + 1


@kernel
def _solve(state: Array, leaves: int, is_whole: bool, work: Array) -> tuple[int, int, bool]:
    """Bounds on the clade's cuts, and whether it goes from both trees."""
    least, most = bounds(state.copy(), leaves, HOPELESS, work)
    outcome = FAILED
    while least < most and outcome == FAILED:
        outcome = search(state, leaves, least, work)
        least += outcome == FAILED
    most = most if outcome == OUT_OF_WORK else least
    if is_whole or most == 0:
        return least, most, False
    if outcome != OUT_OF_WORK:
        detach(state, TREE, leaves - 1)
        detach(state, FOREST, leaves - 1)
        outcome = search(state, leaves, least - 1, work)
    # Where it is not known whether the clade stays, going without it errs by one at most.
    return least, most + (outcome == OUT_OF_WORK), outcome != FAILED
