"""treedist plot"""

from __future__ import annotations

from phylo_core import pictures

from .command import Command, Parser
from .invocation import Invocation


def _add_flags(parser: Parser) -> None:
    add = parser.add_argument
    add("kind", metavar="KIND", choices=pictures.KINDS, help="see below")
    add("-o", "--output", metavar="PICTURE", required=True, help="a .png, .svg or .pdf file")
    parser.add_quiet()
    add("--order", choices=("file", "cluster"), help="of a heatmap's trees (default: file)")
    parser.add_reference("a tree to mark on a map, or to take the distances from")
    parser.add_tree_choice()
    parser.add_resources()
    parser.add_distance()
    parser.add_inputs()
    kinds = "".join(f"  {kind:11}{meaning}\n" for kind, meaning in pictures.KINDS.items())
    parser.epilog = f"kinds:\n{kinds}\n{parser.epilog}"


def _run(call: Invocation) -> None:
    flags = call.flags
    pictures.check(flags.kind, flags.output)
    from phylo_core.pictures import canvas, gallery

    supports = flags.kind == "pair"
    by_file = flags.skip_bad and flags.kind in ("map", "trace", "splits")
    pooled = by_file or len(flags.inputs) > len(canvas.COLOURS)
    sets = call.read_pooled() if pooled and not supports else call.read_each(supports)
    reference = None if flags.reference is None else sets.pop(0)
    subject = gallery.Subject(
        sets, call.settings.options, call.resources, reference, flags.trees, flags.order
    )
    figure = gallery.draw(flags.kind, subject)
    call.feedback.begin("Drawing")
    canvas.save(figure, flags.output, call.feedback)


COMMAND = Command(
    "plot",
    "pictures: a heatmap, tree space, two trees, MCMC runs, a histogram",
    "KIND INPUT... -o PICTURE [options]",
    (
        "plot heatmap boot.nwk --order cluster -o heatmap.png",
        "plot map run1.t run2.t --burnin 25% -o map.pdf",
        "plot pair true.nwk inferred.nwk -o pair.svg",
        "plot histogram --reference species.nwk genes/ -o spread.png",
    ),
    _add_flags,
    _run,
)
