"""treedist show"""

from __future__ import annotations

import sys

from menus.feedback import shows_unicode
from phylo_core.errors import UsageError
from phylo_core.preparing.standalone import standing_alone
from phylo_core.reports import trees_text

from .command import Command, Parser
from .invocation import Invocation

_FORMS = ("newick", "nexus", "drawing", "splits", "paths", "splitted")
_METRICS = {"paths": "nodal", "splitted": "splitted"}


def _add_flags(parser: Parser) -> None:
    add = parser.add_argument
    meaning = "default: newick; the last two are the matrices behind nodal and splitted"
    add("--as", dest="form", choices=_FORMS, default="newick", help=meaning)
    add("--lengths", action="store_true", help="paths, splitted: sum the branch lengths")
    parser.add_output()
    parser.add_inputs()


def _run(call: Invocation) -> None:
    form, settings = call.flags.form, call.unchecked_settings
    if call.flags.lengths and form not in _METRICS:
        raise UsageError("--lengths goes with --as paths or splitted; Newick keeps them anyway.")
    options = settings.options._replace(metric=_METRICS.get(form, "symmetric"))
    call.settings = settings._replace(options=options).checked()
    [trees] = call.read_pooled(supports=True)
    trees, options = standing_alone(trees, call.settings.options, call.feedback)
    if form == "newick":
        lines = trees_text.as_newick(trees)
    elif form == "nexus":
        lines = trees_text.as_nexus(trees, options.rooted)
    elif form == "drawing":
        lines = trees_text.as_drawings(trees, in_ascii=not shows_unicode(sys.stdout))
    elif form == "splits":
        lines = trees_text.as_splits(trees, options.rooted)
    else:
        lines = trees_text.as_paths(trees, options, call.feedback.warn)
    call.write_lines(lines)


COMMAND = Command(
    "show",
    "the trees after any edits: as Newick, a drawing, splits or paths",
    "INPUT... [options]",
    (
        "show run1.t --burnin 25% --thin 10 -o sample.nwk",
        "show genes/ --collapse-support 10 --rename-by '^([^_]+)_' --copies merge",
        "show best.tre --outgroup Danio,Xenopus --as drawing",
    ),
    _add_flags,
    _run,
)
