"""The search for a parent term, step by step."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from symparent.errors import InputError, LimitError, SymparentError, UndecidedError, located
from symparent.families.family import Basis, family_of
from symparent.families.unstated import UNSTATED
from symparent.networks.contraction import patch_image
from symparent.networks.network import Patch
from symparent.parent.balance import balanced_outcome
from symparent.parent.costs import choose_path, has_long_rows
from symparent.parent.exact_constraints import FIRM, ExactConstraints
from symparent.parent.ground_space import GroundSpaceTest, lattice_sentence
from symparent.parent.matrix_free import refutation
from symparent.parent.methods import Plan
from symparent.parent.noise import noise_levels, tolerances_above
from symparent.parent.options import Options
from symparent.parent.patch_result import PatchResult, Report, first_report
from symparent.parent.setup import (
    FullImageError,
    Setup,
    prepare_basis,
    prepare_image,
    require_affordable,
)
from symparent.parent.solution import Solution, patch_results
from symparent.parent.stabilisers import MANY_OPERATORS, projector_term
from symparent.parent.verdict import verdict
from symparent.problems.problem import Problem
from symparent.runtime.progress import log, step
from symparent.solvers.decide import GOOD_MARGIN
from symparent.solvers.outcome import Outcome
from symparent.symmetry.on_site import SU2

_NOISY = 1e-5  # a constraint this weak may be the tensors' noise
_EVERY_POSITION = (
    "The operators hold no parent term where they are written, so they were tried at every "
    "position in the patch (images = false keeps them where they are)."
)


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
    region: str | int | None = None,
    symbolic: bool = False,
) -> Solution:
    """Find a term h that is zero on the image of a patch and positive on its complement.

    Args:
        problem: A Problem, or a Patch together with `basis`.
        basis: The operators that h may use, in place of the problem's.
        objective: "feasible", "margin", "sparse", "fit", "semidefinite", "eigenstate" or
            "projectors". The last needs no basis.
        method: "auto", "blocks", "matrix-free", "gradient", "sdp-frobenius" or "sdp-operator".
        symmetries: The symmetries to demand, such as ["su2"], or [] to use none.
        tolerance: How far the tensors are trusted, relative to their largest entry.
        min_margin: The least margin that "sparse" and `closest_to` may settle for.
        closest_to: A model's term for one cell. The nearest parent Hamiltonian is returned.
        all_solutions: Whether the report also describes the whole space of solutions.
        step: For "gradient", "adaptive" or "constant".
        max_steps: For "gradient", the most steps.
        region: For "semidefinite" and "projectors", the translates of the patch on which the ground
            space is tested, such as "2x1".
        symbolic: Whether to give the couplings as formulas in the problem's parameters.

    Example:
        >>> patch = sp.load_problem("aklt").network.patch(3)
        >>> sp.find_parent(patch, sp.bases.heisenberg(patch, range=1)).status
        'exact'
    """
    limits = step, max_steps, None if region is None else str(region), symbolic
    plan = Plan.of(Options(objective, method, min_margin, closest_to, all_solutions, *limits))
    if basis is None and isinstance(problem, Patch) and plan.objective.without_basis:
        basis = UNSTATED
    return solve_problem(as_problem(problem, basis, symmetries, tolerance), plan)


def solve_problem(problem: Problem, plan: Plan) -> Solution:
    """Return the solution. Operators that fail where they stand are tried at every position."""
    solution = solve_as_placed(problem, plan)
    if solution.status != "infeasible" or plan.options.objective == "eigenstate":
        return solution
    pairs = zip(problem.patches, problem.bases, strict=True)
    bases = tuple(family_of(basis).at_every_position(patch, basis) for patch, basis in pairs)
    if bases == problem.bases:
        return solution
    with suppress(LimitError):
        if (wider := solve_as_placed(replace(problem, bases=bases), plan)).status != "undecided":
            return replace(wider, _note="\n".join(filter(None, [wider._note, _EVERY_POSITION])))
    return solution


def solve_as_placed(problem: Problem, plan: Plan) -> Solution:
    """Return the solution, with a tolerance that would help if the tensors look noisy."""
    if plan.objective.on_lattice:
        return plan.objective.on_lattice(problem, plan.options)
    try:
        solution = _solved(problem, replace(plan, looks_further=True))
    except FullImageError as error:
        if hint := _tolerance_hint(problem, plan):
            error.message += f". {hint}"
        raise
    if solution.status in ("infeasible", "undecided") and not plan.method.minimise:
        weakest = [result.weakest for result in patch_results(solution)]
        notes = solution._note, _tolerance_hint(problem, plan, weakest)
        return replace(solution, _note="\n".join(filter(None, notes)))
    return solution


def _solved(problem: Problem, plan: Plan) -> Solution:
    """Take the steps of docs/method.md. Every patch is prepared before the first long step."""
    if plan.objective.without_basis:
        return plan.objective.without_basis(problem, plan.options)
    is_vast = max(patch.size for patch in problem.patches) ** 2 > MANY_OPERATORS
    if is_vast and plan.options == Options() and (canonical := projector_term(problem)):
        return canonical
    require_affordable(problem, plan.path)
    GroundSpaceTest.check_region(problem, plan.options.region)
    setups = []
    for index in range(len(problem.patches)):
        workspace = prepare_image(problem, index)  # the image, and its symmetries
        setups.append(prepare_basis(problem, index, workspace))  # the symmetric operators
    if len(setups) > 1 and plan.objective.together:
        claims = plan.objective.together(setups, plan.options)
        results = (
            _attempt(s, plan, ExactConstraints.of(s), plan.described(s, space, c))
            for s, space, c in claims
        )
        return Solution(problem, tuple(results))
    test = None
    if plan.options.objective == "semidefinite":
        images, su2 = [s.image for s in setups], all(SU2 in s.symmetries.on_site for s in setups)
        test = GroundSpaceTest(problem, images, plan.options.region, su2)
    # Popping lets each patch's matrices go before the next are built.
    solution = Solution(problem, tuple(solve_patch(setups.pop(0), plan) for _ in problem.patches))
    if test is None or solution.status != "semidefinite":
        return solution
    lattice = test.report([solution.hamiltonian.matrix(k) for k in range(len(problem.patches))])
    return replace(solution, _note=lattice_sentence(lattice), _lattice=lattice)


def solve_patch(setup: Setup, plan: Plan) -> PatchResult:
    """Solve in floating point, or with exact constraints where that would miss some."""
    setup = plan.objective.prepare(setup, plan.options)
    with located(source=setup.problem.source, key="basis"):
        exact = None if setup.image.doubt else ExactConstraints.of(setup)
        # A demanded symmetry might be broken by a constraint that floating point cannot see.
        if exact is None or not plan.takes_pins or setup.problem.symmetries:
            return _attempt(setup, plan, exact)
        if exact.are_firm():
            result = _attempt(setup, plan, exact)
            if result.status != "undecided" or result.weakest > FIRM**0.5:
                return result
        return _attempt(exact.pinned(), plan, exact)


def _attempt(
    setup: Setup, plan: Plan, exact: ExactConstraints | None, given: Outcome | None = None
) -> PatchResult:
    image, count = setup.image, len(setup.orbits)
    path = choose_path(
        image, setup.symmetries, count, plan.path if setup.pins is None else "blocks"
    ).name
    if not image.doubt and (count > 500 or image.size > 10**4):
        log.info(f"{count:,} operators on {image.size:,} states ({path})")
    is_free = plan.path is None and setup.pins is None and given is None
    if is_free and path == "blocks" and has_long_rows(image, setup.symmetries, count):
        # Looking further needs the blocks, unless nothing at all is zero on the image.
        refute = partial(refutation, setup, by_zero_mode=not plan.looks_further)
        if (early := _checked(setup, plan, exact, "matrix-free", refute)).status == "infeasible":
            return early
    return _checked(setup, plan, exact, path, lambda: given or plan.claim(setup, path))


def _checked(
    setup: Setup, plan: Plan, exact: ExactConstraints | None, path: str, find: Callable[[], Outcome]
) -> PatchResult:
    """Return the verdict on the claim that `find` makes."""
    image, claim = setup.image, Outcome("undecided")
    report = first_report(image, setup.symmetries, path, len(setup.orbits))
    try:
        image.trusted()
        with step("solving"):
            claim = find()  # a positive point, or a certificate
        report.update(claim.figures)
        with step("re-checking the result"):
            result = _balanced(setup, plan, claim, report, exact)
            result = result or verdict(setup, claim, report, exact)
    except (UndecidedError, np.linalg.LinAlgError) as error:
        report.pop("margin_bound", None)
        failed = f"a factorisation failed ({error}); try another objective or method"
        advice = str(error) if isinstance(error, UndecidedError) else failed
        result = PatchResult("undecided", report, advice=advice)
    if claim.otherwise and (result.report["margin"] or 0.0) < GOOD_MARGIN:
        return _checked(setup, plan, exact, path, claim.otherwise)
    return replace(result, history=claim.history, weakest=claim.weakest)


def _balanced(
    setup: Setup, plan: Plan, claim: Outcome, report: Report, exact: ExactConstraints | None
) -> PatchResult | None:
    """Return a parent term with the lattice's symmetry in place of one without, if there is one."""
    if plan.objective.balances and not plan.method.minimise:
        with suppress(UndecidedError):
            if symmetric := balanced_outcome(setup, claim):
                return verdict(setup, symmetric, report, exact)
    return None


def _tolerance_hint(problem: Problem, plan: Plan, weakest: Sequence[float] = ()) -> str:
    """Return a sentence on a tolerance with which the problem has been solved, if there is one."""
    if problem.tolerance is not None:
        return ""
    levels = noise_levels(problem.patches, list(map(patch_image, problem.patches)))
    levels += [10 * pivot for pivot in weakest if pivot < _NOISY]
    for tolerance in tolerances_above(levels):
        with suppress(SymparentError):
            if _solved(replace(problem, tolerance=tolerance), plan).status == "approximate":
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
