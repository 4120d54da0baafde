"""The cheapest assignment of a large table.

SciPy's solver is exact, but cubic where few costs are equal. An auction (Bertsekas) first finds
prices for the columns that leave it little to do; whatever they are, they change no optimum.
"""

from __future__ import annotations

import numpy as np

from phylo_core.model.forest import NONE, filled
from phylo_core.runtime.kernels import Array, entry

LEAST_SIDE = 300
_LAST_STEP = 1e-6
_MOST_BIDS_PER_ROW = 1_000


def least_total(costs: Array, whole: bool) -> float:
    """Over one cell in each row and column. A large square table is changed."""
    from scipy.optimize import linear_sum_assignment

    prices = np.zeros(costs.shape[1])
    if len(costs) == len(prices) >= LEAST_SIDE and (spread := float(np.ptp(costs))):
        _bid(costs, spread / 4, 0.2 if whole else _LAST_STEP * spread, prices)
        # Whole prices keep equal costs equal, on which SciPy is quick.
        prices = prices.round() if whole else prices
        costs += prices
    rows, columns = linear_sum_assignment(costs)
    return float((costs[rows, columns] - prices[columns]).sum())


# Interpreted, the auction would cost more than it saves; its steps are those that it saves.
@entry(lambda costs, *_: len(costs) ** 3 / 2000, uncompiled=lambda *_: None)
def _bid(costs: Array, step: float, last_step: float, prices: Array) -> None:
    side, bids = len(prices), 0
    while step > last_step:
        holder, idle, waiting = filled(side, NONE), np.arange(side), side
        while waiting and bids < _MOST_BIDS_PER_ROW * side:
            waiting, bids = waiting - 1, bids + 1
            row = idle[waiting]
            own = costs[row]
            best, least, next_least = 0, np.inf, np.inf
            for column in range(side):
                cost = own[column] + prices[column]
                if cost < next_least:
                    if cost < least:
                        best, least, next_least = column, cost, least
                    else:
                        next_least = cost
            prices[best] += next_least - least + step
            if holder[best] != NONE:
                idle[waiting] = holder[best]
                waiting += 1
            holder[best] = row
        step /= 5
