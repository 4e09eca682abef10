"""The terms of a Hamiltonian as exact operators, and exact numbers as text."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.sparse.linalg import lsqr

from symparent.errors import LimitError
from symparent.exact.literals import exact_number, inverse, square_root
from symparent.exact.matrices import exact_matrix
from symparent.exact.numbers import IMAGINARY, ONE, Exact
from symparent.exact.sums import ExactSum, collected, conjugated, hermitian_parts, spelling
from symparent.hamiltonians.terms import Hamiltonian, Term, patch_operator
from symparent.notation.numbers import simple_fraction
from symparent.operators.coordinates import Coordinates, as_matrices
from symparent.operators.kinds import PROJECTOR_KINDS
from symparent.operators.products import Factor, canonical, format_product
from symparent.operators.sums import collect
from symparent.operators.syntax import MAX_DIGITS
from symparent.proofs.kernel.reader import WrittenPatch
from symparent.proofs.kernel.span import basis_elements, outside_basis
from symparent.proofs.kernel.verdict import Rejected
from symparent.symmetry.generators import has_generators

Spelling = tuple[list[ExactSum], np.ndarray]
"""Exact Hermitian operators, and the coefficients with which they add up to h."""


def spellings(terms: Sequence[Term], patch: WrittenPatch) -> Iterator[Spelling]:
    """Yield the terms, if their weights can be recognised, and then h in elements of the basis."""
    operators = [o for o in map(_recognised, terms) if o is not None]
    if len(operators) == len(terms) and all(
        spelling(o) == spelling(conjugated(o)) for o in operators
    ):
        generic = (
            (p, w * Exact.of(1009 + k**3)) for k, o in enumerate(operators) for p, w in o.items()
        )
        stranger = outside_basis(collected(generic), patch)
        if stranger and patch.family != "custom":
            raise Rejected(f"{stranger} is not in the basis of the problem; name one that has it")
        if not stranger:
            yield operators, np.array([term.coefficient for term in terms], float)
            if not any(term.weights for term in terms):
                return
    yield _rewritten(terms, patch)


def provable_terms(hamiltonian: Hamiltonian) -> tuple[Term, ...]:
    """Return the terms, in matrix units on a patch whose clock has no phases in square roots."""
    terms = []
    for k, patch in enumerate(hamiltonian.problem.patches):
        on_patch = [term for term in hamiltonian.terms if term.patch == k]
        clocks = (f for t in on_patch for p in t.products for f in p if f.kind in ("Zc", "Zd"))
        if hamiltonian.problem.bases[k].operators or not any(
            24 % patch.dimensions[f.sites[0]] for f in clocks
        ):
            terms += on_patch
            continue
        for sites, matrix in patch_operator(hamiltonian, k).parts.items():
            tensor = matrix.reshape([patch.dimensions[i] for i in sites] * 2)
            places = np.argwhere(abs(tensor) > 1e-13 * abs(tensor).max()).tolist()
            units = (zip(sites, at, at[len(sites) :], strict=False) for at in places)
            products = tuple(tuple(Factor((i,), "E", 1, (a, b)) for i, a, b in u) for u in units)
            terms.append(Term(1.0, products, tuple(complex(tensor[*at]) for at in places), k))
    return tuple(terms)


def written_tables(
    terms: Sequence[Term], patch: WrittenPatch, image: Exact
) -> list[dict[str, Any]] | None:
    """Return terms that have a text, with the very numbers in it. Returns None for any others.

    A constant without a text is the one that gives the image the energy zero.
    """
    written, number = [term for term in terms if term.written], terms[0].patch
    if not written or any(term.products != ((),) for term in terms if not term.written):
        return None
    from symparent.formulas.expressions import operator_of

    tables, pieces = [], []
    for term in written:
        share = term.rational or simple_fraction(term.coefficient)
        if not has_generators(term.written):
            formulas = operator_of(term.written, patch.spaces).items()
            operator = collected((p, exact_number(str(x.expand()))) for p, x in formulas)
        elif share and (in_products := _recognised(term)):
            operator, term = in_products, replace(term, coefficient=float(share))
        else:
            return None
        if share is None or float(share) != term.coefficient:
            share = Fraction(str(term.coefficient))
        each = term_tables(operator, Exact.of(share), number)
        tables += [table | {"written": term.written} for table in each]
        pieces += [(product, weight * Exact.of(share)) for product, weight in operator.items()]
    if len(written) < len(terms):
        filled = sum(part != 0 for part in image.parts.values())
        row, column = np.argwhere(filled)[0]
        acted = exact_matrix(collected(pieces), patch.dimensions)[[row]] @ image[:, [column]]
        energy = (acted[0, 0] * inverse(image[row, column])).reduced()
        tables += term_tables({(): ONE}, -energy.real(), number)
    return tables


def projector_tables(terms: Sequence[Term], patch: int) -> list[dict[str, Any]] | None:
    """Return the terms of a sum of projectors, which are zero on the image one by one.

    Their weights need no solving for. Returns None for any other sum.
    """
    factors = [factor for term in terms for product in term.products for factor in product]
    if not any(factor.kind == "Span" for factor in factors) or any(
        len(p) > 1 or (p and p[0].kind not in PROJECTOR_KINDS) for t in terms for p in t.products
    ):
        return None
    tables = []
    for term in terms:
        operator, weight = _recognised(term), simple_fraction(term.coefficient)
        # A constant that stands alone has to cancel others exactly.
        if operator is None or weight is None or not any(operator):
            return None
        tables += term_tables(operator, Exact.of(weight), patch)
    return tables


def _recognised(term: Term) -> ExactSum | None:
    """Return the operator, if its weights are made of simple fractions and their square roots."""
    pieces = []
    for product, weight in term.weighted():
        for part, unit in ((weight.real, ONE), (weight.imag, IMAGINARY)):
            if abs(part) > 1e-14 * abs(weight):
                if (size := _simple_root(abs(part))) is None:
                    return None
                pieces.append((product, size * (unit if part > 0 else -unit)))
    return collected(pieces)


@lru_cache(maxsize=1024)
def _simple_root(value: float) -> Exact | None:
    if plain := simple_fraction(value):
        return Exact.of(plain)
    square = simple_fraction(value**2) if value < 1e4 else None
    return square_root(square) if square else None


def _rewritten(terms: Sequence[Term], patch: WrittenPatch) -> Spelling:
    spelt = ((canonical(p), t.coefficient * w) for t in terms for p, w in t.weighted())
    h = collect((product, sign * weight) for (sign, product), weight in spelt)
    custom = patch.family == "custom"
    operators = hermitian_parts(basis_elements(patch) if custom else [{p: ONE} for p in h])
    floats = [[(p, complex(w.floats())) for p, w in operator.items()] for operator in operators]
    span, wanted = as_matrices(
        *(Coordinates.of(o, patch.dimensions) for o in (floats, [h.items()]))
    )
    matrix, target = span.real.T, wanted.toarray()[0]
    coefficients = lsqr(matrix, target.real, atol=1e-16, btol=1e-16, iter_lim=10_000)[0]
    if abs(matrix @ coefficients - target).max() > 1e-8 * abs(target).max():
        raise Rejected("the terms are not a Hermitian combination of the operators of the basis")
    return operators, coefficients


def term_tables(operator: ExactSum, coefficient: Exact, patch: int) -> list[dict[str, Any]]:
    """Return the term as a file has it, with one table for each square root in its coefficient."""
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
    """Return the form in which a file holds the number."""
    parts = {d: Fraction(n, number.denominator) for d, n in number.parts.items() if n} or {
        1: Fraction(0)
    }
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
