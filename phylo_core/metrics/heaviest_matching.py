"""Heaviest matchings of small integer matrices, for kernels, which cannot call SciPy."""

from phylo_core.model.forest import NONE
from phylo_core.runtime.kernels import Array, lean_kernel

SCRATCH_ROWS = 6
_FAR = 1 << 40


@lean_kernel
def heaviest_matching(
    weights: Array, rows: int, columns: int, row_of: Array, scratch: Array
) -> int:
    """The largest total over weights[:rows, :columns]; notes each column's row in `row_of`.

    The Hungarian method, adding the lines of the shorter side one by one.
    """
    turned = rows > columns
    few, many = min(rows, columns), max(rows, columns)
    price_few, price_many, holder, slack, before, reached = 0, 1, 2, 3, 4, 5
    for line in range(many + 1):
        scratch[price_few, line] = scratch[price_many, line] = 0
        scratch[holder, line] = NONE
    for added in range(few):
        for line in range(many + 1):
            scratch[slack, line], scratch[reached, line] = _FAR, 0
        here = many
        scratch[holder, here] = added
        while scratch[holder, here] != NONE:
            scratch[reached, here] = 1
            own, step, best = scratch[holder, here], _FAR, 0
            for line in range(many):
                if scratch[reached, line]:
                    continue
                weight = weights[line, own] if turned else weights[own, line]
                cost = -scratch[price_few, own] - scratch[price_many, line] - weight
                if cost < scratch[slack, line]:
                    scratch[slack, line], scratch[before, line] = cost, here
                # Among equals a free line ends the search at once, and most weights are equal.
                free = scratch[holder, line] == NONE
                if scratch[slack, line] < step or (scratch[slack, line] == step and free):
                    step, best = scratch[slack, line], line
            for line in range(many + 1):
                if scratch[reached, line]:
                    scratch[price_few, scratch[holder, line]] += step
                    scratch[price_many, line] -= step
                else:
                    scratch[slack, line] -= step
            here = best
        while here != many:
            scratch[holder, here] = scratch[holder, scratch[before, here]]
            here = scratch[before, here]
    for column in range(columns):
        row_of[column] = NONE
    total = 0
    for line in range(many):
        own = scratch[holder, line]
        if own != NONE:
            row, column = (line, own) if turned else (own, line)
            row_of[column] = row
            total += int(weights[row, column])
    return total


@lean_kernel
def losses_without(weights: Array, columns: int, row_of: Array, loss: Array) -> None:
    """For each column, how much lighter the heaviest matching is without it.

    Its row may take another column, whose row may take another, and so on (Bellman-Ford).
    """
    for column in range(columns):
        loss[column] = 0 if row_of[column] == NONE else weights[row_of[column], column]
    changed = True
    while changed:
        changed = False
        for column in range(columns):
            row = row_of[column]
            for other in range(0 if row == NONE else columns):
                moved = loss[other] + weights[row, column] - weights[row, other]
                if moved < loss[column]:
                    loss[column], changed = moved, True
