"""What a finder hands to the prover: some steps of a theorem, or the reason why it has none."""

from dataclasses import dataclass, field
from decimal import ROUND_DOWN, ROUND_UP, Context
from fractions import Fraction
from typing import Any

Table = dict[str, Any]


@dataclass(frozen=True)
class Part:
    """A Part of a theorem has `steps`, and the `claims` that they support.

    It covers rings from `ring` cells. `missing` says why it proves no count, or no gap.
    """

    steps: list[Table] = field(default_factory=list)
    claims: Table = field(default_factory=dict)
    ring: int = 0
    missing: str = ""


def rounded_down(value: float | Fraction, digits: int = 6) -> Fraction:
    """Return a short decimal. As a float, it prints as those very digits."""
    exact = Fraction(value)
    return Fraction(Context(digits, ROUND_DOWN).divide(exact.numerator, exact.denominator))


def rounded_up(value: float, digits: int = 6) -> Fraction:
    return Fraction(Context(digits, ROUND_UP).create_decimal(value))


def gap_part(step: Table, gap: float | Fraction, period: int = 1, ring: int = 0) -> Part:
    return Part([step], {"gap": float(gap), "gap_period": period}, ring)
