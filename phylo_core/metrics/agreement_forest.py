"""The search for a smallest agreement forest (Whidden, Beiko and Zeh 2013), with no recursion.

A state is the first tree and the forest that cuts have left of the second, each as the parent and
the sibling of every node; leaves come first. Work is counted in leaves looked at.
"""

import numpy as np

from phylo_core.model.forest import NONE, filled
from phylo_core.runtime.kernels import Array, inlined_kernel, kernel, lean_kernel

# Rows of a state. LIVE lists the leaves that remain, and their count is its last entry.
PARENT, SIBLING, FOREST_PARENT, FOREST_SIBLING, LIVE, PROTECTED = range(6)
ROWS, TREE, FOREST = 6, PARENT, FOREST_PARENT
HOPELESS = 1 << 20
FAILED, SOLVED, OUT_OF_WORK = range(3)


@inlined_kernel
def detach(state: Array, side: int, node: int) -> None:
    """Cut the branch above a node, in the TREE or the FOREST."""
    above, sibling = state[side, node], state[side + 1, node]
    if above != NONE:
        uncle = state[side + 1, above]
        state[side, sibling], state[side + 1, sibling] = state[side, above], uncle
        if uncle != NONE:
            state[side + 1, uncle] = sibling
        state[side, node] = state[side + 1, node] = NONE


@lean_kernel
def copy_state(state: Array, into: Array) -> None:
    for row in range(ROWS):
        source, target = state[row], into[row]
        for node in range(len(source)):
            target[node] = source[node]


@lean_kernel
def _reduce(state: Array, leaves: int, work: Array) -> int:
    """Do all that needs no choice. Returns the cuts made, or HOPELESS.

    A protected leaf is one that an earlier branch of the search has already tried to cut off.
    """
    cuts, changed = 0, True
    while changed:
        changed, kept = False, 0
        work[0] -= state[LIVE, -1]
        for at in range(state[LIVE, -1]):
            a = state[LIVE, at]
            while state[PARENT, a] != NONE:
                c, beside = state[SIBLING, a], state[FOREST_SIBLING, a]
                if beside == NONE:
                    if state[PROTECTED, a]:
                        return HOPELESS
                    detach(state, TREE, a)
                elif c >= leaves or state[FOREST_PARENT, c] == NONE:
                    break
                elif beside == c:
                    detach(state, TREE, c)
                    detach(state, FOREST, c)
                    state[PROTECTED, a] = 0
                else:
                    cut = _forced_cut(state, leaves, a, c)
                    if cut == NONE:
                        break
                    detach(state, FOREST, cut)
                    cuts += 1
                changed = True
            state[LIVE, kept] = a
            kept += state[PARENT, a] != NONE
        state[LIVE, -1] = kept
    return cuts


@inlined_kernel
def _forced_cut(state: Array, leaves: int, a: int, c: int) -> int:
    """For sisters of the tree, a cut that some smallest forest makes; or NONE."""
    above, beside = state[FOREST_PARENT, a], state[FOREST_SIBLING, a]
    uncle, uncle_in_tree = state[FOREST_SIBLING, above], state[SIBLING, state[PARENT, a]]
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
def _meeting(state: Array, a: int, c: int) -> int:
    """Their common ancestor in the forest, or NONE. A parent is numbered above its children."""
    while a != c and a != NONE and c != NONE:
        if a < c:
            a = state[FOREST_PARENT, a]
        else:
            c = state[FOREST_PARENT, c]
    return a if a == c else NONE


@lean_kernel
def bounds(state: Array, leaves: int, enough: int, work: Array) -> tuple[int, int]:
    """On the cuts still needed, from taking all three kinds of cut at once. Uses up the state."""
    for at in range(state[LIVE, -1]):
        state[PROTECTED, state[LIVE, at]] = 0
    lower = upper = 0
    while True:
        forced = _reduce(state, leaves, work)
        lower, upper = lower + forced, upper + forced
        if state[LIVE, -1] < 2 or lower > enough:
            return lower, upper
        at = 0
        while state[SIBLING, state[LIVE, at]] >= leaves:
            at += 1
        a = state[LIVE, at]
        c = state[SIBLING, a]
        top = _meeting(state, a, c)
        if top != NONE:
            detach(state, FOREST, state[FOREST_SIBLING, c if state[FOREST_PARENT, a] == top else a])
            upper += 1
        for leaf in (a, c):
            upper += state[FOREST_PARENT, leaf] != NONE
            detach(state, FOREST, leaf)
        lower += 1


@lean_kernel
def _best_sisters(state: Array, leaves: int) -> int:
    """One of the pair of sisters that leaves the fewest and costliest ways to go on."""
    best, highest = NONE, -1
    for at in range(state[LIVE, -1]):
        a = state[LIVE, at]
        c = state[SIBLING, a]
        if a < c < leaves:
            score, top = 1000 * (state[PROTECTED, a] + state[PROTECTED, c]), _meeting(state, a, c)
            for leaf in (a, c):
                node = state[FOREST_PARENT, leaf]
                while top != NONE and node != top:
                    score, node = score + 1, state[FOREST_PARENT, node]
            score += 500 * (top == NONE)
            if score > highest:
                best, highest = a, score
    return best


@lean_kernel
def _take_branch(state: Array, a: int, branch: int) -> int:
    """Cut off a, or its sister, or all that hangs between them. Returns the cuts."""
    c = state[SIBLING, a]
    if branch < 2:
        cut = c if branch else a
        if state[PROTECTED, cut]:
            return HOPELESS
        state[PROTECTED, a] = branch
        detach(state, FOREST, cut)
        return 1
    top, cuts = _meeting(state, a, c), 0
    if top == NONE:
        return HOPELESS
    for leaf in (a, c):
        while state[FOREST_PARENT, leaf] != top:
            detach(state, FOREST, state[FOREST_SIBLING, leaf])
            cuts += 1
    return cuts


@kernel
def search(start: Array, leaves: int, allowed: int, work: Array) -> int:
    """Whether so many cuts suffice."""
    states = np.empty((allowed + 3, ROWS, start.shape[1]), np.int64)
    left, sister, branch = filled(allowed + 2, 0), filled(allowed + 2, 0), filled(allowed + 2, 0)
    copy_state(start, states[0])
    return _explore(states, leaves, allowed, work, left, sister, branch)


@lean_kernel
def _explore(
    states: Array, leaves: int, allowed: int, work: Array, left: Array, sister: Array, branch: Array
) -> int:
    depth, left[0] = 0, allowed
    while work[0] > 0:
        state = states[depth]
        if left[depth] >= 0:
            left[depth] -= _reduce(state, leaves, work)
        branch[depth] = 3
        if left[depth] >= 0:
            if state[LIVE, -1] < 2:
                return SOLVED
            copy_state(state, states[depth + 1])
            lower, upper = bounds(states[depth + 1], leaves, left[depth], work)
            if upper <= left[depth]:
                return SOLVED
            if lower <= left[depth]:
                sister[depth], branch[depth] = _best_sisters(state, leaves), 0
        while branch[depth] == 3:
            if depth == 0:
                return FAILED
            depth -= 1
        copy_state(states[depth], states[depth + 1])
        work[0] -= 1 + leaves // 4
        left[depth + 1] = left[depth] - _take_branch(
            states[depth + 1], sister[depth], branch[depth]
        )
        branch[depth] += 1
        depth += 1
    return OUT_OF_WORK
