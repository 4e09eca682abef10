"""Independent jobs, run in this process or through any `concurrent.futures.Executor`."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator, Sequence
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    wait,
)
from contextlib import contextmanager
from functools import partial
from operator import call
from typing import TypeVar

from threadpoolctl import threadpool_limits

from symparent.errors import LimitError, UndecidedError

Job = TypeVar("Job")
Result = TypeVar("Result")

LOST = "the scheduler was lost, or the jobs were cancelled there; start it, and run this again"
_DIED = (
    "a worker died in a job, most likely for lack of memory; give each worker more (in Dask, with "
    "--memory-limit), and run this again"
)
_BETWEEN_CHECKS = 2.0  # seconds


class WorkerDiedError(LimitError):
    """A job has no result. Unlike the job's own limits, this says nothing of the problem."""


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
    with _submitted(work, jobs, executor) as waiting:
        while waiting:
            done = _first_finished(waiting, executor)
            # What has finished is handed on, and so saved, before any failure ends the run.
            for future in sorted(done, key=lambda each: each.cancelled() or bool(each.exception())):
                yield waiting.pop(future), _result(future)


@contextmanager
def started_jobs(
    jobs: Sequence[Callable[[], Result]], executor: Executor
) -> Iterator[list[Callable[[], Result]]]:
    """Start the jobs, and yield for each a function that waits for it and then acts as it did.

    So a job that is never asked for cannot fail the run. Those that are left are cancelled.
    """

    def awaited(future: Future[Result]) -> Result:
        _first_finished([future], executor)
        return _result(future)

    with _submitted(call, jobs, executor) as futures:
        yield [partial(awaited, future) for future in futures]


@contextmanager
def _submitted(
    work: Callable[[Job], Result], jobs: Sequence[Job], executor: Executor
) -> Iterator[dict[Future[Result], int]]:
    waiting: dict[Future[Result], int] = {}
    try:
        for index, job in enumerate(jobs):
            waiting[executor.submit(_in_worker, work, job)] = index
        yield waiting
    except BrokenExecutor:  # an earlier job has ended the pool
        raise WorkerDiedError(_DIED) from None
    finally:
        for future in waiting:
            future.cancel()


def _first_finished(futures: Collection[Future[Result]], executor: Executor) -> set[Future[Result]]:
    while not (done := wait(futures, _BETWEEN_CHECKS, FIRST_COMPLETED).done):
        if isinstance(executor, WatchedExecutor):
            executor.check()
    return done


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
            raise WorkerDiedError(_DIED) from None
        raise


def _in_worker(work: Callable[[Job], Result], job: Job) -> Result:
    # A forked worker would wait for ever for the OpenMP threads that QuSpin started in its parent.
    with threadpool_limits(1, user_api="openmp"):
        return work(job)
