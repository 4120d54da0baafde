import os

import pytest
from hypothesis import HealthCheck, settings

# The suite's compiled kernels check every index, so a stray one fails a test instead of lying.
os.environ.setdefault("NUMBA_BOUNDSCHECK", "1")
os.environ.pop("TREEDIST_DIALECT", None)

from phylo_core import kernels

settings.register_profile(
    "quick",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


@pytest.fixture(autouse=True)
def interpreted_by_default(monkeypatch):
    monkeypatch.setattr(kernels, "forced", "interpreted")


@pytest.fixture(params=["interpreted", "compiled"])
def both_modes(request, monkeypatch, interpreted_by_default):
    monkeypatch.setattr(kernels, "forced", request.param)
    return request.param


@pytest.fixture
def compiled(monkeypatch, interpreted_by_default):
    monkeypatch.setattr(kernels, "forced", "compiled")
