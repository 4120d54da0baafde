"""The room needed by a kernel that keeps a row of numbers for each subtree awaiting its parent."""

from phylo_core.runtime.kernels import lean_kernel


@lean_kernel
def most_waiting(taxa: int) -> int:
    """How many rows can wait at once, in the order of `heavy_first`, if siblings' rows are joined.

    Each waits for a sibling of at most half their parent's size. Two more are for the row in hand
    and for rounding.
    """
    halvings = 1
    while 1 << halvings < taxa:
        halvings += 1
    return halvings + 2
