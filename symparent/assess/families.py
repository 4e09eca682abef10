"""The check of terms in formulas: that they are zero on the image, and where they are valid."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain, islice

from symparent.assess.claims import ParametricTerms, ParentTerm
from symparent.assess.finding import Finding
from symparent.assess.images import Images
from symparent.assess.patch_algebra import PatchAlgebra, on_the_patch
from symparent.assess.terms import check_term
from symparent.assess.validity import Conditions, Validity, at_points, validity
from symparent.errors import InputError, UndecidedError
from symparent.formulas.expressions import point_of
from symparent.formulas.linear import Vector, combined, outer
from symparent.formulas.parameters import values_text
from symparent.hamiltonians.parametric import term_at
from symparent.hamiltonians.status import Status, weakest
from symparent.hamiltonians.terms import FormulaTerm
from symparent.problems.nearby import points_near
from symparent.problems.problem import Problem
from symparent.runtime.progress import log

_TRIED, _CHECKED = 8, 6  # points, where the eigenvalues are too long for inequalities


def check_family(claim: ParametricTerms, problem: Problem) -> Finding:
    formulas, default = claim.formulas, claim.default
    wanted = statuses_at(formulas, problem)
    if not wanted or not weakest(wanted).is_frustration_free:
        raise UndecidedError(f"the formulas do not hold at {values_text(problem.parameters)}")
    conditions = [_conditions(default, terms) for terms in _by_patch(formulas)]
    known = [found for found in conditions if found]
    keys = validity(known) if len(known) == len(conditions) else None
    if keys is None:
        others = points_near(default, [0.3 * (-1.6) ** k for k in range(_TRIED)])
        points = chain(dict.fromkeys([default, problem]), others)
        valid = (point for point in points if statuses_at(formulas, point) == wanted)
        keys = at_points([point_of(point.parameters) for point in islice(valid, _CHECKED)])
    is_special = any(found.fault(point_of(default.parameters)) for found in known)
    holds = not is_special and statuses_at(formulas, default) == wanted
    return Finding(weakest(wanted), validity=Validity(keys, holds))


def statuses_at(formulas: Sequence[FormulaTerm], problem: Problem) -> list[Status]:
    """Return the status on each patch at the problem's values, or nothing at a pole."""
    try:
        terms = [tuple(term_at(f, problem) for f in listed) for listed in _by_patch(formulas)]
    except InputError:  # a pole, or a coupling that is not real
        return []
    claims = (ParentTerm(h[0].patch, h, or_weaker=True) for h in terms)
    return [check_term(claim, Images(problem)).status for claim in claims]


def _by_patch(formulas: Sequence[FormulaTerm]) -> list[list[FormulaTerm]]:
    patches = sorted({formula.patch for formula in formulas})
    return [[formula for formula in formulas if formula.patch == k] for k in patches]


def _conditions(problem: Problem, formulas: list[FormulaTerm]) -> Conditions | None:
    """Check that the written terms are zero on the image identically, and return their signs."""
    entries = [x for formula in formulas for vector in formula.vectors for _, x in vector]
    algebra = PatchAlgebra.of(
        problem.patches[formulas[0].patch],
        [formula.operator for formula in formulas],
        numbers=[*(formula.coefficient for formula in formulas), *entries],
        written=[
            formula.written for formula in formulas if formula.written and not formula.is_whole
        ],
    )
    h = combined((algebra.field.of(f.coefficient), _matrix(algebra, f)) for f in formulas)
    is_hermitian = all(x.conjugate() == h.get((j, i)) for (i, j), x in h.items())
    if algebra.action(h, algebra.image) or not is_hermitian:
        raise UndecidedError("the formulas found are not zero on the image for all values")
    log.info("finding where the formula is valid")
    return Conditions.of(algebra, h)


def _matrix(algebra: PatchAlgebra, formula: FormulaTerm) -> Vector:
    """Return the operator or, for a projector, a positive matrix with the same kernel."""
    if not formula.vectors:
        return algebra.matrix(formula.operator)
    vectors = ({state: algebra.field.of(x) for state, x in vector} for vector in formula.vectors)
    placed = on_the_patch(vectors, formula.sites, algebra.patch.dimensions)
    return combined((1, outer(vector)) for vector in placed)
