"""Seeded small studies with a random mix of flags, and what the naive model makes of them."""

import random
from typing import NamedTuple

import naive
import whole_way
from naive import Node
from random_trees import random_tree

TAXA = tuple("ABCDEFGHI")
# These are tips of every tree, so that any of them can be the outgroup or have copies.
TIPS = TAXA[:4]
COPIED = "D"
COPIES = frozenset({"D_1", "D_2"})
EITHER = ("symmetric", "false-negatives", "branch-score", "weighted-rf", "nodal", "matching")
ROOTED_ONLY = ("triplet", "splitted", "cophenetic")
UNROOTED_ONLY = ("quartet", "transfer")
EDITS = (
    "collapse_support",
    "collapse_length",
    "supports_as_lengths",
    "rename_by",
    "copies",
    "drop",
)


class Scenario(NamedTuple):
    trees: list  # naive ones, whose notes are their supports
    metric: str
    options: dict  # by the library's keywords
    style: str  # how supports are written

    def flags(self, only=None):
        words = []
        for name, value in self.options.items():
            if only is None or name in only:
                words.append("--" + name.replace("_", "-"))
                if value is not True:
                    words.append(str(value))
        return words

    def text(self, trees=None):
        return "".join(written(tree, self.style) + "\n" for tree in trees or self.trees)

    @property
    def outgroup(self):
        """Its names."""
        asked = str(self.options.get("outgroup", ""))
        if not asked.isdecimal():
            return asked.split(",") if asked else []
        return [self.places()[int(asked) - 1]]

    def places(self):
        """The first tree's taxa in the order written, after the edits."""
        in_order = [name.split("_")[0] for name in _postorder_labels(self.trees[0])]
        return [name for name in dict.fromkeys(in_order) if name != self.options.get("drop")]

    @property
    def has_new_root(self):
        return "outgroup" in self.options or "midpoint" in self.options

    def is_rooted(self, metric=None):
        metric = metric or self.metric
        asks_for_root = self.has_new_root or "rooted" in self.options
        return metric in ROOTED_ONLY or (asks_for_root and metric not in UNROOTED_ONLY)

    def edited(self, tree):
        """The model's table of one tree, up to --taxa."""
        options = self.options
        table = whole_way.table_of(tree)
        if self.has_new_root or not self.is_rooted():
            table = whole_way.unrooted(table)
        if "collapse_support" in options:
            least = options["collapse_support"]
            table = whole_way.collapsed(
                table, lambda b: b.support is not None and b.support < least
            )
        if "collapse_length" in options:
            table = whole_way.collapsed(table, lambda b: b.length < options["collapse_length"])
        if "supports_as_lengths" in options:
            table = whole_way.with_supports_as_lengths(table)
        if table.taxa >= COPIES:
            table = whole_way.with_copies_merged(table, COPIES, COPIED)
        kept = table.taxa - {options.get("drop")}
        table = whole_way.pruned(table, kept | set(self.outgroup))
        if self.outgroup:
            table = whole_way.pruned(whole_way.rooted_on_outgroup(table, self.outgroup), kept)
        if "midpoint" in options:
            table = whole_way.rooted_at_midpoint(table)
        return table

    def distance(self, first, second):
        """The model's, between the trees in these places."""
        tables = [self.edited(tree) for tree in self.trees]
        pair = [tables[first], tables[second]]
        have_a_say = tables if self.options.get("taxa") == "common" else pair
        shared = frozenset.intersection(*(table.taxa for table in have_a_say))
        pair = [whole_way.pruned(table, shared) for table in pair]
        if len(self.outgroup) == 1 and self.outgroup[0] in shared:
            pair = [
                whole_way.rooted_on_outgroup(whole_way.unrooted(table), self.outgroup)
                for table in pair
            ]
        nodes = map(whole_way.as_node, pair)
        lengths = "lengths" in self.options
        return naive.distance(*nodes, self.metric, rooted=self.is_rooted(), lengths=lengths)


def _postorder_labels(node):
    below = [label for child in node.children for label in _postorder_labels(child)]
    return [*below, node.label] if node.label else below


def written(tree, style):
    """Newick, with supports as labels, as annotations, or in turn with the names of clades."""

    def text(node):
        label = node.label or ""
        if node.note and style == "labels":
            label = node.note
        elif node.note:
            if style == "with names" and int(node.note) % 2:
                label = f"Clade{node.note}"
            label += f"[&support={node.note}]"
        inner = f"({','.join(map(text, node.children))})" if node.children else ""
        return f"{inner}{label}:{node.length!r}"

    return text(tree) + ";"


def scenario(seed, trees=3, ties=False):
    """With `ties`, lengths are small whole numbers or 0, for which the model has no midpoint."""
    rng = random.Random(seed)
    options = {}
    if rng.random() < 0.3:
        options["nested_taxa"] = True
    if rng.random() < 0.6:
        options["taxa"] = rng.choice(["pair", "common"])
    if rng.random() < 0.4:
        options["collapse_support"] = 50
    if rng.random() < 0.3:
        options["collapse_length"] = 0.5
    if rng.random() < 0.25:
        options["supports_as_lengths"] = True
    if rng.random() < 0.3:
        options |= {"rename_by": "^(.)_", "copies": "merge"}
    if rng.random() < 0.4:
        options["drop"] = rng.choice(TAXA[:6])
    made = [_tree(rng, options, ties) for _ in range(trees)]

    rooting = rng.choice(["none", "none", "rooted", "name", "number", "several", "midpoint"])
    if rooting == "midpoint" and "supports_as_lengths" in options and not ties:
        rooting = "several"
    if rooting in ("rooted", "midpoint"):
        options[rooting] = True
    elif rooting == "several":
        options["outgroup"] = ",".join(rng.sample(TIPS[:3], 2))
    elif rooting != "none":
        options["outgroup"] = rng.choice(TIPS[:3])
    metric = rng.choice(EITHER + ROOTED_ONLY + (UNROOTED_ONLY if rooting == "none" else ()))
    if metric in ("nodal", "splitted") and rng.random() < 0.5:
        options["lengths"] = True
    styles = (
        ["annotations"] if "nested_taxa" in options else ["labels", "annotations", "with names"]
    )
    result = Scenario(made, metric, options, rng.choice(styles))
    # Collapsing moves a nested taxon to another place, which the model does not follow.
    places_move = "nested_taxa" in options and any("collapse" in name for name in options)
    if rooting == "number" and options["outgroup"] != options.get("drop") and not places_move:
        options["outgroup"] = result.places().index(options["outgroup"]) + 1
    return result


def _tree(rng, options, ties):
    taxa = list(TAXA)
    if "taxa" in options and rng.random() < 0.7:
        taxa.remove(rng.choice(TAXA[6:]))
    while True:
        shape = rng.choice(["binary", "binary", "polytomous"])
        nested = 0.25 if "nested_taxa" in options else 0
        tree = random_tree(rng, taxa, shape, unary=0.05, nested=nested)
        if not any(node.children and node.label in TIPS for node in naive.nodes(tree)):
            return _decorated(rng, tree, "copies" in options, ties)._replace(note="")


def _decorated(rng, node, with_copies, ties):
    """The same shape with fresh lengths, supports on most inner branches, and perhaps copies."""
    if node.label == COPIED and with_copies and rng.random() < 0.7:
        node = Node(None, 0, tuple(Node(copy, 0) for copy in sorted(COPIES)))
    length = float(rng.randint(0, 2)) if ties else rng.uniform(0.01, 2)
    note = str(rng.randint(2, 100)) if node.children and rng.random() < 0.95 else ""
    children = tuple(_decorated(rng, child, with_copies, ties) for child in node.children)
    return Node(node.label, length, children, note)


def rerooted(rng, root):
    """The same unrooted tree, written from another inner node. Supports stay on their branches."""
    while len(root.children) == 1 and not root.label:
        root = root.children[0]
    for _ in range(rng.randint(1, 4)):
        inner = [child for child in root.children if child.children]
        if not inner:
            break
        new_root = rng.choice(inner)
        others = tuple(child for child in root.children if child is not new_root)
        behind = Node(root.label, new_root.length, others, new_root.note if others else "")
        children = (*new_root.children, behind) if others or root.label else new_root.children
        root = Node(new_root.label, 0.0, children)
    return root
