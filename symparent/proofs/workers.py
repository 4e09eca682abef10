"""The regions and angles of a theorem, as jobs for an executor."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager
from copy import deepcopy
from functools import partial

from symparent.proofs.kernel.document import Fields
from symparent.proofs.kernel.lattice import STEPS
from symparent.proofs.kernel.region import Terms
from symparent.proofs.kernel.steps.step import Premises, ProofStep, Result, Runner
from symparent.proofs.part import Part
from symparent.runtime.jobs import started_jobs


class Workers(Runner):
    """The Workers give each result, or error, just when one process would have come to it."""

    def __init__(self, executor: Executor | None) -> None:
        self._executor = executor
        self._started: list[tuple[dict, Callable[[], ProofStep]]] = []

    def results(self, jobs: Sequence[Callable[[], Result]]) -> Iterator[Result]:
        if self._executor is None:
            yield from super().results(jobs)
            return
        with started_jobs(jobs, self._executor) as awaited:
            yield from super().results(awaited)

    @contextmanager
    def on_regions(self, terms: Terms, regions: Sequence[Part]) -> Iterator[None]:
        """Check all regions meanwhile, for the proofs with these `terms` that the block checks."""
        if self._executor is None:
            yield
            return
        # An executor may pickle a job later, while the search is filling the patches' caches.
        given, tables = Premises(deepcopy(terms)), [region.steps[0] for region in regions]
        jobs = [partial(STEPS[table["kind"]].checked, Fields(table), given) for table in tables]
        with started_jobs(jobs, self._executor) as awaited:
            self._started = list(zip(tables, awaited, strict=True))
            try:
                yield
            finally:
                self._started = []

    def checked(self, step_type: type[ProofStep], table: Fields, given: Premises) -> ProofStep:
        for started, awaited in self._started:
            if started == table.data:
                return awaited()
        return super().checked(step_type, table, given)
