"""The couplings of one patch as formulas. Floating point at one generic point says which to use."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import partial

import numpy as np
import sympy

from symparent.assess.patch_algebra import PatchAlgebra, on_the_patch
from symparent.families.family import basis_supports
from symparent.formulas.expressions import point_of, tidied
from symparent.formulas.linear import (
    Span,
    Vector,
    combined,
    in_real_parts,
    null_space,
    outer,
    primitive,
    projector,
)
from symparent.formulas.signs import sign
from symparent.hamiltonians.terms import FormulaTerm, Term, terms_operator
from symparent.search.setup import Setup
from symparent.search.symbolic.operators import Operator, expansion
from symparent.search.symbolic.projectors import forbidden_vectors

_DENOMINATORS = (1, 2, 12, 100, 10**4, 10**8)


def as_projector(setup: Setup, alphabets: Sequence[list[Operator]]) -> Iterator[list[FormulaTerm]]:
    """Yield the projector on the complement of the image, if the basis holds it."""

    def complement(algebra: PatchAlgebra) -> Vector:
        identity = {(k, k): algebra.field.one for k in range(setup.patch.size)}
        return combined([(1, identity), (-1, projector(algebra.image, algebra.field))])

    basis = setup.image.basis()
    return _spelled(setup, alphabets, np.eye(len(basis)) - basis @ basis.conj().T, complement)


def as_squares(setup: Setup, alphabets: Sequence[list[Operator]]) -> Iterator[list[FormulaTerm]]:
    """Yield sums of |v><v| over the forbidden states v of the supports, if the basis holds them.

    Such a sum is semidefinite for all real values. The states are taken as polynomials, and then
    orthonormal, which keeps the image's symmetries.
    """
    patch, point = setup.patch, point_of(setup.problem.parameters)

    def total(algebra: PatchAlgebra, orthonormal: bool) -> Vector:
        parts: list[Vector] = []
        for sites in basis_supports(patch, setup.basis):
            vectors = on_the_patch(forbidden_vectors(algebra, sites), sites, patch.dimensions)
            parts += [projector(vectors, algebra.field)] if orthonormal else map(outer, vectors)
        return combined((1, part) for part in parts)

    for orthonormal in (False, True):
        matrix = np.zeros((patch.size,) * 2, complex)
        for at, entry in total(PatchAlgebra.of(patch), orthonormal).items():
            matrix[at] = complex(entry.formula.xreplace(point))
        if matrix.any():
            yield from _spelled(setup, alphabets, matrix, partial(total, orthonormal=orthonormal))


def _spelled(
    setup: Setup,
    alphabets: Sequence[list[Operator]],
    matrix: np.ndarray,
    in_formulas: Callable[[PatchAlgebra], Vector],
) -> Iterator[list[FormulaTerm]]:
    """Yield an operator in the basis, if that holds it. `matrix` is its value at the point."""
    used, numbers = _fewest(setup, alphabets, matrix)
    if not used:
        return
    algebra = PatchAlgebra.of(setup.patch, (operator.formula for operator in used))
    span = Span(algebra.field)
    for operator in used:
        span.add(in_real_parts(algebra.matrix(operator.formula)))
    if weights := span.add(in_real_parts(combined([(-1, in_formulas(algebra))]))):
        del weights[len(used)]
        forms = (_oriented(primitive(weights), numbers, setup), weights)
        written = (formula_terms(used, form, setup.index) for form in forms)
        yield min(written, key=lambda terms: sum(len(str(term.coefficient)) for term in terms))


def like_terms(
    setup: Setup, alphabets: Sequence[list[Operator]], terms: Sequence[Term]
) -> Iterator[list[FormulaTerm]]:
    """Yield formulas in the operators of a numerical solution, ever closer to it at its point."""
    products = {product for term in terms for product in term.products}
    used, numbers = _fewest(setup, alphabets, terms_operator(terms, setup.patch).dense(), products)
    algebra = PatchAlgebra.of(setup.patch, (operator.formula for operator in used))
    solutions = annihilators(algebra, used)
    free = numbers[[max(solution) for solution in solutions]]
    for most in _DENOMINATORS[: None if len(free) > 1 else len(free)]:
        shares = (Fraction(x).limit_denominator(most) for x in free / abs(free).min())
        weights = (algebra.field.of(sympy.Rational(share)) for share in shares)
        total = primitive(combined(zip(weights, solutions, strict=True)))
        yield formula_terms(used, _oriented(total, numbers, setup), setup.index)


def annihilators(algebra: PatchAlgebra, operators: Sequence[Operator]) -> list[Vector]:
    """Return a basis of the real sums of the operators that are zero on the image."""
    actions = (algebra.action(algebra.matrix(o.formula), algebra.image) for o in operators)
    return null_space(map(in_real_parts, actions), algebra.field)


def formula_terms(operators: Sequence[Operator], weights: Vector, patch: int) -> list[FormulaTerm]:
    return [
        FormulaTerm(tidied(weights[k].formula), part, text, patch, operators[k].name)
        for k in sorted(weights)
        for part, text in zip(operators[k].parts, operators[k].texts, strict=True)
    ]


def _fewest(
    setup: Setup, alphabets: Sequence[list[Operator]], h: np.ndarray, preferred: set | tuple = ()
) -> tuple[list[Operator], np.ndarray]:
    """Return the operators and numbers of h, in the alphabet that needs the fewest products."""
    found = []
    for alphabet in alphabets:
        if spelt := expansion(alphabet, h, setup.patch.dimensions, preferred):
            operators, numbers = spelt
            found.append(([operators[k] for k in np.flatnonzero(numbers)], numbers[numbers != 0]))
    none: tuple[list[Operator], np.ndarray] = [], np.zeros(0)
    return min(found, key=lambda candidate: sum(len(o.numbers) for o in candidate[0]), default=none)


def _oriented(weights: Vector, numbers: np.ndarray, setup: Setup) -> Vector:
    """Return the weights or their negatives, whichever agree with `numbers` at its point."""
    k = max(weights, key=lambda k: abs(numbers[k]))
    weight_sign = sign(weights[k].formula, point_of(setup.problem.parameters)) or 1
    return combined([(weight_sign * int(np.sign(numbers[k])), weights)])
