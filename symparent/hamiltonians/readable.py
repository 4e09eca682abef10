"""Coefficients as a physicist would write them: a common factor, then simple fractions."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from symparent.operators.products import Product, support

Number = Fraction | float | complex

_MAX_DENOMINATOR = 10_000


def simple_fraction(value: float, precision: float = 1e-12) -> Fraction | None:
    """The fraction that `value` equals, if it is too simple for that to be chance."""
    guess = Fraction(value).limit_denominator(_MAX_DENOMINATOR)
    error = precision * max(abs(value), 1e-3)
    by_chance = error * guess.denominator**2
    return guess if guess and abs(value - guess) <= error and by_chance < 1e-3 else None


@dataclass(frozen=True)
class Formula:
    """`factor` times the sum of `terms`, simplest first and the constant last."""

    factor: Number
    terms: tuple[tuple[Number, Product], ...]


def readable_formula(terms: dict[Product, complex], precision: float = 1e-12) -> Formula:
    """`precision` is the relative error within which a coefficient counts as a fraction."""
    products = sorted(terms, key=lambda p: (not p, len(support(p)), len(p), support(p), p))
    values = [complex(terms[product]) for product in products]
    if not values:
        return Formula(Fraction(1), ())
    unit = abs(values[0])
    ratios = [_recognised(value / unit, precision) for value in values]
    fractions = [ratio for ratio in ratios if isinstance(ratio, Fraction)]
    if len(fractions) == len(ratios):
        factor = unit * float(_tidiest_unit(fractions))
    else:
        factor = (
            1.0 if any(isinstance(_recognised(v, precision), Fraction) for v in values) else unit
        )
    scaled = [_recognised(value / factor, precision) for value in values]
    return Formula(_recognised(factor, precision), tuple(zip(scaled, products, strict=True)))


def _tidiest_unit(ratios: Sequence[Fraction]) -> Fraction:
    """The unit that makes all numerators 1 if there is a small one, else the first term."""
    numerators = math.lcm(*(ratio.numerator for ratio in ratios))
    total = sum(abs(ratio) for ratio in ratios)
    # Parts of a whole read best: 1/2 + 1/6 + 1/3, and not 1 + 1/3 + 2/3.
    if len(set(map(abs, ratios))) > 1 and all((total / ratio).denominator == 1 for ratio in ratios):
        return Fraction(total)
    return Fraction(numerators) if numerators <= 2 else Fraction(1)


def _recognised(value: complex, precision: float) -> Number:
    if abs(value.imag) > precision * abs(value):
        return complex(value.real if abs(value.real) > precision * abs(value) else 0, value.imag)
    return simple_fraction(value.real, precision) or value.real


def format_number(value: Number, digits: int = 12) -> str:
    """In the syntax that the operator parser reads."""
    if isinstance(value, Fraction):
        return str(value)
    if isinstance(value, complex):
        imaginary = f"{value.imag:+.{digits}g}j"
        return f"({value.real:.{digits}g}{imaginary})" if value.real else imaginary.lstrip("+")
    return f"{value:.{digits}g}"
