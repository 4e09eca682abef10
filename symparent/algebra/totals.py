"""Operators that depend only on the total spin of some sites, as polynomials in factors."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations

import sympy

from symparent.algebra.degrees import multiplicities
from symparent.algebra.monomials import Sum
from symparent.notation import symbolic
from symparent.notation.steps import Step
from symparent.notation.symbolic import Formula
from symparent.operators.products import Factor
from symparent.operators.spaces import Space

Values = Mapping[int, sympy.Expr]
"""The value of an operator at each total spin s, under the key 2 s."""

Points = Mapping[sympy.Expr, sympy.Expr]

X = Formula("X", "X")
_MAX_INLINE = 160  # characters of a polynomial that has X written out


def _rational(number: Fraction) -> sympy.Expr:
    return sympy.Rational(number.numerator, number.denominator)


@dataclass(frozen=True)
class Total:
    """The total spin of `sites`. Its square is a constant plus 2 X, with X the sum of the Si.Sj."""

    sites: tuple[int, ...]
    spaces: tuple[Space, ...]

    @property
    def constant(self) -> Fraction:
        return sum((space.spin * (space.spin + 1) for space in self.spaces), Fraction(0))

    @property
    def levels(self) -> dict[int, Fraction]:
        """Return the eigenvalue of X at each total spin s, under the key 2 s."""
        totals = sorted(multiplicities([space.dimension - 1 for space in self.spaces]))
        return {t: (Fraction(t * (t + 2), 4) - self.constant) / 2 for t in totals}

    def values(self, factor: Factor) -> dict[int, sympy.Expr]:
        """Return the values of a projector on a total spin, or of a power of the total."""
        if factor.kind == "Proj":
            return {t: sympy.Integer(int((t,) == factor.label)) for t in self.levels}
        return {t: sympy.Rational(t * (t + 2), 4) ** (factor.label[0] // 2) for t in self.levels}

    def x_plus(self, number: Fraction) -> Sum:
        dots: Sum = {(pair,): Fraction(1) for pair in combinations(self.sites, 2)}
        return dots | ({(): number} if number else {})

    @property
    def square(self) -> Formula:
        return symbolic.product((Factor(self.sites, "total", label=(2,)),))

    @property
    def dots(self) -> Formula:
        pairs = combinations(self.sites, 2)
        return symbolic.total(symbolic.product((Factor(pair, "dot"),)) for pair in pairs)

    def in_x(self, values: Values, x: Formula = X) -> Formula:
        return factored({_rational(self.levels[t]): y for t, y in values.items()}, x)

    def in_square(self, values: Values) -> Formula:
        points = {sympy.Rational(t * (t + 2), 4): y for t, y in values.items()}
        return factored(points, self.square)

    def written_out(self, values: Values) -> Formula:
        """Return the polynomial in the operator syntax, in X as long as that can be read."""
        inline = self.in_x(values, self.dots)
        return inline if len(inline.text) <= _MAX_INLINE else self.in_square(values)

    def steps(self, left: Formula, values: Values) -> list[Step]:
        """Return the way from the values of `left` to its polynomial in the square."""
        # This polynomial is zero at every total spin. One more point makes it monic.
        zeros = {sympy.Rational(t * (t + 2), 4): sympy.S.Zero for t in self.levels}
        least = factored({**zeros, -sympy.S.One: sympy.prod(-1 - z for z in zeros)}, self.square)
        return [
            Step("eigenvalues", least, symbolic.total([])),
            Step("interpolation", left, self.in_square(values)),
        ]

    def steps_in_x(self, left: Formula, values: Values) -> list[Step]:
        """Return the rest of the way, to the polynomial in X."""
        constant, two = symbolic.number(_rational(self.constant)), sympy.Integer(2)
        return [
            Step("definition", X, self.dots),
            Step("total spin", self.square, symbolic.total([constant, symbolic.term(two, X)])),
            Step("substitution", left, self.in_x(values)),
        ]


def polynomial_through(points: Points) -> sympy.Poly:
    x, total = sympy.Dummy(), sympy.S.Zero
    for point, value in points.items():
        total += value * sympy.prod(
            (x - other) / (point - other) for other in points.keys() - {point}
        )
    return sympy.Poly(sympy.expand(total), x)


def multiplied_out(points: Points, x: Formula, digits: int | None = None) -> Formula:
    """Return the polynomial through the points, the highest power first."""
    is_bare = " " not in x.text and "^" not in x.text
    base, terms = x if is_bare else symbolic.bracketed(x), []
    for (n,), c in polynomial_through(points).terms():
        power = Formula(f"{base.text}^{n}", f"{base.latex}^{{{n}}}")
        body = power if n > 1 else Formula("1", "1") if n == 0 else base if " " in x.text else x
        terms.append(symbolic.term(_shown(c, digits), body))
    return symbolic.total(terms)


def _shown(number: sympy.Expr, digits: int | None) -> sympy.Expr:
    return number.evalf(digits) if digits and not number.is_Integer else number


def factored(points: Points, x: Formula, digits: int | None = None) -> Formula:
    """Return the polynomial through the points, with a factor for each point where it is zero."""
    roots = sorted((point for point, value in points.items() if value == 0), key=abs)
    rest = {p: y / sympy.prod(p - root for root in roots) for p, y in points.items() if y != 0}
    if not rest:
        return symbolic.total([])
    remainder, powers = polynomial_through(rest), dict.fromkeys(roots, 1)
    for root in roots:
        while remainder.eval(root) == 0:
            remainder, powers[root] = (
                remainder.quo(sympy.Poly(remainder.gen - root)),
                powers[root] + 1,
            )
            rest = {point: y / (point - root) for point, y in rest.items()}
    front, *others = remainder.all_coeffs()
    lines = [symbolic.total([x, symbolic.number(-root)]) if root else x for root in roots]
    if list(powers.values()) == [1] and front == 1 and not others:
        return lines[0]
    parts = []
    for line, n in zip(lines, powers.values(), strict=True):
        part = (
            symbolic.bracketed(line) if " " in line.text or (n > 1 and "^" in line.text) else line
        )
        parts.append(Formula(f"{part.text}^{n}", f"{part.latex}^{{{n}}}") if n > 1 else part)
    if others:
        inner = multiplied_out(rest, x, digits)
        if not parts:
            return inner
        front, parts = sympy.S.One, [*parts, symbolic.bracketed(inner)]
    body = Formula(
        " ".join(part.text for part in parts) or "1",
        (r"\," + symbolic.BREAK).join(part.latex for part in parts) or "1",
    )
    whole = symbolic.term(front, body)
    if front.is_Rational and front.q > 1:
        return whole._replace(text=f"{symbolic.term(sympy.Integer(front.p), body).text}/{front.q}")
    return whole
