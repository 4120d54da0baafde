"""Getting a job's compiled code ready early, by running the same job on a few tiny trees."""

from __future__ import annotations

import contextlib
import os
import sys
from collections.abc import Iterator
from typing import Any

from . import kernels, reading
from .sampling import Burnin
from .settings import Settings
from .workers import usable_cores

# Enough of every kind of tree to take a job of any distance through all its kernels.
_TREES = "((a:1,b:2):1,(c:1,d:1):2,(e:1,f:3):1); (((a:1,c:1):1,b:2,d:1):1,(e:2,f:1):1);" * 5
_HELPER = (
    "import pickle, sys; from phylo_core.rehearsal import rehearse; "
    "rehearse(pickle.load(sys.stdin.buffer))"
)


def rehearse(settings: Settings) -> None:
    options = settings.options
    options = options._replace(outgroup=None if options.outgroup is None else 1)
    settings = settings._replace(options=options, burnin=Burnin(), thin=1, scheduler=None)
    samples = [reading.read_text(_TREES)] * settings.files
    with kernels.compiling_from(0):
        for _ in settings.output(settings.comparison(samples)):
            pass


@contextlib.contextmanager
def compiling_ahead(settings: Settings) -> Iterator[None]:
    """If the reader has to be compiled in here, have a second core compile the rest meanwhile.

    That takes a process, which fills the shared cache: Numba compiles on one thread only.
    """
    announce, helpers = kernels.on_first_compilation, list[Any]()

    def start_helper() -> None:
        import pickle
        import subprocess

        if announce:
            announce()
        if (settings.threads or usable_cores()) > 1:
            home = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))
            silent = subprocess.DEVNULL
            with contextlib.suppress(OSError):
                # Started at home, so that no file in the user's folder can pass for a module.
                command = [sys.executable, "-c", _HELPER]
                helper = subprocess.Popen(
                    command, stdin=subprocess.PIPE, stdout=silent, stderr=silent, cwd=home
                )
                helpers.append(helper)
                assert helper.stdin
                with helper.stdin:
                    pickle.dump(settings, helper.stdin)

    kernels.on_first_compilation = start_helper
    try:
        yield
    finally:
        if kernels.on_first_compilation is start_helper:
            kernels.on_first_compilation = announce
        for helper in helpers:
            helper.kill()
            helper.wait()
