"""The text of the submenus. PHYLIP's own lines keep their exact wording and spacing."""

from __future__ import annotations

from menus.run_settings import RunSettings
from phylo_core import metrics
from phylo_core.errors import LengthError, TaxaError, TreedistError
from phylo_core.model.names import counted, shown
from phylo_core.preparing.edits.options import EDIT_OPTIONS, Edits

from .console import Item, Menu
from .screens import choice, choose_one, setting

PAIRING_KEYS = {"A": "adjacent", "P": "all", "C": "corresponding", "L": "cross"}
LAYOUT_KEYS = {"F": "full", "V": "verbose", "S": "sparse"}
_EDIT_LINES = {
    "collapse_support": ("C", "Collapse branches with support below"),
    "collapse_length": ("L", "Collapse branches shorter than"),
    "support_field": ("F", "Field that holds the support"),
    "supports_as_lengths": ("S", "Take supports as lengths"),
    "rename": ("R", "Rename taxa by a table"),
    "rename_by": ("X", "Rename taxa by a pattern"),
    "copies": ("M", "Merge the copies of a name"),
    "keep": ("K", "Keep only these taxa"),
    "drop": ("D", "Drop these taxa"),
    "midpoint": ("P", "Root at the midpoint"),
    "no_weights": ("W", "Ignore the trees' weights"),
}
EDIT_KEYS = {_EDIT_LINES[o.field][0]: (o, _EDIT_LINES[o.field][1]) for o in EDIT_OPTIONS}

_TAXA_VALUES = {"same": "Refuse them", "pair": "Prune each pair", "common": "Prune all trees alike"}


def distance_menu() -> Menu:
    items = []
    for purpose, metric in metrics.by_purpose():
        rooting = {"either": "Rooted or unrooted"}.get(metric.rooting, metric.rooting.capitalize())
        lengths = "can use" if metric.options else "ignores"
        facts = f"{rooting}; {'needs' if metric.always_lengths else lengths} branch lengths."
        items.append(
            Item(
                metric.key,
                f" {metric.key}  {metric.title:26}{metric.advice}",
                facts,
                f"{purpose:8}",
            )
        )
    return Menu("Distance Type Submenu:\n", items, choose_one(items))


def pairing_menu() -> Menu:
    items = [
        choice(
            "A",
            "Distances between adjacent pairs in tree file.",
            "Trees 1 and 2, 3 and 4, and so on.",
        ),
        choice(
            "P",
            "Distances between all possible pairs in tree file.",
            "Every tree against every tree.",
        ),
        choice(
            "C",
            "Distances between corresponding pairs in one tree file and another.",
            "Tree 1 of intree against tree 1 of intree2, and so on.",
        ),
        choice(
            "L",
            "Distances between all pairs in one tree file and another.",
            "Every tree of intree against every tree of intree2.",
        ),
    ]
    return Menu("Tree Pairing Submenu:\n", items, choose_one(items))


def layout_menu(pairing: str) -> Menu:
    items = [
        choice("F", "Full matrix.", "A table, a few columns at a time."),
        choice("V", "One pair per line, verbose.", "Lines like: Trees 1 and 2:    4"),
        choice("S", "One pair per line, sparse.", "Lines like: 1 2 4"),
    ][pairing not in ("all", "cross") :]
    return Menu("\nDistances output options:\n", items, choose_one(items), clears=False)


def further_menu(settings: RunSettings) -> Menu:
    """Takes checked settings."""
    options, metric = settings.options, metrics.find(settings.options.metric)
    items = [
        setting(
            "T",
            "Trees whose taxa differ",
            _TAXA_VALUES[options.taxa],
            "Refuse, prune each pair to what it shares, or prune to what all share.",
        ),
        setting(
            "B",
            "Burn-in (trees or percent)",
            str(settings.burnin),
            "Skip the first trees of each file.",
        ),
        setting(
            "K",
            "Keep one tree in every",
            str(settings.thin),
            "Thin the trees that follow the burn-in.",
        ),
    ]
    edits = sum(value is not None and value is not False for value in settings.edits)
    items += [
        setting(
            "S",
            "Skip files that cannot be read",
            settings.skip_bad,
            "For a folder or a pattern: warn, and go on.",
        ),
        setting(
            "E",
            "Edit the trees",
            counted(edits, "edit") if edits else "No",
            "Collapse weak branches, rename, keep or drop taxa, root at the midpoint.",
        ),
        setting(
            "I",
            "Inner labels are taxa (nested)",
            options.nested_taxa,
            "Count sampled ancestors and other names on inner nodes, in any distance.",
        ),
    ]
    if metric.divisor:
        help_line = f"Divide by {metric.divisor(options)}, so that distances run from 0 to 1."
        items.append(setting("N", "Normalise", options.normalize, help_line))
    if metric.takes("lambda_"):
        help_line = "0 uses the shape alone, 1 the branch lengths alone."
        items.append(setting("L", "Lambda (0 to 1)", f"{options.lambda_:g}", help_line))
    help_line = "3.6: Symmetric Difference by default, titled sparse output, L pairs once."
    items.append(setting("D", "PHYLIP dialect", settings.dialect, help_line))
    question = "\nType the letter for one to change, or Y to go back to the main menu\n"
    return Menu("Further options:\n", items, question, accept="Back to the main menu.")


def edits_menu(edits: Edits) -> Menu:
    items = []
    for key, (option, label) in EDIT_KEYS.items():
        value = getattr(edits, option.field)
        text = (
            f"{value:g}"
            if isinstance(value, float)
            else shown(value)
            if isinstance(value, str)
            else bool(value)
        )
        items.append(setting(key, label, text, option.help[0].upper() + option.help[1:] + "."))
    question = "\nType the letter for one to set or turn off, or Y to go back\n"
    return Menu("Edits, in the order in which they apply:\n", items, question, accept="Back.")


def remedy_menu(error: TreedistError, message: str) -> Menu:
    items = []
    if isinstance(error, TaxaError) and error.prunes:
        items += [
            choice(
                "P", "Prune each pair to the taxa that it shares.", "Pairs may then differ in size."
            ),
            choice(
                "C", "Prune all trees to the taxa common to all.", "All distances stay comparable."
            ),
        ]
    if isinstance(error, LengthError):
        items.append(choice("S", "Leave branch lengths out.", "Compare the trees' shapes alone."))
    items += [
        choice("F", "Read another tree file.", "Your settings are kept."),
        choice("B", "Back to the menu.", "A file that you have mended is read again."),
        choice("Q", "Quit.", "No file is changed."),
    ]
    return Menu(f"\n{message}\n\n", items, choose_one(items), clears=False)
