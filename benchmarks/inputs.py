"""Seeded trees for the benchmarks, written once and then reused."""

from __future__ import annotations

import random
from pathlib import Path

# "similar" trees are like a posterior sample; "genes" are those with a fifth of the taxa missing,
# and "polytomous" those with some branches collapsed. "unrelated" and "comb" trees are independent.


def tree_file(folder: Path, trees: int, taxa: int, shape: str = "similar") -> Path:
    path = folder / f"{shape}-{trees}x{taxa}.nwk"
    if not path.exists():
        rng = random.Random(path.name)
        base = _forks(taxa, rng, comb=False)
        with open(draft := path.with_suffix(".part"), "w") as out:
            for _ in range(trees):
                if shape in ("unrelated", "comb"):
                    forks = _forks(taxa, rng, comb=shape == "comb")
                else:
                    forks = _after_swaps(base, taxa, rng)
                print(_newick(forks, taxa, shape, rng), file=out)
        draft.rename(path)
    return path


def _forks(taxa: int, rng: random.Random, comb: bool) -> list[list[int]]:
    """The children of each inner node, which are numbered from `taxa`. The root has three."""
    loose = rng.sample(range(taxa), taxa)
    forks: list[list[int]] = []
    while len(loose) > 3:
        forks.append([loose.pop(-1 if comb else rng.randrange(len(loose))) for _ in range(2)])
        loose.append(taxa + len(forks) - 1)
    return [*forks, loose]


def _after_swaps(base: list[list[int]], taxa: int, rng: random.Random) -> list[list[int]]:
    """A copy after one nearest-neighbour interchange for every four taxa."""
    forks = [fork.copy() for fork in base]
    for fork in rng.choices(forks, k=taxa // 4):
        rng.shuffle(fork)
        if fork[0] >= taxa:
            lower, side = forks[fork[0] - taxa], rng.randrange(2)
            fork[1], lower[side] = lower[side], fork[1]
    return forks


def _newick(forks: list[list[int]], taxa: int, shape: str, rng: random.Random) -> str:
    missing = set(rng.sample(range(taxa), taxa // 5)) if shape == "genes" else set()
    root = taxa + len(forks) - 1
    order = [root]
    for node in order:
        order += forks[node - taxa] if node >= taxa else []
    # Each subtree becomes nested lists of text, which are flattened once: deep trees stay linear.
    made: dict[int, list[object]] = {}
    for node in reversed(order):
        length = f":{rng.expovariate(20) + 1e-4:.6f}"
        if node < taxa:
            made[node] = [] if node in missing else [f"t{node}{length}"]
            continue
        parts = [part for child in forks[node - taxa] if (part := made.pop(child))]
        joined: list[object] = [piece for part in parts for piece in (",", part)]
        del joined[:1]
        collapsed = shape == "polytomous" and node != root and rng.random() < 0.3
        ending = ")" if node == root else ")" + length
        made[node] = joined if len(parts) < 2 or collapsed else ["(", *joined, ending]
    text: list[str] = []
    pending: list[object] = [";", made[root]]
    while pending:
        piece = pending.pop()
        if isinstance(piece, list):
            pending += reversed(piece)
        else:
            text.append(str(piece))
    return "".join(text)
