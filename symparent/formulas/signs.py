"""Where formulas are positive: as inequalities, and for one parameter as intervals."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

import mpmath
import networkx as nx
import sympy

from symparent.formulas.expressions import tidied
from symparent.formulas.field import Element, Field
from symparent.formulas.linear import Vector, characteristic

Levels = list[tuple[list[Element], int]]
"""Groups of eigenvalues, each with its multiplicity. A group lists their sum, the sum of the
products of two, and so on. They are all positive exactly if all of these are."""
Point = Mapping[sympy.Symbol, sympy.Expr]

_DIGITS = 120
_ZERO = sympy.Float("1e-80")


def blocks(matrix: Vector) -> list[Vector]:
    parts = list(nx.connected_components(nx.Graph(list(matrix))))
    number = {state: k for k, part in enumerate(parts) for state in part}
    found: list[Vector] = [{} for _ in parts]
    for (i, j), entry in matrix.items():
        found[number[i]][i, j] = entry
    return found


def levels(matrix: Vector, field: Field) -> Levels:
    """Return the eigenvalues of a Hermitian matrix that are not identically zero.

    The last variable of the field stands for an eigenvalue, and must not be in the matrix.
    """
    x, groups, counts = field.of(field.variables[-1]), {}, Counter[str]()
    for block in blocks(matrix):
        polynomial = field.one
        for coefficient in characteristic(block, field):
            polynomial = polynomial * x + coefficient
        for factor, power in polynomial.above.factor()[1]:
            if factor.degrees()[-1]:
                groups[str(factor)] = factor
                counts[str(factor)] += int(power)
    return [(_symmetric_sums(groups[key], field), count) for key, count in counts.items()]


def _symmetric_sums(polynomial: Any, field: Field) -> list[Element]:
    coefficients: list[Element] = []
    while polynomial:
        polynomial, rest = divmod(polynomial, field.ring.gens()[-1])
        coefficients.insert(0, Element(field, rest, field.unit))
    return [(-1) ** k * c / coefficients[0] for k, c in enumerate(coefficients) if k]


def rank(groups: Levels) -> int:
    return sum(len(sums) * count for sums, count in groups)


def rank_at(groups: Levels, point: Point) -> int:
    def rank_of(sums: list[Element]) -> int:
        return max((k for k, x in enumerate(sums, 1) if sign(x.formula, point)), default=0)

    return sum(rank_of(sums) * count for sums, count in groups)


def rank_of(vectors: Sequence[Vector], point: Point) -> int:
    """Return the dimension that the vectors span at a point, from singular values to 60 digits."""
    keys, given = sorted(set().union(*vectors)), {k: x.evalf(_DIGITS) for k, x in point.items()}
    with mpmath.workdps(_DIGITS // 2):
        rows = [
            [mpmath.mpmathify(v[k].formula.evalf(_DIGITS, given)) if k in v else 0 for k in keys]
            for v in vectors
        ]
        values = mpmath.svd_c(mpmath.matrix(rows), compute_uv=False)
        return sum(bool(value > 1e-25 * max(values)) for value in values)


def sign(formula: sympy.Expr, point: Point) -> int | None:
    """Return the sign at a point, or None where the formula is infinite or not real."""
    above, below = (_value(part, point) for part in formula.as_numer_denom())
    if above is None or not below:
        return None
    return int(sympy.sign(above / below))


def _value(formula: sympy.Expr, point: Point) -> sympy.Expr | None:
    """Return the value, exactly if it is rational, and else to 80 digits of its largest part."""
    given = {name: x if x.is_Rational else x.evalf(_DIGITS) for name, x in point.items()}
    parts = [part.xreplace(given) for part in sympy.Add.make_args(formula)]
    if all(part.is_Rational for part in parts):
        return sympy.Add(*parts)
    parts = [part.evalf(_DIGITS) for part in parts]
    if not all(part.is_finite for part in parts):
        return None
    real, imaginary = sympy.Add(*parts).as_real_imag()
    # The root of a number that is zero but for rounding keeps half of the digits.
    noise = max(map(abs, parts)) * (_ZERO if not formula.has(sympy.Pow) else sympy.sqrt(_ZERO))
    return None if abs(imaginary) > noise else real if abs(real) > noise else sympy.S.Zero


def inequalities(positive: Iterable[Element], nonzero: Iterable[Element]) -> list[sympy.Basic]:
    """Return short conditions that hold exactly where all are positive, or are not zero."""
    signs: dict[sympy.Expr, None] = {}
    zeros: dict[sympy.Expr, None] = {}
    for element, is_signed in [*((x, True) for x in positive), *((x, False) for x in nonzero)]:
        product = sympy.S.One
        for polynomial in (element.above, element.below):
            number, factors = polynomial.factor()
            product *= 1 if number > 0 else -1
            for factor, power in factors:
                formula = element.field.written(factor)
                known = _evident_sign(formula)
                if is_signed and power % 2:
                    product *= known or formula
                elif not known:
                    zeros[formula] = None
        if is_signed and product != 1:
            signs[product] = None
    implied = {factor for product in signs for factor in sympy.Mul.make_args(product)}
    unequal = (x for x in zeros if x not in implied and -x not in implied)
    relations = [sympy.Gt(tidied(x), 0) for x in signs] + [sympy.Ne(x, 0) for x in unequal]
    return sorted(set(relations), key=lambda relation: (len(str(relation)), str(relation)))


def _evident_sign(formula: sympy.Expr) -> int:
    polynomial = formula.as_poly() if formula.free_symbols else None
    if (
        polynomial
        and polynomial.is_univariate
        and polynomial.domain.is_Numerical
        and not polynomial.count_roots()
    ):
        return int(sympy.sign(polynomial.LC()))
    real = formula.xreplace({x: sympy.Dummy(real=True) for x in formula.free_symbols})
    return 1 if real.is_positive else -1 if real.is_negative else 0


def zeros_and_poles(elements: Iterable[Element], name: sympy.Symbol) -> list[sympy.Expr]:
    """Return real points in rising order, among which are all zeros and poles of the formulas."""
    factors: dict[str, sympy.Expr] = {}
    for element in filter(None, elements):
        for polynomial in (element.field.rationalised(element.above)[0], element.below):
            factors |= {str(f): element.field.written(f) for f, _ in polynomial.factor()[1]}
    roots = (root for formula in factors.values() for root in _real_roots(formula, name))
    return sorted(roots, key=lambda root: root.evalf(_DIGITS // 2))


def _real_roots(formula: sympy.Expr, name: sympy.Symbol) -> list[sympy.Expr]:
    return sympy.Poly(formula, name).real_roots()


def between(points: Sequence[sympy.Expr]) -> Iterator[sympy.Rational]:
    """Yield a rational number below the points, in each gap, and above them."""
    ends = [sympy.Rational(point.evalf(_DIGITS // 2)) for point in points] or [sympy.S.Zero]
    yield sympy.floor(ends[0]) - 1
    if points:
        yield from ((low + high) / 2 for low, high in pairwise(ends))
        yield sympy.ceiling(ends[-1]) + 1
