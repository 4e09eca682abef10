"""The terms of a Hamiltonian as exact operators, and exact numbers as text."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from scipy.sparse.linalg import lsqr

from symparent.errors import LimitError
from symparent.hamiltonians.hamiltonian import Term
from symparent.networks.patch import Patch
from symparent.operators.coordinates import Coordinates, as_matrices
from symparent.operators.products import canonical, collect, format_product
from symparent.operators.syntax import MAX_DIGITS
from symparent.problems.problem import Basis
from symparent.proofs.exact import IMAGINARY, ONE, ZERO, Exact
from symparent.proofs.literals import Expression, collected, square_root
from symparent.proofs.proof import Rejected
from symparent.proofs.span import basis_elements, conjugated, hermitian_parts, spelling


def exact_terms(
    terms: Sequence[Term], patch: Patch, basis: Basis
) -> tuple[list[Expression], np.ndarray]:
    """Hermitian operators, and the coefficients with which they add up to the terms.

    The operators are the terms themselves if their weights can be recognised. Otherwise h is
    written anew in the elements of the basis.
    """
    operators = []
    for term in terms:
        weights = [(product, _recognised(complex(w))) for product, w in term.weighted()]
        operator = collected((product, w) for product, w in weights if w is not None)
        if any(w is None for _, w in weights) or spelling(operator) != spelling(
            conjugated(operator)
        ):
            return _rewritten(terms, patch, basis)
        operators.append(operator)
    return operators, np.array([term.coefficient for term in terms])


def _recognised(weight: complex) -> Exact | None:
    """The weight, if its real and imaginary parts are square roots of simple fractions."""
    if weight == 1:
        return ONE
    total = ZERO
    for part, unit in ((weight.real, ONE), (weight.imag, IMAGINARY)):
        square = Fraction(part * part if abs(part) < 1e4 else 0).limit_denominator(10**4)
        if abs(math.sqrt(square) - abs(part)) > 1e-13 * abs(weight):
            return None
        total += square_root(square) * (unit if part > 0 else -unit)
    return total.reduced()


def _rewritten(
    terms: Sequence[Term], patch: Patch, basis: Basis
) -> tuple[list[Expression], np.ndarray]:
    spelt = ((canonical(p), t.coefficient * w) for t in terms for p, w in t.weighted())
    h = collect((product, sign * weight) for (sign, product), weight in spelt)
    custom = basis.family == "custom"
    operators = hermitian_parts(basis_elements(patch, basis) if custom else [{p: ONE} for p in h])
    floats = [[(p, complex(w.floats())) for p, w in operator.items()] for operator in operators]
    span, wanted = as_matrices(
        *(Coordinates.of(o, patch.dimensions) for o in (floats, [h.items()]))
    )
    matrix, target = span.real.T, wanted.toarray()[0]
    coefficients = lsqr(matrix, target.real, atol=1e-16, btol=1e-16, iter_lim=10_000)[0]
    if abs(matrix @ coefficients - target).max() > 1e-8 * abs(target).max():
        raise Rejected("the terms are not a Hermitian combination of the operators of the basis")
    return operators, coefficients


def term_tables(operator: Expression, coefficient: Exact, patch: int) -> list[dict[str, Any]]:
    """The term as the file has it. Each square root in the coefficient makes a term of its own."""
    tables = []
    for root, numerator in coefficient.parts.items():
        if numerator and operator:
            rational = Fraction(numerator, coefficient.denominator)
            table = {"coefficient": float(rational), "rational": _text(rational)}
            table |= {"patch": patch} if patch else {}
            table["products"] = list(map(format_product, operator))
            weights = [literal(weight * Exact.of(1, root)) for weight in operator.values()]
            tables.append(table if set(weights) == {1} else {**table, "weights": weights})
    return tables


def literal(number: Exact) -> int | str:
    """The form in which a file holds the number."""
    parts = {d: Fraction(n, number.denominator) for d, n in number.parts.items() if n} or {1: 0}
    if set(parts) == {1} and parts[1].denominator == 1 and abs(parts[1]) < 2**53:
        return int(parts[1])
    words = (
        _text(value) + (f"*sqrt({abs(d)})" if abs(d) > 1 else "") + ("*I" if d < 0 else "")
        for d, value in parts.items()
    )
    return " + ".join(word.removeprefix("1*") for word in words).replace("+ -", "- ")


def _text(value: Fraction | int) -> str:
    if max(abs(value.numerator), value.denominator) >= 10**MAX_DIGITS:
        raise LimitError(
            f"the proof needs numbers of more than {MAX_DIGITS:,} digits; "
            "use tensors with shorter entries, or a smaller basis"
        )
    return str(value)
