"""Numbers as a physicist would write them."""

from __future__ import annotations

import cmath
import re
from fractions import Fraction
from itertools import accumulate

Number = Fraction | float | complex

_MAX_DENOMINATOR = 10_000


class Symbolic(complex):
    """A number that is known in closed form, as `text` that SymPy reads and as `latex`."""

    text: str
    latex: str

    def __new__(cls, value: complex, text: str, latex: str) -> Symbolic:
        number = super().__new__(cls, value)
        number.text, number.latex = text, latex
        return number

    def __bool__(self) -> bool:
        return self.text != "0"  # a formula may be zero at one value of its parameters only


def simple_fraction(value: float, precision: float = 1e-12) -> Fraction | None:
    """Return the fraction that `value` equals, if it is too simple for that to be chance."""
    guess = Fraction(value).limit_denominator(_MAX_DENOMINATOR)
    error = precision * max(abs(value), 1e-3)
    by_chance = error * guess.denominator**2
    return guess if guess and abs(value - guess) <= error and by_chance < 1e-3 else None


def root_of_unity(number: complex, accuracy: float) -> Fraction | None:
    """Return the phase in turns, from 0 to 1, if it is a simple fraction of one."""
    turn = cmath.phase(number) / (2 * cmath.pi)
    guess = Fraction(turn).limit_denominator(64 if accuracy < 1e-6 else 8)
    return guess % 1 if abs(turn - guess) <= accuracy else None


def recognised(value: complex, precision: float = 1e-12) -> Number:
    """Return `value` as a fraction or a real number, if it is one to this relative precision."""
    if abs(value.imag) > precision * abs(value):
        return complex(value.real if abs(value.real) > precision * abs(value) else 0, value.imag)
    return simple_fraction(float(value.real), precision) or float(value.real)


def format_number(value: Number, digits: int = 12) -> str:
    """Return the number in the operator syntax, which SymPy reads too."""
    if isinstance(value, Fraction):
        return str(value)
    if isinstance(value, Symbolic):
        return value.text
    if not value.imag:
        return f"{value.real:.{digits}g}"
    imaginary = re.sub(r"^(-?)1\*", r"\1", f"{value.imag:.{digits}g}*I")
    both = f"({value.real:.{digits}g} + {imaginary})".replace("+ -", "- ")
    return both if value.real else imaginary


def unbracketed(text: str) -> str:
    """Return a number without the brackets that it needs as a factor."""
    inner = text[1:-1]
    depths = accumulate((letter == "(") - (letter == ")") for letter in inner)
    return inner if text[0] + text[-1] == "()" and min(depths, default=0) >= 0 else text


def latex_number(value: Number, digits: int = 12) -> str:
    if isinstance(value, Symbolic):
        return value.latex
    if isinstance(value, Fraction) and value.denominator > 1:
        return rf"{'-' if value < 0 else ''}\tfrac{{{abs(value.numerator)}}}{{{value.denominator}}}"
    text = re.sub(r"e\+?(-?)0*(\d+)", r"\\times10^{\1\2}", format_number(value, digits))
    return re.sub(r"\*?I", r"\\mathrm{i}", text)
