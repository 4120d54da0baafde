"""treedist plot"""

from __future__ import annotations

from functools import partial

from phylo_core import pictures
from phylo_core.analyses.runs import USUAL_BURNIN, usual_if_accepted
from phylo_core.preparing.sampling import Burnin

from .command import Command
from .invocation import Invocation
from .menu_entry import Job, MenuEntry, Questions
from .parser import Parser

_MENU_KEYS = {
    "heatmap": "H",
    "map": "M",
    "pair": "F",
    "trace": "T",
    "splits": "L",
    "histogram": "I",
}


def _add_flags(parser: Parser) -> None:
    parser.add_argument("kind", metavar="KIND", choices=pictures.KINDS, help="see below")
    parser.add_argument(
        "-o", "--output", metavar="PICTURE", required=True, help="a .png, .svg or .pdf file"
    )
    parser.add_quiet()
    parser.add_argument("--title", metavar="TEXT", help="in place of the usual one; '' for none")
    parser.add_argument(
        "--order", choices=("file", "cluster"), help="of a heatmap's trees (default: file)"
    )
    parser.add_argument(
        "--clusters", metavar="K", help="map, heatmap: show K clusters, well parted or not"
    )
    parser.add_reference("a tree to mark on a map, or to take the distances from")
    parser.add_tree_choice()
    parser.add_resources()
    parser.add_distance()
    parser.add_inputs()
    parser.add_listing("kinds", [f"  {kind:11}{what}" for kind, what in pictures.KINDS.items()])


def _run(call: Invocation) -> None:
    flags = call.flags
    pictures.check(flags.kind, flags.output)
    from phylo_core.analyses.for_pictures import MOST_GROUPS, Choices, parse_clusters
    from phylo_core.pictures import canvas, gallery

    choices = Choices(flags.trees, flags.order, parse_clusters(flags.clusters))
    is_pair = flags.kind == "pair"
    # These pictures go by file, so an INPUT that is skipped whole need not stop them.
    may_skip_inputs = call.settings.sampling.skip_bad and flags.kind in ("map", "trace", "splits")
    pooled = not is_pair and (may_skip_inputs or len(flags.inputs) > MOST_GROUPS)
    study = call.study(pooled=pooled, shows_supports=is_pair)
    figure = gallery.draw(flags.kind, study, choices, call.resources, flags.title)
    canvas.save(figure, flags.output, call.feedback)


def _ask(kind: str, questions: Questions) -> Job:
    pictures.check(kind, None)
    words = [questions.input]
    burnin = None
    if kind == "pair":
        words = questions.pair()
    elif kind == "trace":
        words, burnin = questions.runs(Burnin())
    elif kind == "splits":
        words, burnin = questions.runs(USUAL_BURNIN)
        burnin = usual_if_accepted(burnin)
    elif kind == "heatmap":
        if questions.yes("Order by cluster"):
            words += ["--order", "cluster"]
    else:
        reference = questions.optional_file("A reference tree's file")
        if reference:
            words += ["--reference", reference]
    name = questions.text("Name of the picture", f"{kind}.png", partial(pictures.check, kind))
    uses_distance = kind not in ("pair", "splits")
    return Job(["plot", kind, *words], uses_distance, output=name, burnin=burnin)


COMMAND = Command(
    name="plot",
    summary="pictures: a heatmap, tree space, two trees, MCMC runs, a histogram",
    usage="KIND INPUT... -o PICTURE [options]",
    examples=(
        "plot heatmap boot.nwk --order cluster -o heatmap.png",
        "plot map run1.t run2.t --burnin 25% -o map.pdf",
        "plot pair true.nwk inferred.nwk -o pair.svg",
        "plot histogram --reference species.nwk genes/ -o spread.png",
    ),
    add_flags=_add_flags,
    run=_run,
    menu_entries=tuple(
        MenuEntry(_MENU_KEYS[kind], f"Picture: {what}.", "PNG, SVG or PDF.", partial(_ask, kind))
        for kind, what in pictures.KINDS.items()
    ),
)
