"""Independent jobs, run in this process or through any `concurrent.futures.Executor`."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    wait,
)
from typing import TypeVar

from threadpoolctl import threadpool_limits

from symparent.errors import LimitError, UndecidedError

Job = TypeVar("Job")
Result = TypeVar("Result")

LOST = "the scheduler was lost, or the jobs were cancelled there; start it, and run this again"
_BETWEEN_CHECKS = 2.0  # seconds


class WatchedExecutor(Executor, ABC):
    @abstractmethod
    def check(self) -> None:
        """Raise an error with the cause if the jobs would wait for ever."""


def run_jobs(
    work: Callable[[Job], Result], jobs: Sequence[Job], executor: Executor | None = None
) -> Iterator[tuple[int, Result]]:
    """Yield (index, result) as each job finishes. `work` and the jobs must pickle."""
    if executor is None:
        yield from enumerate(map(work, jobs))
        return
    waiting = {executor.submit(_in_worker, work, job): index for index, job in enumerate(jobs)}
    try:
        while waiting:
            done = wait(waiting, _BETWEEN_CHECKS, FIRST_COMPLETED).done
            # What has finished is handed on, and so saved, before any failure ends the run.
            for future in sorted(done, key=lambda each: each.cancelled() or bool(each.exception())):
                yield waiting.pop(future), _result(future)
            if not done and isinstance(executor, WatchedExecutor):
                executor.check()
    finally:
        for future in waiting:
            future.cancel()


def _result(future: Future[Result]) -> Result:
    try:
        return future.result()
    except CancelledError:
        raise UndecidedError(LOST) from None
    except Exception as error:
        # Dask is optional, so its error for a job that outlived its workers is known by its name.
        if (
            isinstance(error, MemoryError | BrokenExecutor)
            or type(error).__name__ == "KilledWorker"
        ):
            raise LimitError(
                "a worker died in a job, most likely for lack of memory; give each worker more "
                "(in Dask, with --memory-limit), and run this again"
            ) from None
        raise


def _in_worker(work: Callable[[Job], Result], job: Job) -> Result:
    # A forked worker would wait for ever for the OpenMP threads that QuSpin started in its parent.
    with threadpool_limits(1, user_api="openmp"):
        return work(job)
