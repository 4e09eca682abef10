import threading

import pytest
from threadpoolctl import threadpool_limits

from symparent.runtime import threads


def test_overlapping_callers_leave_blas_as_it_was(monkeypatch):
    """The second caller counts its threads before the first limits BLAS, and ends after it."""
    with threadpool_limits(2, "blas"):
        count, before = threads.thread_count, threads.thread_count()
        monkeypatch.setattr(threads, "thread_count", lambda: 2)
        first = threads.in_threads(lambda _: threading.get_ident(), range(2))
        second = threads.in_threads(abs, [-1, -2])
        assert next(first) != threading.get_ident()
        assert next(second) == 1
        list(first)
        assert list(second) == [2]
        assert count() == before


@pytest.mark.parametrize("allowed", [1, 2])
def test_the_serial_blas_that_scs_brings_takes_no_threads_away(allowed):
    pytest.importorskip("scs")
    threads._blas.cache_clear()
    with threadpool_limits(allowed, "blas"):
        assert threads.thread_count() == allowed
