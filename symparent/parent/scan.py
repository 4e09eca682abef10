"""Walking a ladder of bases."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import Any

from symparent.errors import InputError, LimitError
from symparent.families.family import Basis, family_of
from symparent.networks.network import Patch
from symparent.parent.costs import fewest_operators
from symparent.parent.find import as_problem, solve_patch
from symparent.parent.ladders import RungBases, describe, ladder_of
from symparent.parent.methods import Plan
from symparent.parent.options import Options
from symparent.parent.setup import Workspace, prepare_basis, prepare_image, require_affordable
from symparent.parent.solution import Solution
from symparent.problems.problem import Problem
from symparent.runtime.jobs import run_jobs
from symparent.runtime.progress import log

RungJob = tuple[Problem, Options]

SIMPLE_STRINGS, NEIGHBOUR_STRINGS = 1000, 10_000
"""The most operator strings that are tried unasked: in any rung, and on nearest neighbours."""
_COLUMNS = ("operators", "independent_operators", "null_space", "terms", "margin", "cost")


@dataclass(frozen=True, eq=False)
class Rung:
    """A Rung is one basis and its solution. If it was not solved, `refusal` says why."""

    name: str
    solution: Solution | None
    refusal: str = ""
    skipped: bool = False

    @property
    def status(self) -> str:
        return self.solution.status if self.solution else "skipped" if self.skipped else "too large"


@dataclass(frozen=True, eq=False)
class Scan:
    """A Scan is what `scan` returns. It holds the rungs in the order of the ladder."""

    rungs: tuple[Rung, ...]

    @property
    def simplest(self) -> Rung | None:
        """Return the rung with the fewest operators, among those with a parent term."""
        solved = [rung for rung in self.rungs if _has_parent(rung)]
        return min(solved, key=lambda rung: _figures(rung)["operators"], default=None)

    @property
    def status(self) -> str:
        """Return the simplest rung's status, or `infeasible` if all are, or else `undecided`."""
        if self.simplest:
            return self.simplest.status
        statuses = {rung.status for rung in self.rungs}
        return (
            statuses.pop()
            if statuses in ({"infeasible"}, {"fit"}, {"semidefinite"})
            else "undecided"
        )

    @property
    def report(self) -> dict[str, Any]:
        """Return the figures of `scan --json`."""
        rungs = [
            {"name": rung.name, "status": rung.status, **_figures(rung)} for rung in self.rungs
        ]
        return {
            "status": self.status,
            "simplest": self.simplest and self.simplest.name,
            "rungs": rungs,
        }

    def __str__(self) -> str:
        figures = [_figures(rung) for rung in self.rungs]
        keys = [key for key in _COLUMNS if any(each.get(key) for each in figures)]
        table = [
            ["basis", *(key.removesuffix("_operators").replace("_", " ") for key in keys), "status"]
        ]
        for rung, each in zip(self.rungs, figures, strict=True):
            table.append([rung.name, *(_cell(each.get(key)) for key in keys), rung.status])
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        lines = [
            "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:-1], widths[1:]), row[-1]])
            for row in table
        ]
        lines += [f"{rung.name}: {rung.refusal}" for rung in self.rungs if rung.refusal]
        if self.simplest:
            return "\n".join([*lines, "", f"simplest {self.status} rung: {self.simplest.name}"])
        which = "that was solved" if any(r.refusal for r in self.rungs) else "of this ladder"
        return "\n".join([*lines, "", f"no rung {which} gave a parent term on this patch"])


def scan(
    problem: Problem | Patch,
    basis: Basis | None = None,
    *,
    ladder: Sequence[Basis] | None = None,
    by: str | None = None,
    every_rung: bool = False,
    objective: str = "feasible",
    symmetries: Sequence[str] | None = None,
    executor: Executor | None = None,
) -> Scan:
    """Solve for each basis of a ladder. A generated ladder ends at its first parent term.

    Args:
        problem, basis, objective, symmetries: As for `find_parent`.
        ladder: The bases to try. By default they are the problem's own, or its family's.
        by: "factors", "range" or "supports", to grow that alone.
        every_rung: Whether to go on past the first parent term.
        executor: A `concurrent.futures` executor that solves the rungs side by side.

    Example:
        >>> sp.scan(sp.load_problem("aklt")).simplest.status
        'exact'
    """
    if ladder is not None and (by is not None or not ladder):
        raise InputError("give at least one basis, and do not give `by` as well", key="ladder")
    if Plan.of(Options(objective)).objective.without_basis:
        raise InputError(f"'{objective}' has no bases to scan; use `solve`", key="objective")
    problem = as_problem(problem, basis or (ladder[0] if ladder else None), symmetries)
    listed = () if by else ladder or problem.ladder
    steps = [(b,) * len(problem.patches) for b in listed] or ladder_of(problem, by)
    jobs = _jobs(problem, steps, Options(objective))
    rungs = _in_process(jobs) if executor is None else _in_order(jobs, executor)
    return _collected(rungs, generated=not listed, every_rung=every_rung)


def scan_simple(problem: Problem) -> Scan:
    """Return the default ladder, without the rungs of operator strings that nobody would call
    simple.

    Every MPS has a parent term among all operators on a large enough patch, so for a generic state
    the whole ladder would end, slowly, at the projector.
    """
    rungs = _in_process(_jobs(problem, ladder_of(problem, None), Options()), simple=True)
    return _collected(rungs, generated=True, every_rung=False)


def _jobs(problem: Problem, steps: Sequence[RungBases], options: Options) -> list[RungJob]:
    return [(replace(problem, bases=bases, ladder=()), options) for bases in steps]


def _collected(rungs: Iterator[Rung], *, generated: bool, every_rung: bool) -> Scan:
    kept = []
    for rung in rungs:
        kept.append(rung)
        log.info(f"{rung.name}: {rung.status}")
        if generated and (rung.refusal or (_has_parent(rung) and not every_rung)):
            break
    return Scan(tuple(kept))


def _in_process(jobs: list[RungJob], simple: bool = False) -> Iterator[Rung]:
    first = jobs[0][0]
    try:
        require_affordable(first)
    except LimitError as error:
        if not error.key.startswith("basis"):
            raise
        yield Rung(_name(first), None, error.message)
        yield from _in_process(jobs[1:], simple) if jobs[1:] else ()
        return
    workspaces = [replace(prepare_image(first, k), rows={}) for k in range(len(first.patches))]
    for job in jobs:
        is_near = all(
            b.range == 1 or len(p.sites) == 2
            for p, b in zip(first.patches, job[0].bases, strict=True)
        )
        count = _strings(job[0], workspaces) if simple and job is not jobs[0] else 0
        if count > (NEIGHBOUR_STRINGS if is_near else SIMPLE_STRINGS):
            yield Rung(_name(job[0]), None, f"it has about {count:,} operators", skipped=True)
        else:
            yield _rung(job, workspaces)


def _strings(problem: Problem, workspaces: list[Workspace]) -> int:
    """Return about how many symmetric operator strings the largest basis has."""
    each = zip(problem.patches, problem.bases, workspaces, strict=True)
    try:
        return max(fewest_operators(p, b, w.found) * family_of(b).is_strings for p, b, w in each)
    except LimitError:
        return 0  # solving the rung gives the refusal


def _in_order(jobs: list[RungJob], executor: Executor) -> Iterator[Rung]:
    finished, waiting_for = {}, 0
    for index, rung in run_jobs(_rung, jobs, executor):
        finished[index] = rung
        while waiting_for in finished:
            yield finished.pop(waiting_for)
            waiting_for += 1


def _rung(job: RungJob, workspaces: list[Workspace] | None = None) -> Rung:
    problem, options = job
    name = _name(problem)
    workspaces = workspaces or [prepare_image(problem, k) for k in range(len(problem.patches))]
    try:
        plan = Plan.of(options)
        results = [
            solve_patch(prepare_basis(problem, k, w), plan) for k, w in enumerate(workspaces)
        ]
    except LimitError as error:
        return Rung(name, None, error.message)
    return Rung(name, Solution(problem, tuple(results)))


def _name(problem: Problem) -> str:
    return "; ".join(dict.fromkeys(map(describe, problem.bases)))


def _has_parent(rung: Rung) -> bool:
    return rung.status in ("exact", "approximate")


def _figures(rung: Rung) -> dict[str, Any]:
    if rung.solution is None:
        return {"advice": rung.refusal}
    return {**rung.solution._figures, "advice": rung.solution.advice}


def _cell(value: float | None) -> str:
    return "-" if value is None else f"{value:,}" if isinstance(value, int) else f"{value:.6g}"
