"""From the blocks to an exact answer: our solver beside others that are given the same blocks."""

from __future__ import annotations

import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from processes import Run, median, run

WORKER = (sys.executable, Path(__file__).with_name("worker.py"))
PEERS = ("CVXOPT", "QICS", "SDPA")
"""These get the null space from SciPy."""
SLOW_PEERS = ("descent", "SCS", "Clarabel")
"""These get the problem as the paper states it."""


@dataclass(frozen=True)
class Case:
    """A built-in problem, or one rung of its ladder; `target` is the speed-up asked for."""

    problem: str
    rung: str = ""
    target: float | None = None


CASES = {
    "aklt": Case("aklt"),
    "toric-code": Case("toric-code"),
    "four-tips": Case("kagome-rvb-four-tips", target=12),
    "five-tips": Case("kagome-rvb-ladder", "5 tips"),
    "r4": Case("kagome-rvb"),
}


def race(
    problem: str | Path, solvers: Sequence[str], folder: Path, cap: float, memory_cap: float
) -> dict[str, Run]:
    """Return the median run of each solver, and of ours, on the same blocks."""
    built = run([*WORKER, "blocks", problem, folder], math.inf, memory_cap)
    if built.stopped:
        return {"symparent": built}
    caps = {"symparent": math.inf} | dict.fromkeys(solvers, cap)
    return {name: median(lambda n=name: _solve(n, folder, caps[n], memory_cap)) for name in caps}


def _solve(solver: str, folder: Path, cap: float, memory_cap: float) -> Run:
    result = run([*WORKER, solver, folder], cap, memory_cap, folder)
    result = replace(result, seconds=result.output.get("seconds", result.seconds))
    print(f"  {solver}: {cell(result)}", file=sys.stderr, flush=True)
    return result


def cell(result: Run) -> str:
    time, memory = f"{result.seconds:.3g} s", f"{result.memory / 1e9:.1f} GB"
    if result.stopped == "time":
        return f"capped at {time}, {memory}"
    if result.stopped == "memory":
        return f"capped at {memory} after {time}"
    if result.stopped:
        return f"failed: {result.output['error']}"
    return f"{time}, {memory}" + (", no exact answer" if not result.output["exact"] else "")


def speed_up(runs: dict[str, Run], target: float) -> tuple[str, str]:
    """Against the best peer, and the verdict. A capped peer bounds the figure from below.

    A peer that ends without an answer, or needs more memory than the cap, is out of the race.
    One that crashed has shown nothing.
    """
    ours, peers = runs["symparent"], [runs[name] for name in runs if name != "symparent"]
    if not ours.output.get("exact"):
        return "no exact answer", "missed"
    racing = [peer for peer in peers if peer.stopped == "time" or peer.output.get("exact")]
    if not racing:
        return "no peer ran", "not decided"
    best = min(racing, key=lambda peer: peer.seconds)
    ratio = best.seconds / ours.seconds
    figure = ("more than " if best.stopped else "") + f"{ratio:.3g} times"
    if any(not peer.stopped and peer.seconds < target * ours.seconds for peer in racing):
        return figure, "missed"
    crashed = any(peer.stopped == "error" for peer in peers)
    return figure, "met" if ratio >= target and not crashed else "not decided"
