"""Seeded sets of trees in which the groups are known."""

from naive import newick
from random_trees import after_spr_moves, names, random_tree


def island(rng, count, moves=2, taxa=40):
    """Trees that are each a few moves from one random tree."""
    centre = random_tree(rng, names(taxa))
    return [after_spr_moves(rng, centre, moves) for _ in range(count)]


def wild(rng, count, taxa=40):
    return [random_tree(rng, names(taxa)) for _ in range(count)]


def text_of(trees, weights=None):
    if weights is None:
        return "".join(f"{newick(tree)}\n" for tree in trees)
    return "".join(f"[&W {w!r}] {newick(tree)}\n" for w, tree in zip(weights, trees, strict=True))


def prose(text):
    """The text on one line, however it was wrapped."""
    return " ".join(text.split())
