"""Sharing the cores between BLAS and work that it would not spread over them itself."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, nullcontext
from functools import cache
from typing import TypeVar

import scipy.linalg  # noqa: F401  (loads SciPy's own BLAS, so that it is found below)
from threadpoolctl import ThreadpoolController

T = TypeVar("T")
R = TypeVar("R")

MAX_THREADS = 4  # each has a workspace of its own
_SMALL = 4e6


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


def in_threads(work: Callable[[T], R], items: Sequence[T]) -> Iterator[R]:
    """`map`, on as many threads as BLAS may use, each with one BLAS thread."""
    count = min([library["num_threads"] for library in _blas().info()], default=1)
    count = min(count, len(items), MAX_THREADS)
    if count < 2:
        yield from map(work, items)
        return
    with _blas().limit(limits=1), ThreadPoolExecutor(count) as pool:
        yield from pool.map(work, items)


def threads_for(entries: float) -> AbstractContextManager[object]:
    """One BLAS thread for factorising small matrices. More crawl on a busy machine."""
    return _blas().limit(limits=1) if entries < _SMALL else nullcontext()
