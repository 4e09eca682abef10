"""Ending promptly on Ctrl-C, which Python notices only when a long library call has returned."""

from __future__ import annotations

import os
import signal
import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from symparent.runtime.writing import remove_drafts

GRACE = 1.0
"""Seconds in which an interrupted job may still end in its own way."""


@contextmanager
def prompt_interrupt(farewell: Callable[[], int]) -> Iterator[None]:
    """End the process with the code that `farewell` returns, if the block outlasts an interrupt.

    It must be entered in the main thread of a process that is the command line's own.
    """
    reader, writer = socket.socketpair()
    writer.setblocking(False)
    ended = threading.Event()

    def watch() -> None:
        while number := reader.recv(1):
            if number[0] in (signal.SIGINT, signal.SIGTERM) and not ended.wait(GRACE):
                remove_drafts()
                os._exit(farewell())

    before = signal.set_wakeup_fd(writer.fileno(), warn_on_full_buffer=False)
    thread = threading.Thread(target=watch, daemon=True)
    thread.start()
    try:
        yield
    finally:
        ended.set()
        signal.set_wakeup_fd(before)
        writer.shutdown(socket.SHUT_WR)
        thread.join()
        reader.close()
        writer.close()
