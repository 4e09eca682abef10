"""Exact arithmetic with formulas: rational functions of real parameters, with square roots.

Every parameter, exponential and cosine is a variable of FLINT's polynomials. So is every square
root, sine and I, each with the rule that gives its square. An identity between such polynomials is
one between the formulas.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import sympy
from flint import fmpq, fmpq_mpoly_ctx

from symparent.errors import InputError, LimitError

MAX_MONOMIALS = 20_000
_WAVES = (sympy.exp, sympy.cos, sympy.sin)


class Field:
    """This holds all numbers that arithmetic makes of `formulas` and of the `spare` symbols."""

    def __init__(self, formulas: Iterable[sympy.Expr], spare: Sequence[sympy.Symbol] = ()) -> None:
        self.radicands: list[sympy.Expr] = []
        self._free: dict[sympy.Expr, None] = {}
        self._steps: dict[sympy.Expr, int] = {}  # each angle is used in multiples of 1 / step
        for formula in formulas:
            self._survey(formula)
        angles = [x / n for x, n in self._steps.items()]
        turns = [angle / sympy.I for angle in angles if angle.has(sympy.I)]
        growths = [sympy.exp(angle) for angle in angles if not angle.has(sympy.I)]
        self.free = [*sorted(self._free, key=str), *growths, *map(sympy.cos, turns)]
        roots = [sympy.I, *map(sympy.sin, turns), *map(sympy.sqrt, self.radicands)]
        # A root comes before all that its square has, so that dividing by its rule removes it.
        self.variables = [*roots[::-1], *self.free, *spare]
        self.ring = fmpq_mpoly_ctx.get(tuple(f"x{k}" for k in range(len(self.variables))), "lex")
        self.unit = self.ring.constant(1)
        self.rules: list[tuple[int, Any]] = []
        pairs = zip(self.variables, self.ring.gens(), strict=True)
        self._known = {variable: Element(self, x, self.unit) for variable, x in pairs}
        self.imaginary = len(roots) - 1
        squares = [-sympy.S.One, *(1 - sympy.cos(turn) ** 2 for turn in turns), *self.radicands]
        for root, square in zip(roots, squares, strict=True):
            self._add_root(root, self.of(square))
        self.zero, self.one = self.of(sympy.S.Zero), self.of(sympy.S.One)

    def _survey(self, formula: sympy.Expr) -> None:
        if isinstance(formula, _WAVES) or formula is sympy.E:
            for angle, multiple in _exponent(formula).as_coefficients_dict().items():
                if angle == sympy.I * sympy.pi:
                    self._survey(_phase(multiple))
                else:
                    self._steps[angle] = math.lcm(self._steps.get(angle, 1), multiple.q)
        elif isinstance(formula, sympy.log):
            raise InputError(f"'{formula!s:.60}' is a logarithm; make it a parameter of its own")
        elif formula.is_Symbol or formula is sympy.pi:
            self._free[formula] = None
        elif formula.is_Pow and not (formula.exp.is_Rational and formula.exp.q <= 2):
            raise InputError(
                f"'{formula!s:.60}' has a power that is no multiple of 1/2; make that power a "
                "parameter of its own"
            )
        else:
            for part in formula.args:
                self._survey(part)
            if formula.is_Pow and formula.exp.q == 2:
                self.radicands += [x for x in _under_roots(formula.base) if x not in self.radicands]

    def _add_root(self, root: sympy.Expr, square: Element) -> None:
        k = self.variables.index(root)
        if square.conjugate() != square:
            raise InputError(f"'{root!s:.60}' is the root of a complex number; write it otherwise")
        # The variable is the root times a denominator, which makes its square a polynomial.
        variable = self.ring.gens()[k]
        self.variables[k] = root * self.written(square.below)
        self._known[root] = Element(self, variable, square.below)
        self.rules.insert(0, (k, variable**2 - square.above * square.below))

    def reduced(self, polynomial: Any) -> Any:
        if len(polynomial) > MAX_MONOMIALS:
            raise LimitError(
                f"the formulas grow past the limit of {MAX_MONOMIALS:,} monomials; take fewer "
                "parameters, a smaller patch or a smaller basis"
            )
        degrees = polynomial.degrees()
        for k, rule in self.rules:
            if degrees[k] > 1:
                polynomial %= rule
                degrees = polynomial.degrees()
        return polynomial

    def of(self, formula: sympy.Expr) -> Element:
        if formula not in self._known:
            self._known[formula] = self._converted(formula)
        return self._known[formula]

    def _converted(self, formula: sympy.Expr) -> Element:
        if formula.is_Rational:
            return Element(self, self.ring.constant(fmpq(formula.p, formula.q)), self.unit)
        if formula.is_Add or formula.is_Mul:
            first, *rest = map(self.of, formula.args)
            return sum(rest, first) if formula.is_Add else math.prod(rest, start=first)
        if formula.is_Pow and formula.exp.q == 1:
            return self.of(formula.base) ** formula.exp.p
        if formula.is_Pow:
            first, *rest = (self._known[sympy.sqrt(x)] for x in _under_roots(formula.base))
            return math.prod(rest, start=first) ** formula.exp.p
        first, *rest = self._waves(_exponent(formula))
        wave = math.prod(rest, start=first)
        if isinstance(formula, sympy.cos):
            return (wave + wave**-1) / 2
        return (wave - wave**-1) / (2 * self.of(sympy.I)) if formula.func is sympy.sin else wave

    def _waves(self, exponent: sympy.Expr) -> Iterator[Element]:
        for angle, multiple in exponent.as_coefficients_dict().items():
            if angle == sympy.I * sympy.pi:
                yield self.of(_phase(multiple))
                continue
            step = angle / self._steps[angle]
            wave = sympy.cos(step / sympy.I) + sympy.I * sympy.sin(step / sympy.I)
            base = self.of(wave) if angle.has(sympy.I) else self._known[sympy.exp(step)]
            yield base ** int(multiple * self._steps[angle])

    def written(self, polynomial: Any) -> sympy.Expr:
        monomials = (
            sympy.Rational(int(number.p), int(number.q))
            * sympy.Mul(*(x ** int(n) for x, n in zip(self.variables, powers, strict=True) if n))
            for powers, number in polynomial.terms()
        )
        return sympy.Add(*monomials)

    def flipped(self, polynomial: Any, k: int) -> Any:
        """Return the polynomial with the other sign of the root that is variable number k."""
        if polynomial.degrees()[k] < 1:
            return polynomial
        return 2 * (polynomial % self.ring.gens()[k]) - polynomial

    def rationalised(self, polynomial: Any) -> tuple[Any, Any]:
        """Return a multiple of the polynomial that is free of roots, and the multiplier."""
        multiplier = self.unit
        for k, _ in self.rules:
            if polynomial.degrees()[k] > 0:
                other = self.flipped(polynomial, k)
                polynomial = self.reduced(polynomial * other)
                multiplier = self.reduced(multiplier * other)
        if polynomial.is_zero():
            raise InputError(
                "a divisor is zero, or a square root in the problem is a product of others; write "
                "each root in one way only"
            )
        return polynomial, multiplier


def _exponent(wave: sympy.Expr) -> sympy.Expr:
    """Return x such that `wave` is exp(x), or the cosine or sine that is a part of exp(x)."""
    if wave is sympy.E:
        return sympy.S.One
    return sympy.expand(wave.args[0] * (1 if wave.func is sympy.exp else sympy.I))


def _phase(turn: sympy.Rational) -> sympy.Expr:
    phase = sympy.cos(turn * sympy.pi) + sympy.I * sympy.sin(turn * sympy.pi)
    if phase.has(sympy.cos, sympy.sin):
        raise InputError(f"the angle {turn * sympy.pi} has no cosine in square roots")
    return phase


def _under_roots(base: sympy.Expr) -> list[sympy.Expr]:
    """Return the primes of a whole number, whose roots are independent, or else the base."""
    if not base.is_Integer:
        return [base]
    return list(map(sympy.Integer, sympy.factorint(base, limit=10**6, multiple=True)))


class Element:
    """This is `above` over `below` in lowest terms. No root is in `below`."""

    __slots__ = ("above", "below", "field")

    def __init__(self, field: Field, above: Any, below: Any) -> None:
        if not below.is_one():
            common = above.gcd(below)
            common *= below.leading_coefficient() / common.leading_coefficient()
            above, below = above / common, below / common
        self.field, self.above, self.below = field, above, below

    def __bool__(self) -> bool:
        return not self.above.is_zero()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Element) and not self - other

    def __add__(self, other: Element | int) -> Element:
        if isinstance(other, int):
            return Element(self.field, self.above + other * self.below, self.below)
        if self.below == other.below:
            return Element(self.field, self.above + other.above, self.below)
        above = self.above * other.below + other.above * self.below
        return Element(self.field, above, self.below * other.below)

    def __mul__(self, other: Element | int) -> Element:
        if isinstance(other, int):
            return Element(self.field, self.above * other, self.below)
        above = self.field.reduced(self.above * other.above)
        return Element(self.field, above, self.below * other.below)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Element:
        return self * -1

    def __sub__(self, other: Element | int) -> Element:
        return self + -other

    def __truediv__(self, other: Element | int) -> Element:
        if isinstance(other, int):
            return Element(self.field, self.above / other, self.below)
        return self * other**-1

    def __pow__(self, exponent: int) -> Element:
        base = self
        if exponent < 0:
            norm, multiplier = self.field.rationalised(self.above)
            base = Element(self.field, self.below * multiplier, norm)
        return math.prod([base] * abs(exponent), start=self.field.of(sympy.S.One))

    def __len__(self) -> int:
        """Return the number of monomials, which says how costly it is as a pivot."""
        return len(self.above) + len(self.below)

    def conjugate(self) -> Element:
        return Element(self.field, self.field.flipped(self.above, self.field.imaginary), self.below)

    def parts(self) -> tuple[Element, Element]:
        """Return the real and the imaginary part."""
        pair = divmod(self.above, self.field.ring.gens()[self.field.imaginary])[::-1]
        return Element(self.field, pair[0], self.below), Element(self.field, pair[1], self.below)

    @property
    def formula(self) -> sympy.Expr:
        return self.field.written(self.above) / self.field.written(self.below)
