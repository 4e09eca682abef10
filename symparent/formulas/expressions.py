"""Formulas as SymPy expressions. They are built from the parser's tree, and never evaluated."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache

import sympy

from symparent.errors import InputError, LimitError
from symparent.exact.matrices import exact_matrix
from symparent.exact.numbers import ONE, Exact
from symparent.formulas.parameters import PoleError, Values, values_text
from symparent.notation.numbers import Number, Symbolic
from symparent.operators.numbers import number_of
from symparent.operators.products import Factor
from symparent.operators.spaces import Dimensions, Space
from symparent.operators.sums import OperatorSum, multiplied_out
from symparent.operators.syntax import Tree, as_symbol, error_at, parse

_CONSTANTS = {"I": sympy.I, "pi": sympy.pi}
_MAX_EXPONENT = 1000


@lru_cache(maxsize=4096)
def formula_of(text: str) -> sympy.Expr:
    """Return a number that may have parameters, which are taken to be real."""
    return _value(parse(text), text)


def divisors(text: str) -> Iterator[sympy.Expr]:
    """Yield all that the text divides by as it is written, even where that would cancel."""
    waiting = [parse(text)]
    for tree in waiting:
        waiting += tree.children
        is_power = tree.kind == "power"
        if tree.kind == "inverse" or (is_power and _value(tree.children[1], text).is_negative):
            yield _value(tree.children[0], text)


def symbol(name: str) -> sympy.Symbol:
    # Declaring it real would make SymPy write Abs(g) for sqrt(g^2), which the parser lacks.
    return sympy.Symbol(name)


class _Formulas:
    one = sympy.S.One

    def read(self, tree: Tree, text: str) -> sympy.Expr:
        return _value(tree, text)

    def conjugate(self, value: sympy.Expr) -> sympy.Expr:
        return conjugate(value)

    def diagonal(self, factor: Factor, dimensions: Dimensions) -> list[sympy.Expr]:
        local = factor._replace(sites=tuple(range(len(factor.sites))))
        matrix = exact_matrix({(local,): ONE}, tuple(dimensions[i] for i in factor.sites))
        return [exact_formula(matrix[k, k]) for k in range(matrix.shape[0])]

    def exp(self, value: sympy.Expr) -> sympy.Expr:
        # Expanding turns exp(2 log(a) + I pi) into -a^2.
        phases = {x: sympy.expand_complex(x) for x in value.atoms(sympy.exp) if x.is_number}
        power = sympy.exp(sympy.expand(value.xreplace(phases), log=False))
        return sympy.expand_complex(power) if power.is_number else power


def exact_formula(number: Exact) -> sympy.Expr:
    parts = (int(n) * sympy.sqrt(root) for root, n in number.parts.items())
    return sympy.Add(*parts) / number.denominator


def operator_of(text: str, spaces: Sequence[Space] = ()) -> OperatorSum[sympy.Expr]:
    """Return the sum that `text` spells, with formulas in front of its products."""
    return multiplied_out(text, _Formulas(), spaces)


def conjugate(formula: sympy.Expr) -> sympy.Expr:
    return formula.subs(sympy.I, -sympy.I)


def _value(tree: Tree, text: str) -> sympy.Expr:
    if tree.factor is not None:
        if name := as_symbol(tree.factor):
            return symbol(name)
        raise error_at(text, tree.column, "expected a number, not an operator")
    if tree.kind == "number":
        return sympy.Rational(tree.value)
    if tree.kind == "name":
        return _CONSTANTS.get(tree.text) or symbol(tree.text)
    first, *others = parts = [_value(child, text) for child in tree.children]
    if tree.kind == "power":
        if first.is_number and others[0].is_number:
            number_of(tree, text)  # refuses a tower of powers before SymPy works it out
        if others[0].is_number and abs(others[0]) > _MAX_EXPONENT:
            raise LimitError(f"'{text:.60}' has a power above {_MAX_EXPONENT:,}; simplify it")
        return first ** others[0]
    values = {
        "call": lambda: getattr(sympy, tree.text)(first),
        "inverse": lambda: 1 / first,
        "negative": lambda: -first,
        "product": lambda: math.prod(parts),
        "sum": lambda: sum(parts),
        "conjugate": lambda: first + (1 if tree.text == "+" else -1) * conjugate(first),
    }
    return values[tree.kind]()


def value_at(formula: sympy.Expr, values: Values) -> sympy.Expr:
    """Return the exact number that the formula is at these values."""
    value = formula.xreplace(point_of(values))
    if unknown := sorted(map(str, value.free_symbols)):
        raise InputError(f"'{unknown[0]}' is not a number, nor a parameter with a value")
    if value.has(sympy.zoo, sympy.nan):
        raise PoleError(f"'{formula!s:.60}' has a pole at {values_text(values)}")
    return value


@lru_cache(maxsize=4096)
def tidied(formula: sympy.Expr) -> sympy.Expr:
    """Return the shortest of a few ways to write the formula."""
    if formula.is_number:
        return sympy.expand(formula)
    # Factoring over I is slow, and hides the real part from the reader.
    unit = sympy.Dummy()
    plain = sympy.cancel(sympy.expand(formula).subs(sympy.I, unit))
    powers: dict[int, sympy.Expr] = {}
    number, factors = sympy.factor(plain).as_coeff_mul()
    for base, power in (factor.as_base_exp() for factor in factors):
        powers[power] = powers.get(power, 1) * base
    # Multiplying within each power writes g^2 - 1 for (g - 1) (g + 1).
    merged = [sympy.factor_terms(sympy.expand(base)) ** power for power, base in powers.items()]
    forms = [_times(number, sympy.Mul(*each).subs(unit, sympy.I)) for each in (merged, factors)]
    # A sum gets brackets when it is printed.
    return min(
        [*forms, sympy.expand(formula)],
        key=lambda form: len(str(form).replace("**", "")) + 2 * form.is_Add,
    )


def _times(number: sympy.Expr, rest: sympy.Expr) -> sympy.Expr:
    """Return the product, without SymPy's habit of multiplying a number into a sum."""
    if rest.is_Add and abs(number) != 1:
        return sympy.Mul(number, rest, evaluate=False)
    return number * rest


def shown(formula: sympy.Expr, values: Values) -> Number:
    """Return the formula as a number that prints as it, with its value at `values`."""
    return Fraction(formula.p, formula.q) if formula.is_Rational else _symbolic(formula, values)


def _symbolic(formula: sympy.Expr, values: Values) -> Symbolic:
    value = complex(value_at(formula, values))
    if formula.is_Add and str(formula).startswith("-") and not str(-formula).startswith("-"):
        other = _symbolic(-formula, values)
        return Symbolic(value, f"-{other.text}", f"-{other.latex}")
    text, latex = str(formula).replace("**", "^"), sympy.latex(formula, imaginary_unit="ri")
    latex = latex.replace(r"\frac", r"\tfrac") if formula.is_number else latex
    if formula.is_Add:
        return Symbolic(value, f"({text})", rf"\left({latex}\right)")
    return Symbolic(value, text, "-" + latex[2:] if latex.startswith("- ") else latex)


def point_of(values: Values) -> Mapping[sympy.Symbol, sympy.Expr]:
    return {symbol(name): formula_of(value) for name, value in values.items()}
