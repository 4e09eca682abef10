"""Recognising square roots and roots of unity in floating-point numbers."""

from __future__ import annotations

import cmath
import math
from fractions import Fraction

import numpy as np

from symparent.notation.numbers import (
    Number,
    Symbolic,
    format_number,
    latex_number,
    recognised,
    simple_fraction,
)

Surd = list[tuple[Fraction, int]]
"""A sum of fractions, each times the square root of an integer."""

_MAX_RADICAND = 500
_IN_SUMS = (2, 3, 5, 6, 7, 10, 11, 13, 15, 17)
_MAX_IN_SUM = 36  # the largest denominator, and multiple of the root, in (a + b sqrt(n)) / c
_MAX_ORDER = 24
_IMAGINARY = "I", r"\mathrm{i}"


def surd(value: float, precision: float = 1e-12) -> Surd | None:
    """Return `value` as b sqrt(n) or a + b sqrt(n), if it is too simple for that to be chance."""
    if plain := simple_fraction(value, precision):
        return [(plain, 1)]
    if not 1e-6 < abs(value) < 1e6:
        return None
    if square := simple_fraction(value * value, 2 * precision):
        whole = square.numerator * square.denominator
        outside = max(k for k in range(1, min(math.isqrt(whole), 10**4) + 1) if not whole % k**2)
        size, root = Fraction(outside, square.denominator), whole // outside**2
        if root <= _MAX_RADICAND and abs(size * math.sqrt(root) / abs(value) - 1) < 2 * precision:
            return [(size if value > 0 else -size, root)]
    steps = np.arange(1, _MAX_IN_SUM + 1)
    c, b, n = np.meshgrid(steps, np.r_[steps, -steps], _IN_SUMS, indexing="ij")
    a, error = c * value - b * np.sqrt(n), c * precision * abs(value)
    fits = np.argwhere((abs(a - a.round()) < error) & (error * a.size < 1e-4) & (abs(a) > 0.5))
    if not len(fits):
        return None
    at = tuple(fits[0])
    return [(Fraction(round(a[at]), int(c[at])), 1), (Fraction(int(b[at]), int(c[at])), int(n[at]))]


def closed_form(value: complex, precision: float = 1e-12) -> Number:
    """Return `value` in fractions, square roots, I and roots of unity, or else as it is."""
    plain = recognised(value, precision)
    if isinstance(plain, Fraction) or not plain:
        return plain
    turn = simple_fraction(cmath.phase(plain) / (2 * math.pi), precision)
    size = surd(abs(plain), precision)
    if size and len(size) == 1 and turn and 4 % turn.denominator and turn.denominator <= _MAX_ORDER:
        # Of the two signs, take the one with the simpler root: -exp(2 pi i/3), not exp(-pi i/3).
        other = turn - Fraction(1 if turn > 0 else -1, 2)
        sign, turn = (-1, other) if other.denominator < turn.denominator else (1, turn)
        angle = 2 * turn
        top = {1: "", -1: "-"}.get(angle.numerator, f"{angle.numerator}*")
        text = f"exp({top}pi*I/{angle.denominator})"
        latex = rf"e^{{{top.rstrip('*')}\pi\mathrm{{i}}/{angle.denominator}}}"
        return Symbolic(plain, *_product(sign * size[0][0], size[0][1], text, latex))
    words = []
    for part, unit in ((plain.real, ("", "")), (plain.imag, _IMAGINARY)):
        if (found := surd(part, precision) if part else []) is None:
            return plain
        words += [_product(fraction, root, *unit) for fraction, root in found]
    return _summed(plain, words)


def known_number(value: complex, precision: float) -> Number:
    """Return the closed form or, if there is none, the digits that this precision leaves."""
    number = closed_form(value, precision)
    if isinstance(number, Fraction | Symbolic) or precision < 1e-11:
        return number
    # The precision allows for thirty times the error of the entries.
    digits = max(2, math.ceil(-math.log10(precision / 30) - 0.01))
    real, imaginary = (float(f"{part:.{digits}g}") for part in (number.real, number.imag))
    return complex(real, imaginary) if imaginary else real


def exact_form(value: complex, parts: dict[int, int], denominator: int) -> Symbolic:
    """Return the sum of parts[d] sqrt(d) over `denominator`, which is `value`, digit for digit."""
    words = [
        _product(Fraction(n, denominator), abs(d), *(_IMAGINARY if d < 0 else ("", "")))
        for d, n in sorted(parts.items(), key=lambda part: (part[0] < 0, abs(part[0])))
        if n
    ]
    return _summed(value, words or [("0", "0")])


def _summed(value: complex, words: list[tuple[str, str]]) -> Symbolic:
    text, latex = (" + ".join(each).replace("+ -", "- ") for each in zip(*words, strict=True))
    brackets = "({})" if len(words) > 1 else "{}"
    return Symbolic(value, brackets.format(text), brackets.format(latex))


def _product(fraction: Fraction, root: int, text: str, latex: str) -> tuple[str, str]:
    texts, latexes = ([text] if text else []), ([latex] if latex else [])
    if root > 1:
        texts, latexes = [f"sqrt({root})", *texts], [rf"\sqrt{{{root}}}", *latexes]
    if abs(fraction) != 1 or not texts:
        texts = [format_number(abs(fraction)), *texts]
        latexes = [latex_number(abs(fraction)), *latexes]
    sign = "-" if fraction < 0 else ""
    return sign + "*".join(texts), sign + r"\,".join(latexes)
