"""A Dask scheduler as an executor, which says why its jobs cannot run and does not just wait."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from importlib.util import find_spec
from typing import Any

from symparent.errors import InputError, UndecidedError
from symparent.runtime.jobs import LOST, WatchedExecutor

PATIENCE = 30.0
"""The seconds for which a scheduler may have no worker."""
_KEY = "--scheduler"


class DaskExecutor(WatchedExecutor):
    def __init__(self, client: Any) -> None:
        self._client, self._inner = client, client.get_executor(pure=False)
        self._last_worker = time.monotonic()

    def submit(self, work: Callable, /, *arguments: Any, **options: Any) -> Future:
        if self._client.status != "running":
            raise UndecidedError(LOST)
        return self._inner.submit(work, *arguments, **options)

    def check(self) -> None:
        if self._client.status != "running":
            raise UndecidedError(LOST)
        try:
            # A worker that dies meanwhile is left out; a job that it had is tried on another.
            answers = self._client.run(_has_symparent(), on_error="ignore")
        except OSError:
            raise UndecidedError(LOST) from None
        if lacking := [address for address, has_it in answers.items() if not has_it]:
            message = (
                f"the worker at {lacking[0]} lacks symparent; install it there, and restart it"
            )
            raise InputError(message, key=_KEY)
        if answers:
            self._last_worker = time.monotonic()
        elif time.monotonic() - self._last_worker > PATIENCE:
            raise InputError(
                f"the scheduler has had no worker for {PATIENCE:g} s; start one with `dask worker "
                "ADDRESS`, and run this again",
                key=_KEY,
            )


def _has_symparent() -> Callable[[], bool]:
    """Return a test that is sent by value, so that a process without symparent can run it."""
    return lambda: find_spec("symparent") is not None


@contextmanager
def scheduler_executor(address: str | None) -> Iterator[DaskExecutor | None]:
    """Yield the executor of the Dask scheduler at `address`; None, for in process, without one."""
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError("needs Dask; install symparent with its 'dask' extra", key=_KEY) from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        message = f"no Dask scheduler answers at '{address}' ({error}); check the address"
        raise InputError(message, key=_KEY) from None
    with client:
        if not client.run_on_scheduler(_has_symparent()):
            message = (
                "the scheduler lacks symparent, which it needs to unpack the jobs; install it there"
            )
            raise InputError(message, key=_KEY)
        executor = DaskExecutor(client)
        executor.check()
        yield executor
