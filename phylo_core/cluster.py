"""Sending blocks to a Dask distributed cluster."""

from __future__ import annotations

import logging
import pickle
import threading
import uuid
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from .calculator import Calculator, Distances, Job, Task
from .errors import DataError, TreedistError, UsageError
from .names import shown
from .version import VERSION
from .workers import in_order

_CONNECT_SECONDS = 10
_WORKER_SECONDS = 600

# On a worker: the calculator of the job in hand, so that its trees are encoded only once.
_calculators: dict[str, Calculator] = {}
_lock = threading.Lock()


@contextmanager
def connected(address: str, job: Job) -> Iterator[Callable[[Iterable[Task]], Iterator[Distances]]]:
    try:
        import distributed
    except ImportError:
        raise UsageError('--scheduler needs Dask: run pip install ".[cluster]".') from None
    # What Dask would log comes back as an exception, and is reported once.
    logging.getLogger("distributed").setLevel(logging.CRITICAL + 1)
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise DataError(
            f"no Dask scheduler answers at {shown(address)}. "
            "Check the address (such as tcp://host:8786), and that the scheduler is running."
        ) from None

    def calculate(tasks: Iterable[Task]) -> Iterator[Distances]:
        try:
            client.wait_for_workers(1, _WORKER_SECONDS)
            name = f"treedist-{uuid.uuid4().hex}"
            with warnings.catch_warnings():
                # As a task the trees stay with the scheduler, so no worker's death can lose them,
                # as it could if they were scattered the way this warning advises.
                warnings.filterwarnings("ignore", "Sending large graph")
                packed = client.submit(bytes, pickle.dumps(job), key=name)
            yield from in_order(
                lambda task: client.submit(_calculate, packed, name, VERSION, task, pure=False),
                tasks,
                max(64, 4 * sum(client.nthreads().values())),
            )
        except TreedistError:
            raise
        except Exception as error:
            raise DataError(
                f"the cluster at {shown(address)} failed: {type(error).__name__} "
                f"{shown(str(error))}. Check that it has workers with treedist {VERSION} installed."
            ) from None

    with client:
        yield calculate


def _calculate(packed: bytes, name: str, version: str, task: Task) -> Distances:
    if version != VERSION:
        raise DataError(f"a worker has treedist {VERSION}, not {version}. Install the same on all.")
    with _lock:
        if name not in _calculators:
            _calculators.clear()
            _calculators[name] = Calculator(pickle.loads(packed))
        calculator = _calculators[name]
    return calculator(task)
