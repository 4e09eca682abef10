"""Formulas as SymPy expressions. They are built from the parser's tree, and never evaluated."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from functools import lru_cache, reduce

import sympy

from symparent.errors import InputError, LimitError
from symparent.formulas.parameters import Values, valued
from symparent.notation.numbers import Number, Symbolic
from symparent.operators.numbers import number_of, parse_number
from symparent.operators.products import Product, adjoint, canonical
from symparent.operators.syntax import MAX_POWER, MAX_PRODUCTS, Tree, parse

FormulaSum = dict[Product, sympy.Expr]
"""A sum of products with formulas in front."""

_CONSTANTS = {"I": sympy.I, "pi": sympy.pi}
_CALLS = {"sqrt": sympy.sqrt, "exp": sympy.exp, "cos": sympy.cos, "sin": sympy.sin}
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


def _value(tree: Tree, text: str) -> sympy.Expr:
    return _number(_evaluate(tree, text), text)


def symbol(name: str) -> sympy.Symbol:
    # Declaring it real would make SymPy write Abs(g) for sqrt(g^2), which the parser lacks.
    return sympy.Symbol(name)


def operator_of(text: str) -> FormulaSum:
    """Return the operator multiplied out, with products in their canonical spelling."""
    terms = ((canonical(p), weight) for p, weight in _evaluate(parse(text), text).items())
    return collected((product, sign * weight) for (sign, product), weight in terms)


def collected(pairs: Iterable[tuple[Product, sympy.Expr]]) -> FormulaSum:
    total: FormulaSum = {}
    for product, weight in pairs:
        total[product] = total.get(product, 0) + weight
    return {product: weight for product, weight in total.items() if weight != 0}


def conjugate(formula: sympy.Expr) -> sympy.Expr:
    return formula.subs(sympy.I, -sympy.I)


def _number(operator: FormulaSum, text: str) -> sympy.Expr:
    if any(operator):
        raise InputError(f"'{text:.60}' has an operator in place of a number; give a number")
    return operator.get((), sympy.S.Zero)


def _evaluate(tree: Tree, text: str) -> FormulaSum:
    if tree.factor is not None:
        return {(tree.factor,): sympy.S.One}
    if tree.kind == "number":
        return {(): sympy.Rational(tree.value)}
    if tree.kind == "name":
        return {(): _CONSTANTS.get(tree.text) or symbol(tree.text)}
    parts = [_evaluate(child, text) for child in tree.children]
    if tree.kind == "call":
        return {(): _CALLS[tree.text](_number(parts[0], text))}
    if tree.kind == "inverse":
        return {(): 1 / _number(parts[0], text)}
    if tree.kind == "power":
        return _power(tree, parts[0], _number(parts[1], text), text)
    if tree.kind == "product":
        return reduce(_multiply, parts)
    minus: FormulaSum = {(): sympy.S.NegativeOne}
    if tree.kind == "negative":
        return _multiply(minus, parts[0])
    if tree.kind == "commutator":
        parts = [_multiply(*parts), reduce(_multiply, parts[::-1], minus)]
    elif tree.kind == "conjugate":
        parts.append({adjoint(p): int(tree.text + "1") * conjugate(w) for p, w in parts[0].items()})
    return collected(item for part in parts for item in part.items())


def _power(tree: Tree, base: FormulaSum, exponent: sympy.Expr, text: str) -> FormulaSum:
    if not any(base):
        number = _number(base, text)
        if number.is_number and exponent.is_number:
            number_of(tree, text)  # refuses a tower of powers before SymPy works it out
        if exponent.is_number and abs(exponent) > _MAX_EXPONENT:
            raise LimitError(f"'{text:.60}' has a power above {_MAX_EXPONENT:,}; simplify it")
        return {(): number**exponent}
    if not exponent.is_Integer or not 0 <= exponent <= MAX_POWER:
        raise InputError(f"an operator's power must be a whole number up to {MAX_POWER}")
    if (factor := tree.children[0].factor) and exponent:
        return {(factor._replace(power=int(exponent)),): sympy.S.One}
    return reduce(_multiply, [base] * int(exponent), {(): sympy.S.One})


def _multiply(left: FormulaSum, right: FormulaSum) -> FormulaSum:
    if len(left) * len(right) > MAX_PRODUCTS:
        raise LimitError(f"multiplies out to more than {MAX_PRODUCTS:,} products; simplify it")
    return collected((p + q, a * b) for p, a in left.items() for q, b in right.items())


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
    value = parse_number(valued(str(formula), values))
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
