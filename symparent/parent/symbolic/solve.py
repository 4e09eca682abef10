"""From a problem with parameters to a checked family of parent terms."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import chain, islice
from typing import Any

import numpy as np

from symparent.errors import InputError, UndecidedError, located
from symparent.formulas.expressions import formula_of, point_of
from symparent.formulas.linear import Vector, combined, outer
from symparent.formulas.parameters import values_text
from symparent.hamiltonians.member import measured_status
from symparent.hamiltonians.parametric import term_at
from symparent.hamiltonians.terms import FormulaTerm, terms_operator
from symparent.operators.numbers import parse_number
from symparent.parent.find import solve_as_placed
from symparent.parent.methods import Plan
from symparent.parent.objectives.objective import Objective
from symparent.parent.options import Options
from symparent.parent.patch_result import PatchResult, Report, first_report
from symparent.parent.recheck import measure
from symparent.parent.setup import Setup, prepare, prepare_image
from symparent.parent.solution import Solution, patch_results
from symparent.parent.symbolic.algebra import PatchAlgebra, require_small
from symparent.parent.symbolic.all_solutions import all_solutions
from symparent.parent.symbolic.couplings import as_projector, as_squares, like_terms
from symparent.parent.symbolic.operators import Operator, alphabets
from symparent.parent.symbolic.projectors import on_the_patch, projector_terms
from symparent.parent.symbolic.validity import Conditions, at_points, validity
from symparent.problems.problem import Problem
from symparent.runtime.progress import log

_PRIMES = (97, 89, 83, 79, 73, 71, 67, 61, 59, 53, 47, 43)
_TRIED, _CHECKED, _FAR = 8, 6, 8


def solve_symbolic(problem: Problem, options: Options) -> Solution:
    _require_family(problem)
    images = [PatchAlgebra.of(patch, ()).image for patch in problem.patches]
    generic = _generic(problem, list(map(len, images)))
    plain = replace(options, symbolic=False, all_solutions=False)
    log.info("choosing the operators at the generic point %s", values_text(generic.parameters))
    if options.objective == "projectors":
        guide = solve_as_placed(generic, Plan.of(plain))
        if guide.status == "undecided":
            return _at_one_point(guide)
        pairs = zip(generic.patches, patch_results(guide), strict=True)
        formulas = [list(projector_terms(patch, result.terms)) for patch, result in pairs]
        reports = [result.report for result in patch_results(guide)]
        return _family(problem, guide.problem, formulas, reports, guide)
    setups = [prepare(generic, k) for k in range(len(problem.patches))]
    letters = list(map(alphabets, setups))
    formulas = [
        _first_parent(as_projector(setup, own), setup) if options.objective == "feasible" else []
        for setup, own in zip(setups, letters, strict=True)
    ]
    if not all(formulas):
        guide = solve_as_placed(generic, Plan.of(replace(plain, objective="sparse")))
        if guide.status in ("infeasible", "undecided"):
            return _at_one_point(guide)
        for k, result in enumerate(patch_results(guide)):
            if not formulas[k]:
                formulas[k] = _first_parent(
                    like_terms(setups[k], letters[k], result.terms), setups[k]
                )
                if options.objective == "feasible":
                    formulas[k] = _widest(formulas[k], setups[k], letters[k])
    reports = [first_report(s.image, s.symmetries, "symbolic", len(s.orbits)) for s in setups]
    for report, setup, own in zip(reports, setups, letters, strict=True):
        if options.all_solutions:
            report["solutions"] = all_solutions(setup, own[0])
    return _family(problem, generic, formulas, reports)


def _require_family(problem: Problem) -> None:
    with located(source=problem.source):
        if not problem.parameters:
            raise InputError(
                "the problem has no parameters; list them under [parameters], and use their names "
                "in the tensors (a rotation of the sites fixes their values)",
                key="symbolic",
            )
        if problem.tolerance is not None:
            raise InputError("formulas need exact entries; remove it", key="tolerance")
        for name, value in problem.parameters.items():
            if parse_number(value).imag:
                cure = "use one for its real part and one for its imaginary part"
                raise InputError(f"must be real for --symbolic; {cure}", key=f"parameters.{name}")
        for patch in problem.patches:
            require_small(patch)


def _points(problem: Problem, steps: Sequence[float]) -> Iterator[Problem]:
    """Yield the problem at fractions with no meaning, about `steps` from its own values."""
    rng = np.random.default_rng(0)
    for step in steps:
        values = {}
        for (name, value), prime in zip(problem.parameters.items(), _PRIMES, strict=False):
            own = parse_number(value).real
            scale = 10.0 ** np.floor(np.log10(abs(own) or 1))
            top = round((own / scale + step * rng.uniform(1, 2)) * prime)
            values[name] = Fraction(top + (top % prime == 0), prime) * Fraction(f"{scale:g}")
        with suppress(InputError):  # a pole
            yield problem.at(values)


def _generic(problem: Problem, ranks: list[int]) -> Problem:
    """Return the problem at a point near its own values, where each image has its generic rank."""
    for moved in _points(problem, [0.1 * (-1.5) ** k for k in range(_TRIED)]):
        images = [patch.image() for patch in moved.patches]
        real = _has_real_roots(moved)
        if real and [image.dimension for image in images if not image.doubt] == ranks:
            return moved
    raise UndecidedError(
        f"no point near {values_text(problem.parameters)} has real square roots and a clear image "
        "of the generic dimension; start from other values with --set"
    )


def _has_real_roots(problem: Problem) -> bool:
    radicands = (x for patch in problem.patches for x in PatchAlgebra.of(patch, ()).field.radicands)
    return all(x.xreplace(point_of(problem.parameters)).is_positive for x in radicands)


def _at_one_point(guide: Solution) -> Solution:
    note = (
        f"That is at the generic point {values_text(guide.problem.parameters)}, so no formula was "
        "found that holds around it. --set starts from another point, or solves a special one."
    )
    return replace(guide, _note="\n".join(filter(None, [guide._note, note])))


def _first_parent(candidates: Iterator[list[FormulaTerm]], setup: Setup) -> list[FormulaTerm]:
    return next((own for own in candidates if _statuses([own], setup.problem) == ["exact"]), [])


def _widest(
    formula: list[FormulaTerm], setup: Setup, letters: list[list[Operator]]
) -> list[FormulaTerm]:
    """Return the formula or, if it fails far from its point, a sum of squares that does not."""
    far = [
        moved
        for moved in _points(setup.problem, [0.5 * (-2) ** k for k in range(_FAR)])
        if _has_real_roots(moved)
        and moved.patches[setup.index].image().dimension == setup.image.dimension
    ]

    def failures(terms: list[FormulaTerm]) -> int:
        return sum(_statuses([terms], moved) != ["exact"] for moved in far)

    if not formula or not failures(formula):
        return formula
    squares = _first_parent(as_squares(setup, letters), setup)
    return squares if squares and failures(squares) < failures(formula) else formula


def _statuses(formulas: Sequence[list[FormulaTerm]], problem: Problem) -> list[str]:
    try:
        terms = [[term_at(formula, problem) for formula in own] for own in formulas]
    except InputError:  # a pole, or a coupling that is not real
        return []
    return [measured_status(own, problem.patches[own[0].patch], problem) for own in terms]


def _family(
    problem: Problem,
    generic: Problem,
    formulas: list[list[FormulaTerm]],
    reports: list[Report],
    guide: Solution | None = None,
) -> Solution:
    """Check the formulas as they are written, and say where they hold."""
    wanted = _statuses(formulas, generic) if all(formulas) else []
    if not wanted or not set(wanted) <= {"exact", "semidefinite" if guide else ""}:
        raise UndecidedError(
            f"the solution at {values_text(generic.parameters)} belongs to no formula that was "
            "found; start from other values with --set, or take a smaller basis"
        )
    problem = replace(problem, bases=generic.bases) if guide else problem
    conditions = [_conditions(problem, own) for own in formulas]
    known = [own for own in conditions if own]
    keys: Any = validity(known) if len(known) == len(conditions) else None
    if keys is None:
        others = _points(problem, [0.3 * (-1.6) ** k for k in range(_TRIED)])
        valid = (p for p in chain([problem, generic], others) if _statuses(formulas, p) == wanted)
        keys = at_points([point_of(own.parameters) for own in islice(valid, _CHECKED)])
    notes = [guide._note] if guide else []
    is_special = any(own.fault(point_of(problem.parameters)) for own in known)
    if is_special or _statuses(formulas, problem) != wanted:
        notes.append(
            f"The formula does not hold at {values_text(problem.parameters)}, so the figures are "
            f"those at {values_text(generic.parameters)}, which is the default in its file."
        )
        problem = generic
    results = map(_measured, [problem] * len(formulas), formulas, reports, wanted)
    lattice = guide._lattice if guide else None
    return Solution(problem, tuple(results), "\n".join(filter(None, notes)), lattice, keys)


def _conditions(problem: Problem, formulas: list[FormulaTerm]) -> Conditions | None:
    """Check that the written terms are zero on the image identically, and return their signs."""
    patch = problem.patches[formulas[0].patch]
    texts = [x for f in formulas for x in (f.coefficient, f.operator or "1")]
    entries = (x for f in formulas for vector in f.vectors for _, x in vector)
    algebra = PatchAlgebra.of(patch, [*texts, *entries])
    field = algebra.field
    h = combined((field.of(formula_of(f.coefficient)), _matrix(algebra, f)) for f in formulas)
    is_hermitian = all(x.conjugate() == h.get((j, i)) for (i, j), x in h.items())
    if algebra.action(h, algebra.states) or not is_hermitian:
        raise UndecidedError("the formulas found are not zero on the image for all values")
    log.info("finding where the formula is valid")
    return Conditions.of(algebra, h)


def _matrix(algebra: PatchAlgebra, formula: FormulaTerm) -> Vector:
    """Return the operator or, for a projector, a positive matrix with the same kernel."""
    if not formula.vectors:
        return algebra.matrix(formula.operator)
    dimensions = algebra.patch.dimensions
    vectors = ({s: algebra.field.of(formula_of(x)) for s, x in own} for own in formula.vectors)
    return combined((1, outer(v)) for v in on_the_patch(vectors, formula.sites, dimensions))


def _measured(
    problem: Problem, formulas: list[FormulaTerm], report: Report, status: str
) -> PatchResult:
    index, terms = formulas[0].patch, tuple(term_at(formula, problem) for formula in formulas)
    image = prepare_image(replace(problem, symmetries=()), index).image
    measured = measure(terms_operator(terms, problem.patches[index]), image)
    report = report | Report(singular_value_gap=list(image.gap))
    if status == "semidefinite":
        measured, report["kernel_dimension"] = replace(measured, least=0.0), measured.kernel
    return PatchResult(status, report | measured.figures(len(terms)), terms)


OBJECTIVE = Objective(on_lattice=solve_symbolic, takes_min_margin=True)
