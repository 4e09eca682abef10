"""Numbers and operator expressions, read from text without rounding."""

import math
import re
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache, reduce

from flint import fmpz

from symparent.errors import InputError
from symparent.exact.linear import inverse_matrix
from symparent.exact.numbers import IMAGINARY, ONE, ZERO, Exact, array, field_roots
from symparent.exact.sums import ExactSum, collected, conjugated
from symparent.operators.numbers import parse_number
from symparent.operators.syntax import (
    MAX_FACTORS,
    MAX_POWER,
    MAX_PRODUCTS,
    Tree,
    parse,
    with_imaginary_j,
)

MAX_DECIMALS = 12
"""A decimal with more significant digits than this is taken for a rounded number."""
_PLAIN = r"-?\d{1,4000}(/[1-9]\d{0,3999})?"
_MAX_RADICAND = 10**30
_MAX_BITS = 10**6

_CURE = (
    'write it with integers, fractions and square roots, such as "1/3" or "sqrt(2)/2", '
    "and solve again"
)


def exact_expression(text: str) -> ExactSum:
    return _evaluate(parse(text), text)


def exact_number(value: object) -> Exact:
    """Return an integer, a decimal or text as an exact number; a float means what it prints as."""
    if isinstance(value, bool) or not isinstance(value, int | float | Decimal | str):
        raise InputError(f'expected a number such as 1, 0.5 or "sqrt(2)", not {value!r:.40}')
    if isinstance(value, int):
        return Exact.of(value)
    number = _parsed(str(value))
    if not isinstance(value, str) and abs(float(value)) >= 2**53:
        _check_digits(_rational(number, str(value)), str(value))
    return number


def fraction(value: object) -> Fraction:
    return _rational(exact_number(value), str(value))


@lru_cache(maxsize=4096)
def _parsed(text: str) -> Exact:
    if re.fullmatch(_PLAIN, text, re.ASCII):
        return Exact.of(Fraction(text))
    parse_number(text)  # refuses operators and overflow, with the usual messages
    return _number(exact_expression(with_imaginary_j(text)), text)


def square_root(value: Fraction | int) -> Exact:
    radicand = value.numerator * value.denominator
    if not radicand:
        return ZERO
    if abs(radicand) > _MAX_RADICAND:
        raise InputError("a number under a square root has more than 30 digits; simplify it")
    sign = 1 if radicand > 0 else -1
    root = sign * math.prod(int(p) for p, power in fmpz(radicand).factor() if power % 2)
    return Exact.of(Fraction(math.isqrt(radicand // root), value.denominator), root)


def inverse(value: Exact) -> Exact:
    if not value:
        raise InputError("division by zero; correct the number")
    return inverse_matrix(array((1, 1), [((0, 0), value)]))[0, 0].reduced()


def _check_digits(value: Fraction, text: str) -> None:
    digits = value.numerator * 10 ** value.denominator.bit_length() // value.denominator
    if len(str(fmpz(digits)).strip("0")) > MAX_DECIMALS:
        raise InputError(
            f"{text[:60]} is known only in floating point, and rounding can change a rank, so "
            f"nothing exact follows from it; {_CURE}"
        )


def _number(expression: ExactSum, text: str) -> Exact:
    if any(expression):
        raise InputError(f"'{text[:60]}' has an operator in place of a number; give a number")
    return expression.get((), ZERO).reduced()


def _rational(value: Exact, text: str) -> Fraction:
    if set(value.reduced().parts) != {1}:
        raise _outside(text)
    return Fraction(value.parts.get(1, 0), value.denominator)


def _outside(text: str) -> InputError:
    return InputError(
        f"'{text[:60]}' is not built from square roots of fractions and angles that are "
        f"multiples of pi/12, which are the numbers that proofs handle; {_CURE}"
    )


def _evaluate(tree: Tree, text: str, pi: Exact | None = None) -> ExactSum:
    if tree.factor is not None:
        return collected([((tree.factor,), ONE)])
    if tree.kind == "number":
        if tree.value.denominator > 1:
            _check_digits(tree.value, text)
        return {(): Exact.of(tree.value)}
    if tree.kind == "name":
        if tree.text == "I":
            return {(): IMAGINARY}
        if pi is None or tree.text != "pi":
            raise _outside(text)
        return {(): pi}
    if tree.kind == "call" and tree.text == "log":
        raise _outside(text)
    if tree.kind == "call" and tree.text != "sqrt":
        return {(): _circular(tree, text)}
    parts = [_evaluate(child, text, pi) for child in tree.children]
    if tree.kind == "call":
        return {(): square_root(_rational(_number(parts[0], text), text))}
    if tree.kind == "inverse":
        return {(): inverse(_number(parts[0], text))}
    if tree.kind == "power":
        return _power(tree, parts[0], _rational(_number(parts[1], text), text), text)
    if tree.kind == "negative":
        parts = [{(): -ONE}, *parts]
    if tree.kind == "commutator":
        parts = [_multiply(*parts), reduce(_multiply, parts[::-1], {(): -ONE})]
    elif tree.kind == "conjugate":
        parts.append(_multiply({(): Exact.of(int(tree.text + "1"))}, conjugated(parts[0])))
    elif tree.kind != "sum":
        return reduce(_multiply, parts)
    return collected(item for part in parts for item in part.items())


def _multiply(left: ExactSum, right: ExactSum) -> ExactSum:
    weights = [*left.values(), *right.values()]
    if len(left) * len(right) > MAX_PRODUCTS or max(map(len, left), default=0) > MAX_FACTORS:
        raise InputError("multiplies out to too many products or factors; simplify it")
    field_roots(d for weight in weights for d in weight.parts)
    if any(n.bit_length() > _MAX_BITS for w in weights for n in (w.denominator, *w.parts.values())):
        raise InputError("a number has more than a million binary digits; simplify it")
    return collected((p + q, (a * b).reduced()) for p, a in left.items() for q, b in right.items())


def _power(tree: Tree, base: ExactSum, exponent: Fraction, text: str) -> ExactSum:
    factor = tree.children[0].factor
    if (factor or any(base)) and (exponent.denominator != 1 or not 0 <= exponent <= MAX_POWER):
        raise InputError(f"an operator's power must be a whole number up to {MAX_POWER}")
    if factor is not None and exponent:
        return collected([((factor._replace(power=int(exponent)),), ONE)])
    if exponent.denominator == 2:
        base, exponent = {(): square_root(_rational(_number(base, text), text))}, 2 * exponent
    if exponent < 0:
        base, exponent = {(): inverse(_number(base, text))}, -exponent
    if exponent.denominator != 1 or exponent > MAX_POWER:
        raise _outside(text)
    return reduce(_multiply, [base] * int(exponent), {(): ONE})


def _degree_in_pi(tree: Tree) -> int | None:
    """Return n if the tree is visibly pi^n times something free of pi, and otherwise None."""
    degrees = [_degree_in_pi(child) for child in tree.children]
    known = [degree for degree in degrees if degree is not None]
    if len(known) < len(degrees):
        return None
    if tree.kind in ("product", "negative", "inverse"):
        return -sum(known) if tree.kind == "inverse" else sum(known)
    if tree.kind == "sum" and len(set(known)) == 1:
        return known[0]
    return None if any(known) else int(tree.text == "pi")


def _circular(tree: Tree, text: str) -> Exact:
    """Return exp(i x), cos(x) or sin(x), for x a multiple of pi/12."""
    angle = _number(_evaluate(tree.children[0], text, pi=ONE), text)
    degree = _degree_in_pi(tree.children[0])
    steps = 12 * _rational(angle * -IMAGINARY if tree.text == "exp" else angle, text)
    if degree is None or (steps and degree != 1) or steps.denominator != 1:
        raise _outside(text)
    step = Exact({6: 1, 2: 1, -6: 1, -2: -1}, 4)  # exp(i pi/12)
    phase = reduce(Exact.__mul__, [step] * (int(steps) % 24), ONE)
    values = {"exp": phase, "cos": phase.real(), "sin": (phase * -IMAGINARY).real()}
    return values[tree.text].reduced()
