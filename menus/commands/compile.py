"""treedist compile: every kernel is reached by running each kind of job on a few small trees."""

from __future__ import annotations

import io
import os
import tempfile
from collections.abc import Iterable, Iterator

from menus.feedback import Feedback
from phylo_core import metrics, tree_from_splits
from phylo_core.analyses.facing import facing
from phylo_core.analyses.support import METHODS
from phylo_core.errors import DataError
from phylo_core.metrics.options import DistanceOptions
from phylo_core.model.names import printable
from phylo_core.reading import read_text
from phylo_core.reading.request import Request
from phylo_core.runtime import code_cache
from phylo_core.runtime.policy import policy

from . import find
from .command import Command, Parser
from .invocation import Invocation

_BINARY = (
    "(((a:1,b:2)90:1,(c:1,d:1)80:2):1,((e:1,f:3)70:1,(g:1,h:2)60:1):1);\n"
    "(((a:1,h:1)90:1,(c:2,f:1)50:1):1,((e:2,b:1)70:1,(g:1,d:1)90:2):1);\n"
)


def _comb(taxa: Iterable[int]) -> str:
    first, *rest = taxa
    return "(" * len(rest) + f"t{first}" + "".join(f",t{taxon})" for taxon in rest) + ";\n"


_FILES = {
    "binary": _BINARY * 4,
    "mixed": _BINARY * 3 + "[&W 2]((a:1,c:1,b:2):1,(d:1,e:2,f:1):1,g:1,h:1)[&b=[1]]\n[a [b]]" * 2,
    "large": _comb(range(401)) + _comb(taxon * 100 % 401 for taxon in range(401)),
    "wide": "(a,b);\n(" + ",".join(f"t{taxon}" for taxon in range(99)) + ");\n",
}


def _jobs() -> Iterator[str]:
    for metric in metrics.METRICS:
        trees = "binary" if metric.binary_only else "mixed"
        for flags in ("", "--pairs adjacent", "--normalize" * metric.takes("normalize")):
            yield f"compare {trees} --metric {metric.name} {flags}"
        yield f"compare binary --metric {metric.name} --taxa pair"
    yield "compare mixed --metric nodal --lengths --norm 1 --outgroup a"
    yield "compare wide --taxa pair"
    yield "compare large --metric matching"
    yield "explain mixed --trees 1 7"
    yield "consensus mixed --threshold 0"
    yield "show mixed --collapse-length 1 --midpoint --as splits --copies merge"
    yield "show binary --outgroup a,b --as paths"
    yield from (f"support binary mixed --method {method}" for method in METHODS)
    yield from ("survey mixed", "converge binary mixed")


def _run(call: Invocation) -> None:
    if not policy.load_numba():
        raise DataError("nothing can be compiled without Numba.")
    if not (cache := code_cache.writable_folder()):
        raise DataError(
            f"cannot write compiled code to {printable(code_cache.folders()[0])}. "
            "Set NUMBA_CACHE_DIR to a folder that can be written."
        )
    jobs, unheard = list(_jobs()), Feedback(io.StringIO(), show_progress=False)
    call.feedback.begin("Compiling")
    with tempfile.TemporaryDirectory() as folder, policy.forcing("compiled"):
        for name, text in _FILES.items():
            with open(os.path.join(folder, name), "w") as file:
                file.write(text)
        for done, job in enumerate(jobs, 1):
            name, *words = (
                os.path.join(folder, word) if word in _FILES else word for word in job.split()
            )
            command = find(name)
            with policy.reporting_to(unheard):
                command.run(Invocation(command.parse([*words, "-o", os.devnull]), unheard))
            call.feedback.advance(done, len(jobs))
        facing(read_text(_BINARY, Request(), unheard), DistanceOptions(), 2)
        tree_from_splits(["ab"], "abcd")
    if code_cache.failed_writes:
        raise DataError(
            f"some compiled code could not be saved in {printable(cache)}. "
            "Free some disk space, or set NUMBA_CACHE_DIR to another folder."
        )
    call.feedback.note(f"the compiled code is ready in {printable(cache)}.")


COMMAND = Command(
    "compile",
    "compile all fast code now, for an image or a shared install",
    "[--quiet]",
    ("compile",),
    Parser.add_quiet,
    _run,
)
