"""Seeded trees of every awkward shape."""

from naive import Node, newick, nodes, restrict, taxa

from phylo_core import parse_trees
from phylo_core.metrics import find

SHAPES = ("binary", "polytomous", "bushy", "star", "comb")


def names(count):
    return [f"t{number}" for number in range(count)]


def random_tree(rng, taxa, shape="binary", unary=0.0, nested=0.0):
    """`unary` and `nested` are the chances of a one-child node and of a taxon on an inner node."""

    def length():
        return round(rng.uniform(0.01, 2), 3)

    labels = rng.sample(list(taxa), len(taxa))
    inner = [labels.pop() for _ in range(len(labels) - 1) if rng.random() < nested]
    free = [Node(label, length()) for label in labels]
    while len(free) > 1 or inner:
        if shape != "comb":
            rng.shuffle(free)
        widest = {"polytomous": rng.choice([2, 2, 3, 4]), "bushy": rng.randint(2, 8)}
        degree = len(free) if shape == "star" else widest.get(shape, 2)
        label = inner.pop() if inner and rng.random() < 0.6 else None
        if rng.random() < (0.4 if label else unary):
            degree = 1
        children = tuple(free[-degree:])
        free[-degree:] = [Node(label, length(), children)]
    return free[0] if free[0].children else Node(None, 0.5, (free[0],))


def shuffled(rng, node):
    """The same tree, written in another order."""
    children = [shuffled(rng, child) for child in node.children]
    return node._replace(children=tuple(rng.sample(children, len(children))))


def with_tips_swapped(rng, root):
    """A similar tree: most splits stay."""
    a, b = (rng.choice([node.label for node in nodes(root) if node.label]) for _ in range(2))

    def swap(node):
        label = {a: b, b: a}.get(node.label, node.label)
        return Node(label, node.length, tuple(map(swap, node.children)))

    return swap(root)


def regrafted(node, target, moved):
    if node is target:
        return Node(None, 1.0, (node, moved))
    return node._replace(children=tuple(regrafted(child, target, moved) for child in node.children))


def after_spr_moves(rng, root, moves):
    for _ in range(moves):
        moved = rng.choice(nodes(root)[1:])
        rest = restrict(root, taxa(root) - taxa(moved))
        root = regrafted(rest, rng.choice(nodes(rest)), moved)
    return root


def wandering(rng, root, rogues):
    """The tree with these taxa added anywhere."""
    for rogue in rogues:
        root = regrafted(root, rng.choice(nodes(root)), Node(rogue, 1.0))
    return root


def related_trees(rng, count, taxa, shapes=SHAPES, **kind):
    """A mix of near copies and strangers, so that splits are frequent, rare and unique."""
    trees = [random_tree(rng, taxa, rng.choice(shapes[:3]), **kind)]
    while len(trees) < count:
        if rng.random() < 0.3:
            trees.append(random_tree(rng, taxa, rng.choice(shapes), **kind))
        else:
            trees.append(shuffled(rng, with_tips_swapped(rng, rng.choice(trees))))
    return trees


def parsed(*trees):
    return parse_trees("\n".join(map(newick, trees)))


def shapes_for(metric):
    return ("binary", "comb", "binary") if find(metric).binary_only else SHAPES
