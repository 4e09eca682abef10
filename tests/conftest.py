import json
import os
from functools import cache
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import settings
from threadpoolctl import threadpool_limits

import symparent as sp
from symparent.cli import main

if "PYTEST_XDIST_WORKER" in os.environ:
    # Workers already fill the cores, and BLAS threads that wait for each other crawl.
    # Old releases of quimb set Numba's count from OpenMP's, and Numba refuses a change.
    for library in ("OPENBLAS", "OMP", "MKL", "NUMBA"):
        os.environ[f"{library}_NUM_THREADS"] = "1"
    threadpool_limits(1)

settings.register_profile("quick", max_examples=25, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")


class Run(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capsys):
    """Run the command line in this process."""

    def run(*arguments):
        capsys.readouterr()
        try:
            code = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            code = stop.code
        return Run(code, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def solved():
    """The Solution of a built-in problem, computed once."""
    return cache(lambda name: sp.find_parent(sp.load_problem(name)))


@pytest.fixture
def outside():
    """Other people's files, which lie beside the checkout and never in it."""
    folder = Path(__file__).parents[2] / "shared" / "outside"
    if not folder.is_dir():
        pytest.skip("../shared/outside is absent")
    return folder
