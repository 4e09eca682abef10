"""Sharing the cores between BLAS and work that it would not spread over them itself."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, nullcontext
from functools import cache
from threading import Lock
from typing import TypeVar

import scipy.linalg  # noqa: F401  (loads SciPy's own BLAS, so that it is found below)
from threadpoolctl import ThreadpoolController

T = TypeVar("T")
R = TypeVar("R")

MAX_THREADS = 4  # each has a workspace of its own
_SMALL = 4e6
# Two callers at once could each restore the other's limit, and leave BLAS with one thread.
_SHARING = Lock()


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


def thread_count() -> int:
    """Return as many threads as BLAS may use."""
    # A BLAS built without threads, such as the one inside SCS, says nothing of the user's limit.
    counts = [
        library["num_threads"]
        for library in _blas().info()
        if library.get("threading_layer") not in ("disabled", "sequential")
    ]
    return min(min(counts, default=1), MAX_THREADS)


def in_threads(work: Callable[[T], R], items: Sequence[T]) -> Iterator[R]:
    """Map on as many threads as BLAS may use, each with one BLAS thread."""
    count = min(thread_count(), len(items)) if len(items) > 1 else 1
    if count < 2 or not _SHARING.acquire(blocking=False):
        yield from map(work, items)
        return
    try:
        with _blas().limit(limits=1), ThreadPoolExecutor(count) as pool:
            yield from pool.map(work, items)
    finally:
        _SHARING.release()


def threads_for(entries: float) -> AbstractContextManager[object]:
    """Return one BLAS thread for factorising small matrices. More crawl on a busy machine."""
    return _blas().limit(limits=1) if entries < _SMALL else nullcontext()
