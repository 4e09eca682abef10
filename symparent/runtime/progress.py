"""Progress reports. Silent unless the `symparent` logger is set to INFO."""

from __future__ import annotations

import logging
import math
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sized
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeVar

T = TypeVar("T")

ProgressReport = Callable[[float, str], None]
"""Takes the fraction of a job that is done, and a few words on where it stands."""

log = logging.getLogger("symparent")

BAR_AFTER = 0.5
LINE_EVERY = 30.0
"""Seconds before a bar appears, and between the lines that stand in for it in a log file."""
SILENCE = 4.0
"""Seconds without a word, after which the command line says what it is doing."""


@dataclass(eq=False)
class _Step:
    description: str
    total: int | None = None
    done: int = 0
    shows_itself: bool = False

    def __str__(self) -> str:
        count = f", {self.done:,}" + (f" of {self.total:,}" if self.total else " steps")
        return self.description + count * bool(self.done)


_RUNNING: list[_Step] = []


@contextmanager
def step(description: str, total: int | None = None) -> Iterator[_Step]:
    """Name a piece of work, for `heartbeat` to report if it takes long."""
    _RUNNING.append(running := _Step(description, total))
    try:
        yield running
    finally:
        _RUNNING.remove(running)


@contextmanager
def heartbeat() -> Iterator[None]:
    """Say which step is running, and for how long the job has, whenever nothing else has spoken."""
    start, ended = time.monotonic(), threading.Event()
    due = start + SILENCE

    def heard(record: logging.LogRecord) -> bool:
        nonlocal due
        due = time.monotonic() + SILENCE
        return True

    def beat() -> None:
        nonlocal due
        while not ended.wait(SILENCE / 10):
            steps, now = _RUNNING.copy(), time.monotonic()
            if now >= due and not any(running.shows_itself for running in steps):
                log.info("  %s (%.0f s)", steps[-1] if steps else "working", now - start)
                # A long job's log file grows by a line now and then, and no faster.
                due = now + min(max(SILENCE, (now - start) / 4), max(SILENCE, LINE_EVERY))

    thread = threading.Thread(target=beat, daemon=True)
    log.addFilter(heard)
    thread.start()
    try:
        yield
    finally:
        ended.set()
        thread.join()
        log.removeFilter(heard)


def _draws_bars() -> bool:
    return log.isEnabledFor(logging.INFO) and sys.stderr.isatty()


def track(items: Iterable[T], description: str, total: int | None = None) -> Iterable[T]:
    """Return `items`, with a progress bar if stderr is a terminal and the loop takes a while."""
    with step(description, len(items) if isinstance(items, Sized) else total) as running:
        if bar := _draws_bars():
            from tqdm import tqdm

            items = tqdm(items, desc=description, total=total, leave=False, delay=BAR_AFTER)
        began = time.monotonic()
        for item in items:
            running.shows_itself = bar and time.monotonic() > began + BAR_AFTER
            yield item
            running.done += 1


@contextmanager
def meter(description: str) -> Iterator[ProgressReport]:
    """Show a long job's progress, as a bar on a terminal and elsewhere as a line now and then."""
    if _draws_bars():
        from tqdm import tqdm

        layout = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}{postfix}"
        options = {"leave": False, "delay": BAR_AFTER, "miniters": 0, "bar_format": layout}
        with tqdm(desc=description, total=1, **options) as bar, step(description) as running:

            def draw(fraction: float, note: str) -> None:
                bar.set_postfix_str(note, refresh=False)
                bar.n = fraction
                running.shows_itself |= bool(bar.update(0))

            yield draw
        return
    last = time.monotonic()

    def write(fraction: float, note: str) -> None:
        nonlocal last
        running.description = f"{description}: {fraction:.0%}, {note}"
        if time.monotonic() >= last + LINE_EVERY:
            last = time.monotonic()
            log.info("  %s: %.0f%%, %s", description, 100 * fraction, note)

    with step(description) as running:
        yield write


def converged_fraction(first: float, now: float, goal: float) -> float:
    """Return how far an error has come from `first` to `goal`, on a logarithmic scale."""
    if now <= goal:
        return 1.0
    return math.log(first / now) / math.log(first / goal) if now < first else 0.0
