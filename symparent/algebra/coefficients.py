"""Symbolic coefficients, kept out of the inner loops.

An operator maps each *atom* (a product of symbols, roots and I, with no number in front) to a sum
with rational weights. SymPy then multiplies atoms once, however long the sums are.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import lru_cache

import sympy

from symparent.algebra.monomials import Budget, Sum, check_size, combine
from symparent.errors import InputError, LimitError

MAX_ATOMS = 2000
MAX_BITS = 10_000
MAX_ARGUMENT = 1000

Operator = dict[sympy.Expr, Sum]

_ATOM_WORK = 100
"""A product of two atoms takes about as long as this many products of monomials."""


@lru_cache(maxsize=2**12)
def _split(value: sympy.Expr) -> tuple[tuple[Fraction, sympy.Expr], ...]:
    """Split `value` into a sum of numbers times atoms."""
    parts: list[tuple[Fraction, sympy.Expr]] = []
    for term in sympy.Add.make_args(value):
        number, atom = term.as_coeff_Mul(rational=True)
        factors = sympy.Mul.make_args(atom)
        inner = next((factor for factor in factors if factor.is_Add), None)
        if inner is None:
            parts.append((Fraction(number.p, number.q), atom))
        else:
            rest = sympy.Mul(number, *(factor for factor in factors if factor is not inner))
            parts += [part for summand in inner.args for part in _split(rest * summand)]
    return tuple(parts)


def gather(parts: Iterable[tuple[sympy.Expr, Sum]]) -> Operator:
    """Return the sum of coefficient times sum."""
    groups: dict[sympy.Expr, list[tuple[Fraction, Sum]]] = defaultdict(list)
    for coefficient, terms in parts:
        for number, atom in _split(coefficient):
            groups[atom].append((number, terms))
        _check_atoms(len(groups))
    total = {atom: terms for atom, group in groups.items() if (terms := combine(group))}
    check_size(sum(map(len, total.values())))
    for terms in total.values():
        _check_bits(max(map(_bits, terms.values())))
    return total


def scalar(value: sympy.Expr) -> Operator:
    return gather([(value, {(): Fraction(1)})])


def is_scalar(operator: Operator) -> bool:
    return not any(any(terms) for terms in operator.values())


def value_of(operator: Operator) -> sympy.Expr:
    """Return the coefficient of the identity."""
    numerator, denominator = over_one_denominator(operator)
    return tidy(sympy.Add(*(atom * terms[()] for atom, terms in numerator.items())), denominator)


def times(
    left: Operator, right: Operator, multiply: Callable[[Sum, Sum, Budget], Sum], budget: Budget
) -> Operator:
    budget.spend((len(left) * len(right) - 1) * _ATOM_WORK)
    return gather(
        (a * b, multiply(p, q, budget)) for a, p in left.items() for b, q in right.items()
    )


def over_one_denominator(operator: Operator) -> tuple[Operator, sympy.Expr]:
    """Clear sums from the denominators, so that J/(J + K) + K/(J + K) is seen to be 1."""
    powers: dict[sympy.Expr, int] = defaultdict(int)
    for atom in operator:
        for base, power in (factor.as_base_exp() for factor in sympy.Mul.make_args(atom)):
            if base.is_Add and power.is_Integer:
                powers[base] = max(powers[base], -int(power))
    if not powers:
        return operator, sympy.S.One
    denominator = sympy.Mul(*(base**power for base, power in powers.items()))
    cleared = [(atom * denominator, terms) for atom, terms in operator.items()]
    _check_atoms(_length(denominator) + sum(_length(atom) for atom, _ in cleared))
    return gather((sympy.expand(atom), terms) for atom, terms in cleared), denominator


def tidy(numerator: sympy.Expr, denominator: sympy.Expr) -> sympy.Expr:
    return numerator if denominator == 1 else sympy.cancel(numerator / denominator)


def inverse(value: sympy.Expr) -> sympy.Expr:
    if value == 0:
        raise InputError("division by zero")
    return sympy.radsimp(1 / value) if value.is_number else 1 / value


def call(name: str, argument: sympy.Expr) -> sympy.Expr:
    """Return one of the parser's functions."""
    if name == "sqrt":
        return power(argument, sympy.S.Half)
    if name == "log" and argument == 0:
        raise InputError("the logarithm of zero")
    _check_argument(argument)
    turn = argument / (sympy.pi * sympy.I)
    if name == "exp" and (12 * turn).is_Integer:  # these roots of unity are sums of square roots
        return sympy.cos(sympy.pi * turn) + sympy.I * sympy.sin(sympy.pi * turn)
    return getattr(sympy, name)(argument)


def power(base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
    if base == 0 and not exponent.is_nonnegative:
        raise InputError("division by zero")
    _check_argument(exponent)
    size = math.ceil(sum(abs(number) for number, _ in _split(exponent)))
    bits = max(_bits(number) for number, _ in _split(base))
    # SymPy looks for the factors of a number under a root, which is slow for a long one.
    _check_bits(bits * max(size, 1 if exponent.is_Integer else 20))
    for inner in base.atoms(sympy.Pow):
        _check_argument(inner.exp * exponent)
    _check_atoms(_length(base**exponent))
    return base**exponent


def _length(value: sympy.Expr) -> int:
    """Return a bound on the number of terms that expanding `value` may write."""
    if value.is_Add:
        return sum(map(_length, value.args))
    if value.is_Pow and value.exp.is_Rational:
        power = math.ceil(abs(value.exp))
        return math.comb(_length(value.base) + power - 1, power)
    return math.prod(map(_length, value.args))


def _bits(number: Fraction) -> int:
    return max(number.numerator.bit_length(), number.denominator.bit_length())


def _check_bits(bits: int) -> None:
    if bits > MAX_BITS:
        raise LimitError("a number is too long; use a symbol in its place")


def _check_atoms(count: int) -> None:
    if count > MAX_ATOMS:
        raise LimitError(f"the coefficients have more than {MAX_ATOMS:,} terms; use fewer symbols")


def _check_argument(value: sympy.Expr) -> None:
    for number, atom in _split(value):
        size = abs(number) * (abs(atom.evalf()) if atom.is_number else 1)
        if size > MAX_ARGUMENT or _bits(number) > 64:
            raise LimitError(
                f"an exponent or angle must be below {MAX_ARGUMENT:,}, with up to 18 digits; "
                "use a symbol in its place"
            )
