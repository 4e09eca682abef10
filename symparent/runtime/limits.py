"""Refusing a job before it takes memory that the machine does not have."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

from symparent.errors import InputError, LimitError

_VARIABLE = "SYMPARENT_MEMORY_GB"
_OWN_GROUPS, _GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


def memory_limit() -> float:
    """Return bytes that a job may take: SYMPARENT_MEMORY_GB, or 80% of what the machine allows."""
    if setting := os.environ.get(_VARIABLE):
        with suppress(ValueError):
            if float(setting) > 0:
                return float(setting) * 1e9
        raise InputError(f"'{setting}' is not a positive number of gigabytes", key=_VARIABLE)
    total = psutil.virtual_memory().total
    for path in _limit_files():
        with suppress(OSError, ValueError):  # a group without a limit has no file, or "max"
            total = min(total, int(path.read_text()))
    return 0.8 * total


def _limit_files() -> Iterator[Path]:
    """Yield the memory limits of this process's control group and of all above it.

    Each of them binds, and SLURM sets its limit on an ancestor. Version 2 names no controllers.
    """
    for line in _OWN_GROUPS.read_text().splitlines() if _OWN_GROUPS.exists() else ():
        _, controllers, group = line.split(":", 2)
        for folder in (Path(group.lstrip("/")), *Path(group.lstrip("/")).parents):
            if not controllers:
                yield _GROUPS / folder / "memory.max"
            elif "memory" in controllers.split(","):
                yield _GROUPS / "memory" / folder / "memory.limit_in_bytes"


def format_bytes(size: float) -> str:
    if size >= 1e15:
        return f"1e{int(math.log10(size)) - 9} GB"
    return f"{size / 1e9:,.1f} GB" if size >= 1e8 else f"{max(size / 1e6, 1):.0f} MB"


def require_memory(size: float, job: str, cure: str, *, key: str = "") -> None:
    """Raise a LimitError with the estimate if `job` needs more than the limit."""
    # Asking the system takes longer than a small job does.
    if (size > 1e7 or _VARIABLE in os.environ) and size > (limit := memory_limit()):
        raise LimitError(
            f"{job} needs about {format_bytes(size)} of memory and the limit is "
            f"{format_bytes(limit)} ({_VARIABLE} sets it); {cure}",
            key=key,
        )
