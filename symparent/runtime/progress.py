"""Progress reports. Silent unless the `symparent` logger is set to INFO."""

from __future__ import annotations

import logging
import math
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

T = TypeVar("T")

ProgressReport = Callable[[float, str], None]
"""Takes the fraction of a job that is done, and a few words on where it stands."""

log = logging.getLogger("symparent")

BAR_AFTER = 0.5
LINE_EVERY = 30.0
"""Seconds before a bar appears, and between the lines that stand in for it in a log file."""


def _draws_bars() -> bool:
    return log.isEnabledFor(logging.INFO) and sys.stderr.isatty()


def track(items: Iterable[T], description: str, total: int | None = None) -> Iterable[T]:
    """Return `items`, with a progress bar if stderr is a terminal and the loop takes a while."""
    if not _draws_bars():
        return items
    from tqdm import tqdm

    return tqdm(items, desc=description, total=total, leave=False, delay=BAR_AFTER)


@contextmanager
def meter(description: str) -> Iterator[ProgressReport]:
    """Show a long job's progress, as a bar on a terminal and elsewhere as a line now and then."""
    if _draws_bars():
        from tqdm import tqdm

        layout = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}{postfix}"
        with tqdm(
            desc=description, total=1, leave=False, delay=BAR_AFTER, miniters=0, bar_format=layout
        ) as bar:

            def draw(fraction: float, note: str) -> None:
                bar.set_postfix_str(note, refresh=False)
                bar.n = fraction
                bar.update(0)

            yield draw
        return
    last = time.monotonic()

    def write(fraction: float, note: str) -> None:
        nonlocal last
        if time.monotonic() >= last + LINE_EVERY:
            last = time.monotonic()
            log.info("  %s: %.0f%%, %s", description, 100 * fraction, note)

    yield write


def converged_fraction(first: float, now: float, goal: float) -> float:
    """Return how far an error has come from `first` to `goal`, on a logarithmic scale."""
    if now <= goal:
        return 1.0
    return math.log(first / now) / math.log(first / goal) if now < first else 0.0
