"""Walking a ladder of bases."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import chain

from symparent.advice.ladders import RungBases, describe, ladder_of
from symparent.advice.on_lattice import look_with_advice
from symparent.advice.sources import as_problem
from symparent.errors import InputError, LimitError
from symparent.families.family import Basis, family_of
from symparent.networks.network import Patch
from symparent.problems.problem import Problem
from symparent.reports.scan import Rung, Scan
from symparent.reports.solution import Solution
from symparent.runtime.jobs import run_jobs
from symparent.runtime.progress import log
from symparent.search.costs import fewest_operators
from symparent.search.options import Options
from symparent.search.registry import search_for
from symparent.search.workspace import Workspace

SIMPLE_STRINGS, NEIGHBOUR_STRINGS = 1000, 10_000
"""The most operator strings that are tried unasked: in any rung, and on nearest neighbours."""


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
    """Solve for each basis of a ladder. A generated ladder ends at its first success.

    Args:
        problem, basis, objective, symmetries: As for `solve`. The objective must use a basis.
        ladder: The bases to try. By default they are the problem's own, or its family's.
        by: "factors", "range" or "supports", to grow that alone.
        every_rung: Whether to go on past the first rung that succeeds.
        executor: A `concurrent.futures` executor that solves the rungs side by side.

    Example:
        >>> sp.scan(sp.load_problem("aklt")).simplest.status
        'exact'
    """
    if ladder is not None and (by is not None or not ladder):
        raise InputError("give at least one basis, and do not give `by` as well", key="ladder")
    options = Options(objective)
    if not search_for(options).needs_basis:
        raise InputError(f"'{objective}' has no bases to scan; use `solve`", key="objective")
    posed = as_problem(problem, basis or (ladder[0] if ladder else None), symmetries)
    listed = () if by else ladder or posed.ladder
    steps = [(b,) * len(posed.patches) for b in listed] or ladder_of(posed, by)
    if executor is None:
        workspace = Workspace(posed, keeps_operators=True)
        rungs: Iterator[Rung] = (_rung(workspace.with_bases(bases), options) for bases in steps)
    else:
        rungs = _side_by_side(posed, steps, options, executor)
    return _collected(rungs, generated=not listed, every_rung=every_rung)


def scan_simple(workspace: Workspace) -> Scan:
    """Return the default ladder, up to the first rung that nobody would call simple.

    Every MPS has a parent term among all operators on a large enough patch, so for a generic state
    the whole ladder would end, slowly, at the projector.
    """
    first, *others = map(workspace.with_bases, ladder_of(workspace.problem, None))
    later = (_too_long(on_rung) or _rung(on_rung, Options()) for on_rung in others)
    rungs = chain([_rung(first, Options())], later)
    return _collected(rungs, generated=True, every_rung=False)


def _collected(rungs: Iterator[Rung], *, generated: bool, every_rung: bool) -> Scan:
    kept = []
    for rung in rungs:
        kept.append(rung)
        log.info(f"{rung.name}: {rung.status}")
        if generated and (rung.refusal or (rung.is_success and not every_rung)):
            break
    return Scan(tuple(kept))


def _too_long(workspace: Workspace) -> Rung | None:
    """Return a skipped rung, if its largest basis has too many symmetric operator strings."""
    problem, count = workspace.problem, 0
    pairs = list(zip(problem.patches, problem.bases, strict=True))
    with suppress(LimitError):  # solving the rung gives the refusal
        count = max(
            fewest_operators(patch, basis, workspace.shared(k).found)
            if family_of(basis).is_strings
            else 0
            for k, (patch, basis) in enumerate(pairs)
        )
    is_near = all(basis.range == 1 or len(patch.sites) == 2 for patch, basis in pairs)
    if count <= (NEIGHBOUR_STRINGS if is_near else SIMPLE_STRINGS):
        return None
    return Rung(_name(problem), None, f"it has about {count:,} operators", skipped=True)


def _side_by_side(
    problem: Problem, steps: Sequence[RungBases], options: Options, executor: Executor
) -> Iterator[Rung]:
    jobs = [Workspace(replace(problem, bases=bases, ladder=())) for bases in steps]
    finished, waiting_for = {}, 0
    for index, rung in run_jobs(partial(_rung, options=options), jobs, executor):
        finished[index] = rung
        while waiting_for in finished:
            yield finished.pop(waiting_for)
            waiting_for += 1


def _rung(workspace: Workspace, options: Options) -> Rung:
    """Return the rung. A patch that is too large ends the scan, and a basis only its own rung."""
    name = _name(workspace.problem)
    try:
        answer = search_for(options).run(workspace)
    except LimitError as error:
        if error.key.startswith(("patch", "region")):
            raise
        return Rung(name, None, error.message)
    return Rung(name, Solution(answer, look_with_advice))


def _name(problem: Problem) -> str:
    return "; ".join(dict.fromkeys(map(describe, problem.bases)))
