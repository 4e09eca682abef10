"""The one entry point of the search."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from symparent.errors import FullImageError, InputError, SymparentError
from symparent.networks.contraction import patch_image
from symparent.networks.patch import Patch
from symparent.parent.noise import noise_levels, tolerances_above
from symparent.parent.options import Options
from symparent.parent.patch_result import solve_patch
from symparent.parent.setup import prepare
from symparent.parent.solution import Solution
from symparent.problems.problem import Basis, Problem


def find_parent(
    problem: Problem | Patch,
    basis: Basis | None = None,
    *,
    objective: str = "feasible",
    method: str = "auto",
    symmetries: Sequence[str] | None = None,
    tolerance: float | None = None,
    min_margin: float | None = None,
    closest_to: str | None = None,
    all_solutions: bool = False,
    step: str | None = None,
    max_steps: int | None = None,
) -> Solution:
    """Find h = sum_a c_a O_a, zero on the image of a patch and positive on the complement.

    Give a problem, or a patch and a basis. `basis`, `symmetries` and `tolerance` override the
    problem's own. The other options are those of `symparent solve`; see docs/solving.md.
    """
    options = Options(objective, method, min_margin, closest_to, all_solutions, step, max_steps)
    if method.startswith("sdp-"):
        from symparent.solvers.sdp import import_cvxpy

        import_cvxpy()  # a missing extra is refused before any work
    problem = as_problem(problem, basis, symmetries, tolerance)
    try:
        solution = _solved(problem, options)
    except FullImageError as error:
        if hint := _tolerance_hint(problem, options):
            error.message += f". {hint}"
        raise
    if solution.status in ("infeasible", "undecided") and options.method == "auto":
        weakest = [result.weakest for result in solution._patches]
        return replace(solution, _note=_tolerance_hint(problem, options, weakest))
    return solution


def _solved(problem: Problem, options: Options) -> Solution:
    setups = [prepare(problem, index) for index in range(len(problem.patches))]
    # Popping lets each patch's matrices go before the next are built.
    return Solution(problem, tuple(solve_patch(setups.pop(0), options) for _ in problem.patches))


def _tolerance_hint(problem: Problem, options: Options, weakest: Sequence[float] = ()) -> str:
    """Return a sentence on a tolerance with which the problem has been solved, if there is one."""
    if problem.tolerance is not None:
        return ""
    levels = noise_levels(problem.patches, list(map(patch_image, problem.patches)))
    levels += [10 * pivot for pivot in weakest if pivot < 1e-5]
    for tolerance in tolerances_above(levels):
        with suppress(SymparentError):
            if _solved(replace(problem, tolerance=tolerance), options).status == "approximate":
                return (
                    f"If the tensors are exact but for noise, give --tolerance {tolerance:g}: with "
                    "that there is a parent term."
                )
    return ""


def as_problem(
    problem: Problem | Patch,
    basis: Basis | None,
    symmetries: Sequence[str] | None = None,
    tolerance: float | None = None,
) -> Problem:
    if isinstance(problem, Patch):
        if basis is None:
            raise InputError("a patch needs a basis, such as symparent.bases.heisenberg(patch)")
        problem = Problem((problem,), (basis,))
    if not isinstance(problem, Problem):
        raise InputError("give a Problem (from symparent.load_problem), or a patch and a basis")
    if basis is not None:
        problem = replace(problem, bases=(basis,) * len(problem.patches))
    if symmetries is not None:
        names = (symmetries,) if isinstance(symmetries, str) else tuple(symmetries)
        problem = replace(problem, symmetries=names)
    return problem if tolerance is None else replace(problem, tolerance=tolerance)
