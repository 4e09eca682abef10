"""Independent jobs, run in this process or through any `concurrent.futures.Executor`."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, as_completed
from contextlib import contextmanager
from typing import TypeVar

from threadpoolctl import threadpool_limits

from symparent.errors import InputError

Job = TypeVar("Job")
Result = TypeVar("Result")


def run_jobs(
    work: Callable[[Job], Result], jobs: Sequence[Job], executor: Executor | None = None
) -> Iterator[tuple[int, Result]]:
    """Yield (index, result) as each job finishes. `work` and the jobs must pickle."""
    if executor is None:
        yield from enumerate(map(work, jobs))
        return
    futures = {executor.submit(_in_worker, work, job): index for index, job in enumerate(jobs)}
    try:
        for future in as_completed(futures):
            yield futures[future], future.result()
    finally:
        for future in futures:
            future.cancel()


def _in_worker(work: Callable[[Job], Result], job: Job) -> Result:
    # A forked worker would wait for ever for the OpenMP threads that QuSpin started in its parent.
    with threadpool_limits(1, user_api="openmp"):
        return work(job)


@contextmanager
def scheduler_executor(address: str | None) -> Iterator[Executor | None]:
    """Yield the executor of the Dask scheduler at `address`; None, for in process, without one."""
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        message = "needs Dask; install symparent with its 'dask' extra"
        raise InputError(message, key="--scheduler") from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        message = f"no Dask scheduler answers at '{address}' ({error}); check the address"
        raise InputError(message, key="--scheduler") from None
    with client:
        yield client.get_executor(pure=False)
