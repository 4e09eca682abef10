"""Time symparent and its peers, and print the tables as Markdown, each row as soon as it is known.

python benchmarks/run.py                           all that docs/timings.md gives
python benchmarks/run.py long                      the longer commands
python benchmarks/run.py peers --cases r4 --cap 600 --solvers CVXOPT SCS
"""

from __future__ import annotations

import argparse
import compileall
import math
import os
import platform
import shlex
import statistics
import sys
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import chdir
from dataclasses import dataclass, field
from functools import cached_property
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

import levels
import psutil
from commands import (
    AKLT,
    GROWTH,
    LONG,
    MAIN,
    OTHERS,
    THEOREMS,
    Command,
    write_inputs,
    write_problem,
)
from peers import CASES, PEERS, SLOW_PEERS, WORKER, cell, race, speed_up
from processes import RUNS, Run, median, run

import symparent as sp

_TABLES = {
    "main": (f"Main commands, median of {RUNS} runs", MAIN, RUNS),
    "growth": ("Growth with the input, one run", GROWTH, 1),
    "others": ("Other commands, one run", OTHERS, 1),
    "theorems": ("Theorems in the plane, one run", THEOREMS, 1),
    "long": ("Longer commands, one run", LONG, 1),
}
PARTS = ("start", "main", "peers", "levels", "growth", "others", "theorems", "long")
_IMPORT = "import numpy, scipy.linalg, scipy.sparse.linalg"
_START_RUNS, _START_TARGET = 11, 2.5
_THREADS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS")
_PACKAGES = ("numpy", "scipy", "cvxopt", "qics", "sdpa-python")


@dataclass
class Bench:
    """One run of the benchmarks. `targets` collects the rows of the last table.

    `done` has the commands whose files are in the `folder`.
    """

    args: argparse.Namespace
    folder: Path
    targets: list[tuple[str, str, str, str]] = field(default_factory=list)
    done: set[Command] = field(default_factory=set)

    @cached_property
    def gram_unit(self) -> float:
        return run([*WORKER, "gram"], math.inf, math.inf).output["seconds"]

    def process(self, command: Command) -> Run:
        """Run a whole cold process of the command line."""
        if command.after and command.after not in self.done:
            self.process(command.after)
        self.done.add(command)
        arguments = [sys.executable, "-m", "symparent", *shlex.split(command.line), "--json"]
        with chdir(self.folder):
            result = run(arguments, math.inf, self.args.memory * 1e9)
        print(f"  {command.line}: {result.seconds:.1f} s", file=sys.stderr, flush=True)
        return result

    def row(self, command: Command, runs: int) -> list[str]:
        result = median(lambda: self.process(command), runs)
        units, memory = result.seconds / self.gram_unit, result.memory / 1e9
        answered = command.is_answered(result.output)
        if command.units:
            met = answered and units <= command.units and memory <= (command.gigabytes or math.inf)
            target = f"{command.units} units" + (
                f", {command.gigabytes} GB" if command.gigabytes else ""
            )
            figure = f"{units:.2f} units, {memory:.2f} GB" + (", no answer" if not answered else "")
            self.targets.append((f"`{command.line}`", target, figure, "met" if met else "missed"))
        seconds = f"{result.seconds:.1f}" + (" (no answer)" if not answered else "")
        return [f"`{command.line}`", seconds, f"{units:.1f}", f"{memory:.2f}"]

    def start(self) -> Iterator[list[str]]:
        """Time the smallest job and the import that no such program can avoid, in turns."""
        bare = [sys.executable, "-c", f"{_IMPORT}; print({{}})"]
        pairs = [(self.process(AKLT), run(bare, math.inf, math.inf)) for _ in range(_START_RUNS)]
        ours, imports = (
            statistics.median(r.seconds for r in runs) for runs in zip(*pairs, strict=True)
        )
        met = all(AKLT.is_answered(r.output) for r, _ in pairs) and ours <= _START_TARGET * imports
        figure = f"{ours / imports:.2f} times"
        measure, target = f"`{AKLT.line}` against the import", f"{_START_TARGET} times"
        self.targets.append((measure, target, figure, "met" if met else "missed"))
        yield [f"`{AKLT.line}`", f"{ours:.2f}", f"{imports:.2f}", figure]

    def races(self) -> Iterator[list[str]]:
        args = self.args
        for name in args.cases:
            case = CASES[name]
            source: str | Path = case.problem
            if case.rung:
                problem = sp.load_problem(case.problem)
                (basis,) = (basis for basis in problem.ladder if basis.name == case.rung)
                source = write_problem(self.folder / "problem.toml", problem, basis)
            runs = race(source, args.solvers, self.folder, args.cap, args.memory * 1e9)
            figure, verdict = speed_up(runs, case.target or 1)
            if case.target:
                measure = f"against the best peer, {name}"
                self.targets.append((measure, f"{case.target} times", figure, verdict))
            cells = (cell(runs[s]) if s in runs else "-" for s in ("symparent", *args.solvers))
            yield [name, *cells, figure]

    def say(self, line: str = "") -> None:
        print(line, flush=True)
        if self.args.output:
            with self.args.output.open("a", encoding="utf-8") as file:
                print(line, file=file)

    def table(self, title: str, head: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
        self.say(f"### {title}\n\n| {' | '.join(head)} |\n{'|---' * len(head)}|")
        for row in rows:
            self.say(f"| {' | '.join(row)} |")
        self.say()

    def part(self, name: str) -> None:
        if name == "start":
            head = ["command", "seconds", "the import", "against the import"]
            self.table(f"Start-up, median of {_START_RUNS} runs", head, self.start())
        elif name == "levels":
            rows = levels.rows(self.folder, self.args.memory * 1e9, self.targets, self.args.xdiag)
            self.table(levels.TITLE, levels.HEAD, rows)
        elif name == "peers":
            head = ["case", "symparent", *self.args.solvers, "against the best"]
            self.table(f"From the blocks to an answer, median of {RUNS} runs", head, self.races())
        else:
            title, commands, runs = _TABLES[name]
            rows = (self.row(command, runs) for command in commands)
            self.table(title, ["command", "seconds", "Gram units", "GB"], rows)


def machine() -> str:
    def installed(name: str) -> str:
        try:
            return f"{name} {version(name)}"
        except PackageNotFoundError:
            return f"no {name}"

    packages = ", ".join(map(installed, _PACKAGES))
    limits = "".join(f", {name}={os.environ[name]}" for name in _THREADS if name in os.environ)
    return f"{psutil.cpu_count()} cores{limits}; Python {platform.python_version()}, {packages}."


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("parts", nargs="*", metavar="PART", help=f"{', '.join(PARTS)}; default: all but long")
    add("-o", "--output", type=Path, metavar="FILE", help="also add the tables to this file")
    add("--cases", nargs="+", choices=CASES, default=["four-tips"], help="for the part peers")
    add("--solvers", nargs="+", choices=PEERS + SLOW_PEERS, default=PEERS, help="likewise")
    add("--cap", type=float, default=20, metavar="SECONDS", help="for each peer; default: 20")
    add("--xdiag", type=Path, metavar="PROGRAM", help="built from xdiag_levels.cpp; for levels")
    add("--memory", type=float, metavar="GB", help="for each process; default: 75%% of all")
    args = parser.parse_args()
    if unknown := set(args.parts) - set(PARTS):
        parser.error(f"no part '{min(unknown)}'; choose from {', '.join(PARTS)}")
    args.memory = args.memory or 0.75 * psutil.virtual_memory().total / 1e9
    return args


def main() -> None:
    args = arguments()
    parts = args.parts or PARTS[:-1]
    # The command line sets this for itself. Every solver gets the same.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "16")
    # An installed package has its bytecode, and a checkout may not.
    compileall.compile_dir(Path(sp.__file__).parent, quiet=1)
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(args, Path(folder))
        write_inputs(bench.folder)
        unit = f" One Gram unit: {bench.gram_unit:.2f} s." if parts != ["peers"] else ""
        bench.say(f"{machine()}{unit}\n")
        try:
            for part in parts:
                bench.part(part)
        finally:
            if bench.targets:
                bench.table("Targets", ["measure", "target", "measured", "verdict"], bench.targets)


if __name__ == "__main__":
    main()
