"""The text of every menu. PHYLIP's own lines keep their exact wording and spacing."""

from __future__ import annotations

from collections.abc import Callable

from menus.run_settings import RunSettings
from phylo_core import metrics
from phylo_core.errors import LengthError, TaxaError, TreedistError
from phylo_core.model.names import counted, shown
from phylo_core.preparing.edits.options import EDIT_OPTIONS, Edits
from phylo_core.version import VERSION

from .console import Item, Menu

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

_PAIRING_VALUES = {
    "adjacent": "Distance between adjacent pairs",
    "all": f"Distances between all possible\n{'':45}pairs in tree file.",
    "corresponding": (
        f"Distances between corresponding \n{'':45}pairs in first and second tree files"
    ),
    "cross": f"Distances between all pairs in\n{'':46}first and second tree files",
}
_TAXA_VALUES = {"same": "Refuse them", "pair": "Prune each pair", "common": "Prune all trees alike"}


def setting(key: str, label: str, value: str | bool, help_line: str) -> Item:
    text = value if isinstance(value, str) else "Yes" if value else "No"
    return Item(key, f" {key}{label:>38}:  {text}", help_line)


def choice(key: str, text: str, help_line: str = "") -> Item:
    return Item(key, f" {key}     {text}", help_line)


def choose_one(items: list[Item]) -> str:
    return f"\n Choose one: ({','.join(item.key for item in items)})\n"


def main_menu(
    settings: RunSettings,
    terminal_type: str,
    progress: bool,
    status: Callable[[], str] | None,
    outgroup_name: str = "",
) -> Menu:
    """Takes checked settings."""
    options, metric = settings.options, metrics.find(settings.options.metric)
    items = [
        setting(
            "D",
            "Distance Type",
            metric.title,
            "Switch between Branch Score and Symmetric Difference.",
        ),
        setting(
            "M",
            "More distance types",
            "nodal, splitted, quartet, ...",
            "Choose among all distances.",
        ),
    ]
    if metric.takes("norm"):
        items += [
            setting(
                "P",
                "Norm (0, 1, 2, ... or inf)",
                f"{options.norm:.15g}",
                "How differences add up: 0 counts, 1 sums, 2 is Euclidean, inf the largest.",
            ),
            setting(
                "W",
                "Use branch lengths",
                options.lengths,
                "Measure paths by branch lengths instead of counting branches.",
            ),
            setting(
                "I",
                "Inner labels are taxa (nested)",
                options.nested_taxa,
                "Treat names on inner nodes as taxa. Leave off if they are supports.",
            ),
        ]
    rooted: str | bool = options.rooted
    if metric.rooting != "either":
        rooted = f"{'Yes' if rooted else 'No'} (always, for this distance)"
    elif settings.edits.midpoint:
        rooted = "Yes (at the midpoint)"
    elif options.outgroup is not None:
        rooted = "Yes (on the outgroup)"
    if metric.rooting != "unrooted":
        outgroup = "No, use as outgroup species 1"
        if options.outgroup is not None:
            name = shown(str(options.outgroup))[:20]
            outgroup = f"Yes, at species {'number ' * name.isdecimal()}{name}"
            if name.isdecimal() and outgroup_name not in ("", name):
                outgroup += f" ({shown(outgroup_name)})"
        items.append(setting("O", "Outgroup root", outgroup, "Root every tree on one taxon."))
    items += [
        setting(
            "R",
            "Trees to be treated as Rooted",
            rooted,
            "Compare clades below the root as written, instead of splits.",
        ),
        setting(
            "T",
            "Terminal type (IBM PC, ANSI, none)",
            terminal_type,
            "With (none), the screen is plain text: no clearing, colour or arrow keys.",
        ),
        setting(
            "1",
            "Print indications of progress of run",
            progress,
            "Show a progress bar on long work, and a summary afterwards.",
        ),
        setting(
            "2",
            "Tree distance submenu",
            _PAIRING_VALUES[settings.pairing],
            "Which pairs to compare, and how to lay out the results.",
        ),
        setting(
            "3",
            "Taxa, burn-in and further options",
            _further_summary(settings),
            "Differing taxa, burn-in, thinning, edits, normalising, PHYLIP dialect.",
        ),
        setting(
            "B",
            "Browse the matrix and its pairs",
            "full screen",
            "Look through the distances, and at any two trees face to face.",
        ),
        setting(
            "J",
            "Other jobs",
            "consensus, support, pictures, ...",
            "Explain, consensus, support, survey, converge, and the pictures.",
        ),
        setting("?", "Help", "what each key does", "Explain every line of this menu."),
        setting("Q", "Quit", "leave without writing", "Leave now. No file is changed."),
    ]
    return Menu(
        f"\nTree distance program, version {VERSION} (phylo-treedist)\n\nSettings for this run:\n",
        items,
        "\nAre these settings correct? (type Y or the letter for one to change)\n",
        status=status,
        accept="Yes: compute the distances.",
    )


def _further_summary(settings: RunSettings) -> str:
    options = settings.options
    changes = {
        f"taxa {options.taxa}": options.taxa != "same",
        f"burn-in {settings.burnin}": any(settings.burnin),
        f"thin {settings.thin}": settings.thin > 1,
        "edits": settings.edits != Edits(),
        "nested taxa": options.nested_taxa,
        "normalised": options.normalize,
        f"lambda {options.lambda_ or 0:g}": options.lambda_ is not None,
        f"as {settings.dialect}": settings.dialect == "3.6",
    }
    text = ", ".join(change for change, holds in changes.items() if holds) or "defaults"
    return text if len(text) <= 36 else text[:33] + "..."


def help_text(menu: Menu) -> str:
    lines = [f" {item.key}  {item.help}" for item in menu.items]
    return "\n".join([
        "Keys of the menu:", *lines, f" Y  {menu.accept}", "",
        "Esc leaves a submenu. For scripts, see: treedist --help\n\n",
    ])  # fmt: skip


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
