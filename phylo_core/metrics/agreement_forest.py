"""The search for a smallest agreement forest (Whidden, Beiko and Zeh 2013), with no recursion.

A *state* is an array (ROWS, nodes): the first tree, and the forest that cuts have left of the
second, each as the parent and the sibling of every node. The `leaves` come first, and a parent is
numbered above its children. Throughout, `a` and `c` are leaves that are sisters in the tree.

`work` is an array of one number, the work that may still be done, in leaves looked at.
"""

from typing import NamedTuple

import numpy as np

from phylo_core.model.forest import NONE, filled
from phylo_core.runtime.arrays import IntArray
from phylo_core.runtime.kernels import inlined_kernel, kernel, lean_kernel

# The rows of a state. LIVE lists the leaves that remain, and its entry at COUNT is how many. A leaf
# is PROTECTED once an earlier branch of the search has tried to cut it off.
PARENT, SIBLING, FOREST_PARENT, FOREST_SIBLING, LIVE, PROTECTED = range(6)
ROWS = 6
COUNT = -1
# The two sides of a state. Each is its row of parents, and has its siblings TO_SIBLING rows on.
TREE = PARENT
FOREST = FOREST_PARENT
TO_SIBLING = SIBLING - PARENT

HOPELESS = 1 << 20  # more cuts than any search allows
FAILED, SOLVED, OUT_OF_WORK = range(3)
# The ways to part two sisters, in the order in which they are tried.
_CUT_A, _CUT_C, _CUT_BETWEEN, _ALL_TRIED = range(4)

# In choosing sisters, a way that is barred counts for more than any number of subtrees to cut.
_SCORE_OF_PROTECTED = 1000
_SCORE_OF_APART = 500
_LEAVES_COPIED_PER_WORK = 4


@inlined_kernel
def detach(state: IntArray, side: int, node: int) -> None:
    """Cut the branch above a node, in the TREE or the FOREST. Its sibling moves up."""
    siblings = side + TO_SIBLING
    above = state[side, node]
    sibling = state[siblings, node]
    if above != NONE:
        uncle = state[siblings, above]
        state[side, sibling] = state[side, above]
        state[siblings, sibling] = uncle
        if uncle != NONE:
            state[siblings, uncle] = sibling
        state[side, node] = NONE
        state[siblings, node] = NONE


@lean_kernel
def _copy_state(state: IntArray, into: IntArray) -> None:
    for row in range(ROWS):
        source = state[row]
        target = into[row]
        for node in range(len(source)):
            target[node] = source[node]


@lean_kernel
def _reduce(state: IntArray, leaves: int, work: IntArray) -> int:
    """Do all that needs no choice. Returns the cuts made, or HOPELESS."""
    cuts = 0
    has_changed = True
    while has_changed:
        has_changed = False
        kept = 0
        work[0] -= state[LIVE, COUNT]
        for at in range(state[LIVE, COUNT]):
            a = state[LIVE, at]
            while state[PARENT, a] != NONE:
                c = state[SIBLING, a]
                beside = state[FOREST_SIBLING, a]
                if beside == NONE:
                    # It stands alone in the forest, so it leaves the tree.
                    if state[PROTECTED, a]:
                        return HOPELESS
                    detach(state, TREE, a)
                elif c >= leaves or state[FOREST_PARENT, c] == NONE:
                    break
                elif beside == c:
                    # They are sisters in the forest too, and become one leaf.
                    detach(state, TREE, c)
                    detach(state, FOREST, c)
                    state[PROTECTED, a] = 0
                else:
                    cut = _forced_cut(state, leaves, a, c)
                    if cut == NONE:
                        break
                    detach(state, FOREST, cut)
                    cuts += 1
                has_changed = True
            state[LIVE, kept] = a
            kept += int(state[PARENT, a] != NONE)
        state[LIVE, COUNT] = kept
    return cuts


@inlined_kernel
def _forced_cut(state: IntArray, leaves: int, a: int, c: int) -> int:
    """A node of the forest that some smallest forest cuts off, to judge by these two; or NONE."""
    above = state[FOREST_PARENT, a]
    beside = state[FOREST_SIBLING, a]
    uncle = state[FOREST_SIBLING, above]
    uncle_in_tree = state[SIBLING, state[PARENT, a]]
    if uncle == c:
        return int(beside)  # one subtree hangs from the path between them
    if not 0 <= uncle_in_tree < leaves:
        return NONE
    if beside == uncle_in_tree:
        return c  # the same, with the trees' roles swapped
    if uncle == NONE:
        return NONE
    # Two subtrees hang from the path, and the sisters' uncle is already in place above it.
    top = state[FOREST_PARENT, above]
    if state[FOREST_SIBLING, top] == c:
        top = state[FOREST_PARENT, top]
    elif uncle != state[FOREST_PARENT, c]:
        return NONE
    return int(beside) if state[FOREST_SIBLING, top] == uncle_in_tree else NONE


@inlined_kernel
def _common_ancestor(state: IntArray, a: int, c: int) -> int:
    """Where they meet in the forest; NONE if they are in different pieces."""
    while a != c and a != NONE and c != NONE:
        if a < c:
            a = state[FOREST_PARENT, a]
        else:
            c = state[FOREST_PARENT, c]
    return a if a == c else NONE


@lean_kernel
def bounds(state: IntArray, leaves: int, enough: int, work: IntArray) -> tuple[int, int]:
    """A lower and an upper bound on the cuts still needed. Uses up the state.

    They come from taking all three ways at once, of which one at least is right. Once the lower
    is past `enough` the work stops, and the upper means nothing.
    """
    for at in range(state[LIVE, COUNT]):
        state[PROTECTED, state[LIVE, at]] = 0
    lower = 0
    upper = 0
    while True:
        forced = _reduce(state, leaves, work)
        lower += forced
        upper += forced
        if state[LIVE, COUNT] < 2 or lower > enough:
            return lower, upper
        at = 0
        while state[SIBLING, state[LIVE, at]] >= leaves:
            at += 1
        a = state[LIVE, at]
        c = state[SIBLING, a]
        top = _common_ancestor(state, a, c)
        if top != NONE:
            deeper = c if state[FOREST_PARENT, a] == top else a
            detach(state, FOREST, state[FOREST_SIBLING, deeper])
            upper += 1
        for leaf in (a, c):
            upper += int(state[FOREST_PARENT, leaf] != NONE)
            detach(state, FOREST, leaf)
        lower += 1


@lean_kernel
def _best_sisters(state: IntArray, leaves: int) -> int:
    """One of the pair of sisters that leaves the fewest and costliest ways to go on."""
    best = NONE
    highest = -1
    for at in range(state[LIVE, COUNT]):
        a = state[LIVE, at]
        c = state[SIBLING, a]
        if not a < c < leaves:
            continue
        score = _SCORE_OF_PROTECTED * (state[PROTECTED, a] + state[PROTECTED, c])
        top = _common_ancestor(state, a, c)
        if top == NONE:
            score += _SCORE_OF_APART
        else:
            for leaf in (a, c):
                node = state[FOREST_PARENT, leaf]
                while node != top:
                    score += 1
                    node = state[FOREST_PARENT, node]
        if score > highest:
            best = a
            highest = score
    return best


@lean_kernel
def _part_sisters(state: IntArray, a: int, way: int) -> int:
    """Cut off a, or its sister, or all that hangs between them. Returns the cuts, or HOPELESS."""
    c = state[SIBLING, a]
    if way != _CUT_BETWEEN:
        cut = a if way == _CUT_A else c
        if state[PROTECTED, cut]:
            return HOPELESS
        state[PROTECTED, a] = way == _CUT_C
        detach(state, FOREST, cut)
        return 1
    top = _common_ancestor(state, a, c)
    if top == NONE:
        return HOPELESS
    cuts = 0
    for leaf in (a, c):
        while state[FOREST_PARENT, leaf] != top:
            detach(state, FOREST, state[FOREST_SIBLING, leaf])
            cuts += 1
    return cuts


class _Stack(NamedTuple):
    """The search's choices so far. Each array has an entry for each depth."""

    state: IntArray
    cuts_left: IntArray
    sister: IntArray  # one of the two that are parted there
    next_way: IntArray


@kernel
def search(start: IntArray, leaves: int, allowed: int, work: IntArray) -> int:
    """SOLVED if so many cuts suffice, FAILED if they do not, or OUT_OF_WORK. Keeps the state."""
    # Each choice takes a cut. One more finds that they are spent, and a last state is a spare.
    depths = allowed + 2
    stack = _Stack(
        state=np.empty((depths + 1, ROWS, start.shape[1]), np.int64),
        cuts_left=filled(depths, allowed),
        sister=filled(depths, 0),
        next_way=filled(depths, 0),
    )
    _copy_state(start, stack.state[0])
    return _explore(stack, leaves, work)


@lean_kernel
def _explore(stack: _Stack, leaves: int, work: IntArray) -> int:
    """The outcome of a depth-first search from the stack's first state."""
    states, cuts_left, sister, next_way = stack
    depth = 0
    while work[0] > 0:
        state = states[depth]
        if cuts_left[depth] >= 0:
            cuts_left[depth] -= _reduce(state, leaves, work)
        next_way[depth] = _ALL_TRIED
        if cuts_left[depth] >= 0:
            if state[LIVE, COUNT] < 2:
                return SOLVED
            spare = states[depth + 1]
            _copy_state(state, spare)
            lower, upper = bounds(spare, leaves, cuts_left[depth], work)
            if upper <= cuts_left[depth]:
                return SOLVED
            if lower <= cuts_left[depth]:
                sister[depth] = _best_sisters(state, leaves)
                next_way[depth] = _CUT_A

        while next_way[depth] == _ALL_TRIED:
            if depth == 0:
                return FAILED
            depth -= 1
        _copy_state(states[depth], states[depth + 1])
        work[0] -= 1 + leaves // _LEAVES_COPIED_PER_WORK
        cuts = _part_sisters(states[depth + 1], sister[depth], next_way[depth])
        cuts_left[depth + 1] = cuts_left[depth] - cuts
        next_way[depth] += 1
        depth += 1
    return OUT_OF_WORK
