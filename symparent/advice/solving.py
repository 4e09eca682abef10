"""Solving whatever the user has. A bare tensor gets a proposed problem, and its simplest rung."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from symparent.advice.draft import Choices, Draft, on_neighbours
from symparent.advice.fitting import eigenstate_problem, of_the_bulk
from symparent.advice.on_lattice import with_look
from symparent.advice.sources import Source, file_name, posed, state_reader
from symparent.advice.values import with_values
from symparent.errors import LimitError, SymparentError, located
from symparent.hamiltonians.formula import CellFormula
from symparent.operators.spaces import Space
from symparent.parent.find import as_problem, solve_problem
from symparent.parent.methods import Plan
from symparent.parent.options import Options
from symparent.parent.patch_result import Report
from symparent.parent.scan import Rung, Scan, scan_simple
from symparent.parent.solution import Solution, undecided
from symparent.parent.stabilisers import short_projector
from symparent.problems.problem import Problem
from symparent.readers.layout import Hints

_SHORT = 160  # characters of a formula that no other form is tried against
_FEW_LINES = 600
_MAX_QUICK = 4096  # states of a patch on which projectors are tried unasked
_MAX_DENSE = 256  # those on which dense projectors are still quick to write


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ProposedSolution(Solution):
    """A ProposedSolution is the Solution for a bare state, with the choices that led to it.

    Attributes:
        assumed: A sentence on each choice that was made for the user.
        ladder: The growing bases that were tried.
    """

    assumed: tuple[str, ...]
    ladder: Scan

    @cached_property
    def report(self) -> Report:
        """Return the figures of `solve --json`, with `assumed` and `rungs`."""
        own = Solution(
            self.problem, self._patches, "", self._lattice, self._family, self._look
        ).report
        return {**own, "assumed": list(self.assumed), "rungs": self.ladder.report["rungs"]}

    def __str__(self) -> str:
        lines = [f"assumed: {line}" for line in self.assumed]
        ladder = [str(self.ladder), ""] if self.ladder.rungs else []
        return "\n".join([*lines, "", *ladder, super().__str__()])


def solve(
    source: Source,
    *,
    key: str | None = None,
    legs: str | None = None,
    tiling: str | None = None,
    space: Space | str | None = None,
    shape: str | None = None,
    family: str | None = None,
    tolerance: float | None = None,
    undo_frame: bool = False,
    parameters: Mapping[Any, Any] | None = None,
    symmetries: Sequence[str] | None = None,
    objective: str = "feasible",
    method: str = "auto",
    min_margin: float | None = None,
    closest_to: str | None = None,
    all_solutions: bool = False,
    step: str | None = None,
    max_steps: int | None = None,
    region: str | int | None = None,
    symbolic: bool = False,
) -> Solution:
    """Find a parent Hamiltonian for a state or a problem, as `symparent solve` does.

    A bare state gets a patch and the forms that suit its symmetry. The shortest comes back, as a
    ProposedSolution.

    Args:
        source: An array of shape (d, D, D) or (d, D, D, D, D), a list of them for a unit cell, a
            Network, an MPS of TeNPy or quimb, a Problem, the path of a tensor or problem file, or
            a built-in name. An array may hold SymPy symbols.
        key: The array to read from a file, or those of a unit cell, as in "A,B".
        legs: The order of the axes, such as "lpr" or "puldr".
        tiling: How several tensors tile the plane, such as "checkerboard".
        space: The space of a site. By default it is a spin.
        shape: The patch, such as "3 sites" or "2x2". By default one is proposed.
        family: The family of operators. By default it suits the state's symmetry.
        tolerance: How far the tensors are trusted, relative to their largest entry.
        undo_frame: Whether to turn the sites first, so that a hidden SU(2) shows.
        parameters: Values for the parameters of a problem, or for the symbols of a SymPy array.
            With `symbolic`, an array's symbols need none.
        symmetries, objective, method, min_margin, closest_to, all_solutions, step, max_steps,
        region, symbolic: As for `find_parent`.

    Example:
        >>> print(sp.solve([[[1, 0], [0, 0]], [[0, 0], [0, 1]]], legs="plr").hamiltonian)
        H = 1/2 * sum over cells of [ - Z0 Z1 + 1 ]
        sites:  0 = s@0   1 = s@1
    """
    limits = step, max_steps, None if region is None else str(region), symbolic
    plan = Plan.of(Options(objective, method, min_margin, closest_to, all_solutions, *limits))
    source = with_values(source, parameters, fill=symbolic)
    hints, choices = Hints(key, legs, tiling, space), Choices(shape, family, tolerance, undo_frame)
    objective = plan.options.objective
    if objective == "eigenstate" and (read := state_reader(source, hints)):
        with located(source=file_name(source)):
            problem, assumed = eigenstate_problem(read(tolerance), choices, file_name(source))
        solution = solve_problem(as_problem(problem, None, symmetries), plan)
        solution = of_the_bulk(solution) if read(tolerance).is_bulk else solution
        return _proposed(solution, assumed, Scan(()))
    found = posed(source, hints, choices)
    if isinstance(found, Draft):
        draft = replace(found, problem=as_problem(found.problem, None, symmetries))
        return with_look(_solve_draft(draft, plan), draft.explorer)
    solution = solve_problem(as_problem(found, None, symmetries), plan)
    if solution.status == "infeasible" and objective != "eigenstate":
        return _with_projector_advice(solution)
    return with_look(solution)


def _with_projector_advice(refuted: Solution) -> Solution:
    """Add the parent term in projectors to the advice, if that is quick to find and short."""
    problem = refuted.problem
    if max(patch.size for patch in problem.patches) > _MAX_DENSE or problem.tolerance:
        return refuted
    other = _projectors_on_the_patch(problem)
    if other is None or _length(other)[1] > _FEW_LINES:
        return refuted
    formula = textwrap.indent(str(other.report["formula"]), "  ")
    advice = f"--objective projectors needs no basis, and gives this parent term:\n{formula}"
    return replace(refuted, _note="\n".join(filter(None, [refuted._note, advice])))


def _projectors_on_the_patch(problem: Problem) -> Solution | None:
    """Return a sum of projectors that is a parent term by itself, if one is found."""
    alone = "x".join("1" * problem.network.lattice.dimension)
    with suppress(SymparentError):
        found = solve_problem(problem, Plan.of(Options("projectors", region=alone)))
        return found if found.status in ("exact", "approximate") else None
    return None


def _solve_draft(draft: Draft, plan: Plan) -> ProposedSolution:
    if plan.objective.without_basis:
        assumed = {topic: text for topic, text in draft.assumptions.items() if topic != "family"}
        draft = replace(draft, assumptions=assumed)
        return _proposed(solve_problem(draft.problem, plan), draft.assumed, Scan(()))
    found = _simplest_rung(draft, plan)
    if plan.options != Options() or draft.choices.family:
        return found
    if found.status == "undecided" and (canonical := short_projector(draft.problem)):
        found = _proposed(canonical, draft.assumed, found.ladder)
    return _in_projectors(found) or found


def _in_projectors(found: ProposedSolution) -> ProposedSolution | None:
    """Return a sum of projectors on the same patches, if it is a parent term and is shorter."""
    problem = found.problem
    length = _length(found)
    if length[1] <= _SHORT or max(patch.size for patch in problem.patches) > _MAX_QUICK:
        return None
    # Where no simple operator is zero on a numerical image, its projectors are dense.
    solved = [rung.solution.report for rung in found.ladder.rungs if rung.solution]
    if (
        max(patch.size for patch in problem.patches) > _MAX_DENSE
        and not any(report["null_space"] for report in solved)
        and not all(tensor.is_exact for tensor in problem.network.tensors.values())
    ):
        return None
    other = _projectors_on_the_patch(problem)
    # One projector on a long list of vectors has few terms, but is not short.
    if other is None or not (_length(other) < length and _length(other)[1] < 2 * length[1]):
        return None
    why = "The answer is in projectors, the shortest form found (--family asks for another)."
    return _proposed(other, (*found.assumed, why), found.ladder)


def _length(solution: Solution) -> tuple[float, float]:
    """Return the number of terms of a formula that fits in a few lines, and its characters."""
    if (text := solution.report["formula"]) is None:
        return math.inf, math.inf
    formula = CellFormula.of(solution.hamiltonian)
    count = sum(bool(product) for _, product in formula.total.terms + formula.total.paired)
    return count if len(text) <= _FEW_LINES else math.inf, len(text)


def _simplest_rung(draft: Draft, plan: Plan) -> ProposedSolution:
    """Return the simplest rung with a parent term, or else the last one that was solved."""
    ladder = scan_simple(draft.problem)
    smaller = on_neighbours(draft) if ladder.rungs[-1].refusal else None
    if smaller and (other := scan_simple(smaller.problem)).simplest:
        draft, ladder = smaller, other
    rungs = [ladder.simplest] if ladder.simplest else ladder.rungs[::-1]
    solution = next((rung.solution for rung in rungs if rung.solution), None)
    if solution is None:
        raise LimitError(ladder.rungs[0].refusal, source=draft.problem.source, key="basis")
    may_be_semidefinite = solution.status == "infeasible" and solution.report["null_space"]
    if plan.options != Options() or may_be_semidefinite:
        solution = solve_problem(solution.problem, plan)
    if solution.status == "infeasible" and ladder.rungs[-1].refusal:
        solution = undecided(solution, _not_looked_at(ladder.rungs[-1], draft))
    return _proposed(solution, draft.assumed, ladder)


def _proposed(solution: Solution, assumed: tuple[str, ...], ladder: Scan) -> ProposedSolution:
    parts = solution.problem, solution._patches, solution._note, solution._lattice
    return ProposedSolution(*parts, solution._family, assumed=assumed, ladder=ladder)


def _not_looked_at(rung: Rung, draft: Draft) -> str:
    if rung.skipped:
        command = (
            f"symparent scan {draft.arguments}" if draft.arguments else "sp.scan(solution.problem)"
        )
        return (
            f"the smaller bases hold no parent term, and the rung '{rung.name}' was skipped, "
            f"since {rung.refusal}; to go on, run `{command}`"
        )
    command = f"symparent init {draft.arguments}" if draft.arguments else "solution.problem"
    return (
        f"the smaller bases hold no parent term, and the rung '{rung.name}' is too large to solve; "
        f"to go on with a basis of your own, start from `{command}`"
    )
