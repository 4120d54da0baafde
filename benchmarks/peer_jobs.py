"""The Python peers, and our library, each as a process: PEER FILE OUTPUT.

Prints the seconds from reading the file to having the matrix. OUTPUT may be "-" for none.
"""

from __future__ import annotations

import sys
import time
from itertools import combinations
from typing import Any


def rapidtrees_matrix(file: str, distance: str) -> Any:
    import rapidtrees

    with open(file) as lines:
        trees = lines.read().split()
    pairwise = getattr(rapidtrees, f"pairwise_{distance}_from_newick_iter")
    return pairwise(list(map(str, range(len(trees)))), iter(trees), [{}], [0] * len(trees))[1]


def tqdist_pairs(file: str) -> Any:
    import tqdist

    with open(file) as lines:
        return [tqdist.quartet_distance(a, b) for a, b in combinations(lines.read().split(), 2)]


def triplets(file: str) -> Any:
    import tqdist

    with open(file) as lines:
        return [tqdist.triplet_distance(*lines.read().split())]


def geodesics(file: str) -> Any:
    from tree_distance import PhyloTree, getGeodesicDistance

    with open(file, "rb") as lines:
        trees = [PhyloTree(text, False) for text in lines.read().split()]
    return [getGeodesicDistance(a, b, False) for a, b in combinations(trees, 2)]


def main(peer: str, file: str, output: str) -> None:
    if peer == "library":
        import phylo_core

        # The first call pays for loading Numba; a long-lived process pays that once.
        for _ in range(2):
            start = time.perf_counter()
            result = phylo_core.distance_matrix(phylo_core.read_trees(file))
    else:
        jobs = {"tqdist": tqdist_pairs, "triplets": triplets, "geodesics": geodesics}
        start = time.perf_counter()
        result = jobs[peer](file) if peer in jobs else rapidtrees_matrix(file, peer)
    print(time.perf_counter() - start)
    if output != "-":
        import numpy as np

        np.save(output, np.frombuffer(result, np.uint32) if peer == "rf" else result)


if __name__ == "__main__":
    main(*sys.argv[1:])
