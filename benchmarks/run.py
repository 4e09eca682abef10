"""Time symparent against its targets and its peers, and print the tables as Markdown.

python benchmarks/run.py                           everything
python benchmarks/run.py cold scan                 some parts
python benchmarks/run.py peers --cases aklt r4 --cap 600
"""

from __future__ import annotations

import argparse
import math
import os
import platform
import shlex
import sys
import tempfile
from collections.abc import Iterable, Sequence
from contextlib import chdir
from dataclasses import dataclass, field, replace
from functools import cached_property
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

import psutil
from peers import CASES, PEERS, WORKER, cell, race, speed_up
from processes import Run, run

import symparent as sp
from symparent.advice.commented import problem_text

PARTS = ("commands", "cold", "scan", "verify", "growth", "peers")
COMMANDS = (
    "solve aklt -o aklt.json",
    "prove aklt.json -o aklt-proof.json",
    "solve toric-code",
    "solve toric-code --no-symmetry",
    "solve honeycomb-aklt",
    "solve kagome-rvb",
    "solve kagome-rvb --objective margin",
    "scan kagome-rvb-ladder",
    "solve kagome-rvb-four-tips -o four.json",
    "solve kagome-rvb-four-tips --objective sparse",
    "verify four.json --torus-sites 18",
    "verify four.json --torus-sites 24",
    "verify four.json --intersection 2x1",
    "export four.json --to latex -o four.tex",
    "prove four.json -o four-proof.json",
    "check four-proof.json",
    "solve kagome-rvb-three-tips -o three.json",
    "prove three.json -o three-proof.json",
    "derive --projector kagome-rvb",
)
_THREADS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS")


@dataclass
class Bench:
    """One run of the benchmarks. `targets` collects the rows of the last table."""

    args: argparse.Namespace
    folder: Path
    targets: list[tuple[str, str, str, str]] = field(default_factory=list)

    @cached_property
    def gram_unit(self) -> float:
        return run([*WORKER, "gram"], math.inf, math.inf).output["seconds"]

    def command(self, *arguments: object) -> Run:
        """A whole cold process of the command line."""
        print("symparent", *arguments, file=sys.stderr, flush=True)
        command = [sys.executable, "-m", "symparent", *arguments, "--json"]
        return run(command, math.inf, self.args.memory * 1e9)

    def judge(
        self, measure: str, result: Run, units: float, gigabytes: float | None = None
    ) -> None:
        taken, memory = result.seconds / self.gram_unit, result.memory / 1e9
        statuses = [each.get("status") for each in result.output.get("rungs", [result.output])]
        solved = result.output.get("status") == "exact" and set(statuses) <= {"exact", "infeasible"}
        met = solved and taken <= units and memory <= (gigabytes or math.inf)
        target = f"{units} Gram units" + (f", {gigabytes} GB" if gigabytes else "")
        figure = f"{taken:.2f} Gram units ({result.seconds:.1f} s), {memory:.2f} GB"
        figure += "" if solved else ", not solved"
        self.targets.append((measure, f"at most {target}", figure, "met" if met else "missed"))

    def problem_file(self, problem: sp.Problem, basis: sp.Basis) -> Path:
        path = self.folder / "problem.toml"
        path.write_text(problem_text(replace(problem, bases=(basis,), ladder=())), "utf-8")
        return path


def commands(bench: Bench) -> None:
    rows = []
    with chdir(bench.folder):
        for line in COMMANDS:
            result = bench.command(*shlex.split(line))
            figures = [f"{result.seconds:.1f}", f"{result.memory / 1e9:.2f}"]
            failed = "error" in result.output or result.output.get("status") == "undecided"
            rows.append([f"`{line}`", *(["failed", "-"] if failed else figures)])
    print_table("Whole commands", ["`symparent ...`", "seconds", "GB"], rows)


def cold(bench: Bench) -> None:
    bench.judge("`solve kagome-rvb`, cold", bench.command("solve", "kagome-rvb"), 4, 2)
    margin = bench.command("solve", "kagome-rvb", "--objective", "margin")
    bench.judge("the same with `--objective margin`", margin, 10)


def scan(bench: Bench) -> None:
    bench.judge("`scan kagome-rvb-ladder`", bench.command("scan", "kagome-rvb-ladder"), 12)


def verify(bench: Bench) -> None:
    path = bench.folder / "four-tips.json"
    bench.command("solve", "kagome-rvb-four-tips", "-o", path)
    for sites, seconds in ((18, 30), (24, 1800)):
        result = bench.command("verify", path, "--torus-sites", sites, "--expect-degeneracy", 4)
        verified = bool(result.output.get("verified"))
        met = verified and result.seconds <= seconds and result.memory <= 8e9
        figure = f"{result.seconds:.1f} s, {result.memory / 1e9:.2f} GB"
        figure += "" if verified else ", not verified"
        measure, target = f"`verify`, four tips on {sites} sites", f"at most {seconds} s, 8 GB"
        bench.targets.append((measure, target, figure, "met" if met else "missed"))


def growth(bench: Bench) -> None:
    problem, rows = sp.load_problem("kagome-rvb"), []
    for r in range(1, bench.args.max_factors + 1):
        path = bench.problem_file(problem, replace(problem.bases[0], max_factors=r))
        result = bench.command("solve", path)
        counts = [result.output.get(key) for key in ("operators", "independent_operators")]
        status = result.output.get("status") or cell(result)
        figures = [f"{result.seconds:.1f}", f"{result.memory / 1e9:.2f}"]
        rows.append([r, *(f"{n:,}" if n else "-" for n in counts), status, *figures])
    head = ["r", "operators", "independent", "status", "seconds", "GB"]
    print_table("Growth with the basis: `solve` on the kagome star, cold", head, rows)


def peers(bench: Bench) -> None:
    args, rows = bench.args, []
    for name in args.cases:
        print(name, file=sys.stderr, flush=True)
        case = CASES[name]
        source: str | Path = case.problem
        if case.rung:
            problem = sp.load_problem(case.problem)
            (basis,) = (basis for basis in problem.ladder if basis.name == case.rung)
            source = bench.problem_file(problem, basis)
        runs = race(case, source, bench.folder, args.cap, args.memory * 1e9)
        figure, verdict = speed_up(runs, case.target or 1)
        cells = [cell(runs[solver]) if solver in runs else "-" for solver in ("symparent", *PEERS)]
        rows.append([name, *cells, figure])
        if case.target:
            measure = f"against the best peer, {name}"
            bench.targets.append((measure, f"{case.target} times faster", figure, verdict))
    head = ["case", "symparent", *PEERS, "speed-up"]
    print_table("From the blocks to an exact answer", head, rows)


def print_table(title: str, head: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    lines = [" | ".join(map(str, row)) for row in (head, ["---"] * len(head), *rows)]
    print(f"### {title}\n", *(f"| {line} |" for line in lines), "", sep="\n", flush=True)


def machine() -> str:
    def installed(name: str) -> str:
        try:
            return f"{name} {version(name)}"
        except PackageNotFoundError:
            return f"no {name}"

    packages = ", ".join(map(installed, ("numpy", "scipy", "cvxpy", "scs", "clarabel")))
    limits = "".join(f", {name}={os.environ[name]}" for name in _THREADS if name in os.environ)
    return f"{psutil.cpu_count()} cores{limits}; Python {platform.python_version()}, {packages}."


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("parts", nargs="*", metavar="PART", help=f"{', '.join(PARTS)}; default: all")
    add("--cases", nargs="+", choices=CASES, default=list(CASES), help="for the part peers")
    add(
        "--cap", type=float, metavar="SECONDS", help="for each peer; default: what decides a target"
    )
    add(
        "--memory",
        type=float,
        metavar="GB",
        help="for each process; default: 75%% of the machine's",
    )
    add("--max-factors", type=int, default=6, metavar="R", help="for the part growth; default: 6")
    args = parser.parse_args()
    if unknown := set(args.parts) - set(PARTS):
        parser.error(f"no part '{min(unknown)}'; choose from {', '.join(PARTS)}")
    args.memory = args.memory or 0.75 * psutil.virtual_memory().total / 1e9
    parts = args.parts or PARTS
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(args, Path(folder))
        unit = f" One Gram unit: {bench.gram_unit:.2f} s." if parts != ["peers"] else ""
        print(f"{machine()}{unit}\n", flush=True)
        for part in (commands, cold, scan, verify, growth, peers):
            if part.__name__ in parts:
                part(bench)
    if bench.targets:
        print_table("Targets", ["measure", "target", "measured", "verdict"], bench.targets)


if __name__ == "__main__":
    main()
