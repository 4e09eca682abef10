"""The low levels of a cluster: `verify` beside others that are given the same Hamiltonian."""

from __future__ import annotations

import json
import math
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from peers import cell, speed_up
from processes import RUNS, Run, median, run

TITLE = f"The low levels on one thread: median of {RUNS} runs of symparent, one run of each peer"
HEAD = ("case", "symparent", "QuSpin", "against QuSpin", "XDiag", "against XDiag")
CAP = 20
"""A peer is stopped when it has taken this many times as long as we did."""

_SYMPARENT = (sys.executable, "-m", "symparent")
_WORKER = (sys.executable, Path(__file__).with_name("levels_worker.py"))
_ONE_THREAD = ("env", *(f"{name}_NUM_THREADS=1" for name in ("OMP", "OPENBLAS", "MKL")))
_SAME_LEVEL = 1e-7


@dataclass(frozen=True)
class Case:
    """What `solve` is given, and the cluster. `target` is the speed-up asked for over QuSpin."""

    solve: str
    sites: int
    target: float | None = None


CASES = {
    "Majumdar-Ghosh, 24 sites": Case("majumdar-ghosh", 24, target=10),
    "kagome projectors, 18 sites": Case("kagome-rvb --objective projectors", 18),
}


def rows(
    folder: Path,
    memory_cap: float,
    targets: list[tuple[str, str, str, str]],
    xdiag: Path | None = None,
) -> Iterator[list[str]]:
    """Yield the table's rows, and add the verdicts to `targets`.

    `xdiag` is the program that was built from xdiag_levels.cpp. Without it XDiag is skipped.
    """
    for name, case in CASES.items():
        file = folder / "levels.json"
        solve = [*_SYMPARENT, "solve", *case.solve.split(), "-o", file, "--json"]
        solved = run(solve, math.inf, memory_cap)
        runs = (
            {"symparent": solved}
            if solved.stopped
            else race(file, case.sites, folder, memory_cap, xdiag)
        )
        row = [name, cell(runs["symparent"])]
        for peer in ("QuSpin", "XDiag"):
            row += [cell(runs[peer]), against(runs, peer, 1)[0]] if peer in runs else ["-", "-"]
        if case.target:
            measure = f"`verify` against QuSpin, {name}"
            targets.append((measure, f"{case.target} times", *against(runs, "QuSpin", case.target)))
        yield row


def against(runs: dict[str, Run], peer: str, target: float) -> tuple[str, str]:
    """Return the speed-up over one peer, and the verdict."""
    return speed_up({name: runs[name] for name in ("symparent", peer) if name in runs}, target)


def race(
    file: Path, sites: int, folder: Path, memory_cap: float, xdiag: Path | None = None
) -> dict[str, Run]:
    """Return the median of our whole processes, and one run of each peer."""
    ours = median(lambda: _verify(file, sites, memory_cap))
    runs = {"symparent": ours}
    if not ours.output.get("exact"):
        return runs
    (folder / "verified.json").write_text(json.dumps(ours.output))
    commands = {"QuSpin": [*_WORKER, "QuSpin"]} | ({"XDiag": [xdiag]} if xdiag else {})
    for name, command in commands.items():
        result = plan = run([*_WORKER, "plan", name, file, folder], math.inf, memory_cap)
        if not plan.stopped:
            result = run([*_ONE_THREAD, *command, folder], CAP * ours.seconds, memory_cap, folder)
        if not result.stopped:
            result = judged(result, plan.output["copies"], ours.output["spectrum"])
        runs[name] = _announced(name, result)
    return runs


def _verify(file: Path, sites: int, memory_cap: float) -> Run:
    command = [*_ONE_THREAD, *_SYMPARENT, "verify", file, "--torus-sites", sites, "--json"]
    result = run(command, math.inf, memory_cap)
    output = result.output | {"exact": result.output.get("verified", False)}
    return _announced("symparent", replace(result, output=output))


def judged(peer: Run, copies: Sequence[int], spectrum: Sequence[dict]) -> Run:
    """A peer must find our ground states, each once, and then our first excited level.

    The levels of each sector that it solved stand for those of `copies` sectors.
    """
    ours = sorted(row["energy"] for row in spectrum)
    sectors = zip(peer.output["levels"], copies, strict=True)
    theirs = sorted(level for levels, count in sectors for level in levels * count)[: len(ours)]
    result = replace(peer, seconds=peer.output["seconds"])
    if len(theirs) == len(ours) and math.dist(ours, theirs) <= _SAME_LEVEL:
        return replace(result, output={"exact": True})
    listed = ", ".join(f"{level:.8f}" for level in theirs)
    return replace(result, output={"error": f"its levels {listed} are not ours"}, stopped="error")


def _announced(name: str, result: Run) -> Run:
    print(f"  {name}: {cell(result)}", file=sys.stderr, flush=True)
    return result
