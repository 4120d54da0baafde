"""The text of the main menu. PHYLIP's own lines keep their exact wording and spacing."""

from __future__ import annotations

from collections.abc import Callable

from menus.run_settings import RunSettings
from phylo_core import metrics
from phylo_core.model.names import shown
from phylo_core.preparing.edits.options import Edits
from phylo_core.version import VERSION

from .console import Item, Menu

_PAIRING_VALUES = {
    "adjacent": "Distance between adjacent pairs",
    "all": f"Distances between all possible\n{'':45}pairs in tree file.",
    "corresponding": (
        f"Distances between corresponding \n{'':45}pairs in first and second tree files"
    ),
    "cross": f"Distances between all pairs in\n{'':46}first and second tree files",
}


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
            kind = "named " if outgroup_name == name else "number "
            outgroup = f"Yes, at species {kind * name.isdecimal()}{name}"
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
