"""The encoding that the families share: each clade as an interval of a tree's own taxon order."""

from phylo_core.runtime.kernels import Array, kernel, lean_kernel

from .forest import NONE, Nodes, filled


@kernel
def intervals(tree: Nodes) -> tuple[Array, Array, Array]:
    """Rank the taxa in postorder. Node v covers ranks low[v] to high[v], its own being the last.

    Returns low, high and the node of each taxon.
    """
    parent, taxon, _ = tree
    size = len(parent)
    low, high, node_of = filled(size, size), filled(size, 0), filled(size, NONE)
    taxa = 0
    for node in range(size):
        low[node] = min(low[node], taxa)
        if taxon[node] >= 0:
            node_of[taxon[node]] = node
            taxa += 1
        high[node] = taxa
        if node < size - 1:
            low[parent[node]] = min(low[parent[node]], low[node])
    return low, high, node_of[:taxa]


@kernel
def same_clades(first: Nodes, second: Nodes) -> Array:
    """For each node of the second tree, the node of the first with the same taxa, or NONE.

    Day's (1985) linear algorithm: in the first tree's order, a shared clade is an interval.
    """
    low, high, node_of = intervals(first)
    taxa = len(node_of)
    # No two last children start at one rank, and no two other nodes end at one.
    starting, ending = filled(taxa + 1, NONE), filled(taxa + 1, NONE)
    for node in range(len(low)):
        if first[0][node] == node + 1:
            starting[low[node]] = node
        else:
            ending[high[node]] = node
    parent, taxon, _ = second
    size = len(parent)
    least, most, count = filled(size, taxa), filled(size, 0), filled(size, 0)
    partner = filled(size, NONE)
    for node in range(size):
        if taxon[node] >= 0:
            partner[node] = node_of[taxon[node]]
            least[node], most[node], count[node] = low[partner[node]], high[partner[node]], 1
        elif most[node] - least[node] == count[node]:
            for other in (starting[least[node]], ending[most[node]]):
                if other != NONE and low[other] == least[node] and high[other] == most[node]:
                    partner[node] = other
        if node < size - 1:
            above = parent[node]
            least[above], most[above] = min(least[above], least[node]), max(most[above], most[node])
            count[above] += count[node]
    return partner


@kernel
def unshared(first: Nodes, second: Nodes) -> tuple[Array, Array]:
    """The nodes of each tree whose clade the other lacks."""
    partner = same_clades(first, second)
    only_first, only_second = filled(len(first[0]), 0), filled(len(partner), 0)
    in_first = in_second = 0
    for node in range(len(partner)):
        if partner[node] == NONE:
            only_second[in_second] = node
            in_second += 1
        else:
            only_first[partner[node]] = NONE
    for node in range(len(only_first)):
        if only_first[node] != NONE:
            only_first[in_first] = node
            in_first += 1
    return only_first[:in_first], only_second[:in_second]


@kernel
def ranks_in(tree: Nodes, high: Array, node_of: Array) -> Array:
    """For each node of this tree, its taxon's rank in the tree of `high` and `node_of`."""
    taxon = tree[1]
    rank = filled(len(taxon), NONE)
    for node in range(len(taxon)):
        if taxon[node] >= 0:
            rank[node] = high[node_of[taxon[node]]] - 1
    return rank


@lean_kernel
def count_inside(parent: Array, rank: Array, low: int, high: int, inside: Array) -> None:
    """For each node, how many of its taxa have a rank from `low` to `high`."""
    for node in range(len(parent)):
        inside[node] = (low <= rank[node]) & (rank[node] < high)
    for node in range(len(parent) - 1):
        inside[parent[node]] += inside[node]


@kernel
def child_lists(parent: Array) -> tuple[Array, Array]:
    """The children of node v are children[first[v] : first[v + 1]]."""
    size = len(parent)
    first, children = filled(size + 1, 0), filled(size, 0)
    for node in range(size - 1):
        first[parent[node]] += 1
    for node in range(size):
        first[node + 1] += first[node]
    for node in range(size - 2, -1, -1):
        first[parent[node]] -= 1
        children[first[parent[node]]] = node
    return first, children


@kernel
def heavy_first(parent: Array) -> Array:
    """A postorder that takes each node's largest child first.

    In that order, the subtrees that await their parent lie under only log n ancestors.
    """
    size = len(parent)
    weight, heaviest = filled(size, 1), filled(size, NONE)
    for node in range(size - 1):
        above = parent[node]
        weight[above] += weight[node]
        if heaviest[above] == NONE or weight[node] > weight[heaviest[above]]:
            heaviest[above] = node
    begin, free, order = filled(size, 0), filled(size, 0), filled(size, 0)
    for node in range(size - 1, -1, -1):
        if node < size - 1:
            above = parent[node]
            if heaviest[above] == node:
                begin[node] = begin[above]
            else:
                begin[node] = free[above]
                free[above] += weight[node]
        if heaviest[node] != NONE:
            free[node] = begin[node] + weight[heaviest[node]]
        order[begin[node] + weight[node] - 1] = node
    return order
