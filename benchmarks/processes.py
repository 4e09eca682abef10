"""Running one measurement in a process of its own, under a time cap and a memory cap."""

from __future__ import annotations

import json
import os
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import psutil

RUNS = 3
"""Every repeated measurement is made this often, whatever it shows."""
_POLL = 0.02  # at most; a short run is watched more closely


@dataclass(frozen=True)
class Run:
    """`memory` is the peak in bytes, and `output` the JSON that the process printed.

    `stopped` is `time`, `memory` or `error` if it did not finish.
    """

    seconds: float
    memory: float
    output: dict[str, Any]
    stopped: str = ""


def median(measure: Callable[[], Run], runs: int = RUNS) -> Run:
    """Return the run of median time, with the median memory. A stopped run counts as slowest."""
    made: list[Run] = []
    # Once most runs are stopped, the others cannot change the median.
    while len(made) < runs and sum(bool(each.stopped) for each in made) <= runs // 2:
        made.append(measure())
    middle = sorted(made, key=lambda each: (bool(each.stopped), each.seconds))[runs // 2]
    return replace(middle, memory=statistics.median(each.memory for each in made))


def run(
    command: Sequence[object], time_cap: float, memory_cap: float, marks: Path | None = None
) -> Run:
    """The clock runs as long as the process. With `marks`, it runs from when the process creates
    the file `started` in that folder until it creates `finished`.
    """
    for name in ("started", "finished") if marks else ():
        (marks / name).unlink(missing_ok=True)
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as err:
        start, seconds, stopped = time.perf_counter(), 0.0, ""
        child = subprocess.Popen(list(map(str, command)), stdout=out, stderr=err)
        watched = psutil.Process(child.pid)
        try:
            # Unlike Popen.wait, wait4 gives this child's own peak memory.
            while not (ended := os.wait4(child.pid, os.WNOHANG))[0]:
                if marks and not (marks / "started").exists():
                    start = time.perf_counter()
                elif not stopped and not (marks and (marks / "finished").exists()):
                    seconds = time.perf_counter() - start
                    if seconds > time_cap or watched.memory_info().rss > memory_cap:
                        stopped = "time" if seconds > time_cap else "memory"
                        watched.kill()
                time.sleep(min(_POLL, 0.001 + seconds / 200))
        except BaseException:
            child.kill()
            raise
        child.returncode = os.waitstatus_to_exitcode(ended[1])
        memory = ended[2].ru_maxrss * (1 if psutil.MACOS else 1024)
        if stopped:
            return Run(seconds, memory, {}, stopped)
        out.seek(0)
        err.seek(0)
        try:
            return Run(seconds, memory, json.load(out))
        except json.JSONDecodeError:
            last = err.read().strip().rpartition("\n")[2] or f"exit code {child.returncode}"
            return Run(seconds, memory, {"error": last}, "error")
