"""Many small matrix products side by side, which BLAS would not spread over the cores itself."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import TypeVar

from threadpoolctl import ThreadpoolController

T = TypeVar("T")

MAX_THREADS = 4  # each has a workspace of its own


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


def in_threads(work: Callable[[T], None], items: Sequence[T]) -> None:
    """Call `work` on each item, on as many threads as BLAS may use, each with one BLAS thread."""
    count = min([library["num_threads"] for library in _blas().info()], default=1)
    count = min(count, len(items), MAX_THREADS)
    if count < 2:
        for item in items:
            work(item)
        return
    with _blas().limit(limits=1), ThreadPoolExecutor(count) as pool:
        list(pool.map(work, items))
