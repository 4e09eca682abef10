"""Sums of products of factors, with numbers or formulas in front, and how text becomes one."""

from __future__ import annotations

import cmath
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any, Protocol, TypeVar

from symparent.errors import InputError
from symparent.operators.numbers import number_of
from symparent.operators.products import Factor, Product, adjoint, canonical, relabel
from symparent.operators.syntax import MAX_FACTORS, MAX_POWER, MAX_PRODUCTS, Tree, error_at, parse

C = TypeVar("C")

OperatorSum = dict[Product, C]
"""The coefficient of each product. C is complex, or a SymPy expression."""


class Coefficients(Protocol[C]):
    """This is what multiplying out needs to know of a kind of coefficient."""

    one: C

    def read(self, tree: Tree, text: str) -> C:
        """Return the value of a part of `text` that has no operator."""

    def conjugate(self, value: C) -> C:
        """Return the complex conjugate, with every parameter taken to be real."""


class _Floats:
    one: complex = 1

    def read(self, tree: Tree, text: str) -> complex:
        return number_of(tree, text)

    def conjugate(self, value: complex) -> complex:
        return complex(value).conjugate()


def collect(pairs: Iterable[tuple[Product, C]], cutoff: float = 0.0) -> OperatorSum[C]:
    """Add up equal products, and drop those that are zero or, for numbers, at most `cutoff`."""
    total: OperatorSum[Any] = {}
    for product, weight in pairs:
        total[product] = total.get(product, 0) + weight
    if cutoff:
        return {product: weight for product, weight in total.items() if abs(weight) > cutoff}
    return {product: weight for product, weight in total.items() if weight != 0}


def signed(sign: int, weight: Any) -> Any:
    return weight if sign > 0 else -weight


def moved(operator: OperatorSum[C], sites: Sequence[int] | Mapping[int, int]) -> OperatorSum[C]:
    """Return `operator` with site i moved to sites[i]."""
    pairs = ((relabel(product, sites), weight) for product, weight in operator.items())
    return collect((product, signed(sign, weight)) for (sign, product), weight in pairs)


def multiplied_out(text: str, coefficients: Coefficients[C]) -> OperatorSum[C]:
    """Return the sum that `text` spells, with canonical products and like terms merged."""
    written = _evaluate(parse(text), text, coefficients)
    terms = ((canonical(product), weight) for product, weight in written.items())
    return collect((product, signed(sign, weight)) for (sign, product), weight in terms)


def parse_expression(text: str) -> OperatorSum[complex]:
    """Return the sum that `text` spells, in floating point."""
    total = multiplied_out(text, _Floats())
    if not all(map(cmath.isfinite, total.values())):
        raise error_at(text, parse(text).column, "a number too large for floating point")
    return total


def parse_product(text: str) -> Product:
    """Return a product as written, with no number in front."""
    try:
        # A Hamiltonian file has some 100,000 products and few distinct factors.
        factors = tuple(factor for word in text.split() for factor in _one_product(word))
    except InputError:
        factors = ()
    return factors or _one_product(text)


@lru_cache(maxsize=2**14)
def _one_product(text: str) -> Product:
    written = _evaluate(parse(text), text, _Floats())
    if list(written.values()) != [1]:
        raise InputError(f"'{text}' is not a single product; write one such as (S0.S1) (S2.S3)")
    return next(iter(written))


def _evaluate(tree: Tree, text: str, numbers: Coefficients[Any]) -> OperatorSum[Any]:
    if tree.factor is not None:
        return {(tree.factor,): numbers.one}
    if tree.kind in ("call", "inverse") or not tree.has_operator:
        return {(): numbers.read(tree, text)}
    if tree.kind == "power":
        return _power(tree, text, numbers)
    parts = [_evaluate(child, text, numbers) for child in tree.children]
    if tree.kind == "negative":
        return {product: -weight for product, weight in parts[0].items()}
    if tree.kind == "product":
        return _multiply(parts, tree, text)
    if tree.kind == "conjugate":
        sign = 1 if tree.text == "+" else -1
        parts.append({adjoint(p): sign * numbers.conjugate(w) for p, w in parts[0].items()})
    if tree.kind == "commutator":
        backwards: list[OperatorSum[Any]] = [{(): -numbers.one}, *reversed(parts)]
        parts = [_multiply(parts, tree, text), _multiply(backwards, tree, text)]
    return collect(item for part in parts for item in part.items())


def _power(tree: Tree, text: str, numbers: Coefficients[C]) -> OperatorSum[C]:
    base, exponent = tree.children[0], number_of(tree.children[1], text)
    if exponent not in range(MAX_POWER + 1):
        message = f"an operator's power must be a whole number up to {MAX_POWER}"
        raise error_at(text, tree.column, message)
    power = int(exponent.real)
    if base.factor is not None and power:
        return {(base.factor._replace(power=power),): numbers.one}
    return _multiply([{(): numbers.one}, *[_evaluate(base, text, numbers)] * power], tree, text)


def _multiply(parts: list[OperatorSum[Any]], tree: Tree, text: str) -> OperatorSum[Any]:
    total: OperatorSum[Any] = {(): 1}
    for part in parts:
        length = max(map(len, total), default=0) + max(map(len, part), default=0)
        if len(total) * len(part) > MAX_PRODUCTS or length > MAX_FACTORS:
            message = f"multiplies out to more than {MAX_PRODUCTS:,} products or 1,000 factors"
            raise error_at(text, tree.column, message)
        pairs = ((_contracted(p + q), a * b) for p, a in total.items() for q, b in part.items())
        total = collect((product, weight) for product, weight in pairs if product is not None)
    return total


def _contracted(product: Product) -> Product | None:
    """Multiply the matrix units E[a,b] that meet on a site. Returns None if that gives zero."""
    factors: list[Factor] = []
    for factor in product:
        sharing = (k for k, other in enumerate(factors) if set(other.sites) & set(factor.sites))
        k = max(sharing, default=None) if factor.kind == "E" and factor.power == 1 else None
        if k is None or factors[k].kind != "E" or factors[k].power > 1:
            factors.append(factor)
        elif factors[k].label[1] == factor.label[0]:
            factors[k] = factor._replace(label=(factors[k].label[0], factor.label[1]))
        else:
            return None
    return tuple(factors)
