"""Solving a bare tensor: walk the ladder of the proposed problem, and keep its simplest rung."""

from __future__ import annotations

from dataclasses import asdict

from symparent.errors import LimitError
from symparent.formats.imports.proposal import Draft, on_neighbours
from symparent.parent.find import find_parent
from symparent.parent.options import Options
from symparent.parent.scan import Rung, Scan, scan_simple
from symparent.parent.solution import Solution, undecided


def solve_draft(draft: Draft, options: Options) -> tuple[Solution, Scan, Draft]:
    """Return the simplest rung with a parent term, or else the last one that was solved."""
    ladder = scan_simple(draft.problem)
    smaller = on_neighbours(draft) if ladder.rungs[-1].refusal else None
    if smaller and (other := scan_simple(smaller.problem)).simplest:
        draft, ladder = smaller, other
    rungs = [ladder.simplest] if ladder.simplest else ladder.rungs[::-1]
    solution = next((rung.solution for rung in rungs if rung.solution), None)
    if solution is None:
        raise LimitError(ladder.rungs[0].refusal, source=draft.problem.source, key="basis")
    if options != Options():
        solution = find_parent(solution.problem, **asdict(options))
    if solution.status == "infeasible" and ladder.rungs[-1].refusal:
        solution = undecided(solution, _not_looked_at(ladder.rungs[-1], draft))
    return solution, ladder, draft


def _not_looked_at(rung: Rung, draft: Draft) -> str:
    if rung.skipped:
        command = f"symparent scan {draft.arguments}" if draft.arguments else "symparent.scan"
        return (
            f"the smaller bases hold no parent term, and the rung '{rung.name}' was skipped, "
            f"since {rung.refusal}; to go on, run `{command}`"
        )
    command = f"symparent init {draft.arguments}" if draft.arguments else "symparent.find_parent"
    return (
        f"the smaller bases hold no parent term, and the rung '{rung.name}' is too large to solve; "
        f"to go on with a basis of your own, start from `{command}`"
    )
