"""Heaviest matchings of the small tables that polytomies give an agreement subtree.

The tables are of 16-bit integers, of either shape, and are used as they lie. For large tables
there is cheapest_assignment.py.
"""

from phylo_core.model.forest import NONE
from phylo_core.runtime.arrays import IntArray
from phylo_core.runtime.kernels import lean_kernel

# The rows of the scratch space. The shorter side's lines are the *few*, the others the *many*.
_PRICE_OF_FEW, _PRICE, _HOLDER, _SLACK, _BEFORE, _REACHED = range(6)
SCRATCH_ROWS = 6
_FAR = 1 << 40  # more than any sum of weights


@lean_kernel
def heaviest_matching(
    weights: IntArray, rows: int, columns: int, row_of: IntArray, scratch: IntArray
) -> int:
    """The largest total of weights[:rows, :columns], with at most one cell in each line.

    row_of  : (columns, or more) filled in with each column's row, or NONE
    scratch : (SCRATCH_ROWS, more than rows and than columns)

    This is the Hungarian method, adding the few one by one.
    """
    is_turned = rows > columns
    few = min(rows, columns)
    many = max(rows, columns)
    origin = many  # an extra line, which holds the one that is being added
    for line in range(many + 1):
        scratch[_PRICE_OF_FEW, line] = 0
        scratch[_PRICE, line] = 0
        scratch[_HOLDER, line] = NONE
    for added in range(few):
        for line in range(many + 1):
            scratch[_SLACK, line] = _FAR
            scratch[_REACHED, line] = 0
        here = origin
        scratch[_HOLDER, here] = added
        while scratch[_HOLDER, here] != NONE:
            scratch[_REACHED, here] = 1
            holder = scratch[_HOLDER, here]
            least_slack = _FAR
            nearest = 0
            for line in range(many):
                if scratch[_REACHED, line]:
                    continue
                weight = weights[line, holder] if is_turned else weights[holder, line]
                cost = -scratch[_PRICE_OF_FEW, holder] - scratch[_PRICE, line] - weight
                if cost < scratch[_SLACK, line]:
                    scratch[_SLACK, line] = cost
                    scratch[_BEFORE, line] = here
                # Among equals a free line ends the search at once, and most weights are equal.
                slack = scratch[_SLACK, line]
                is_free = scratch[_HOLDER, line] == NONE
                if slack < least_slack or (slack == least_slack and is_free):
                    least_slack = slack
                    nearest = line
            for line in range(many + 1):
                if scratch[_REACHED, line]:
                    scratch[_PRICE_OF_FEW, scratch[_HOLDER, line]] += least_slack
                    scratch[_PRICE, line] -= least_slack
                else:
                    scratch[_SLACK, line] -= least_slack
            here = nearest
        while here != origin:
            scratch[_HOLDER, here] = scratch[_HOLDER, scratch[_BEFORE, here]]
            here = scratch[_BEFORE, here]

    for column in range(columns):
        row_of[column] = NONE
    total = 0
    for line in range(many):
        holder = scratch[_HOLDER, line]
        if holder != NONE:
            row = line if is_turned else holder
            column = holder if is_turned else line
            row_of[column] = row
            total += int(weights[row, column])
    return total


@lean_kernel
def losses_without(weights: IntArray, columns: int, row_of: IntArray, loss: IntArray) -> None:
    """Fill in, for each column, how much lighter the heaviest matching is without it.

    row_of : (columns, or more) as `heaviest_matching` left it
    loss   : (columns, or more) the result

    The column's row may take another, whose row may take another, and so on (Bellman-Ford).
    """
    for column in range(columns):
        loss[column] = 0 if row_of[column] == NONE else weights[row_of[column], column]
    has_changed = True
    while has_changed:
        has_changed = False
        for column in range(columns):
            row = row_of[column]
            if row == NONE:
                continue
            for other in range(columns):
                if_moved = loss[other] + weights[row, column] - weights[row, other]
                if if_moved < loss[column]:
                    loss[column] = if_moved
                    has_changed = True
