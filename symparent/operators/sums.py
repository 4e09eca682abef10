"""Sums of products of factors, with numbers or formulas in front, and how text becomes one."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache, partial
from typing import Any, Protocol, TypeVar

import numpy as np

from symparent.errors import InputError
from symparent.operators.fermions import by_spin, has_fermions, jordan_wigner
from symparent.operators.matrices import factor_matrix
from symparent.operators.numbers import number_of
from symparent.operators.products import (
    Factor,
    Product,
    adjoint,
    canonical,
    check_factor,
    format_factor,
    relabel,
    support,
)
from symparent.operators.spaces import Dimensions, Space
from symparent.operators.syntax import MAX_FACTORS, MAX_POWER, MAX_PRODUCTS, Tree, error_at, parse

C = TypeVar("C")

_MAX_EXPONENT = 700
_MAX_DIAGONAL = 2**14  # states of the sites under one exp

OperatorSum = dict[Product, C]
"""The coefficient of each product. C is complex, or a SymPy expression."""


class Coefficients(Protocol[C]):
    """This is what multiplying out needs to know of a kind of coefficient."""

    one: C

    def read(self, tree: Tree, text: str) -> C:
        """Return the value of a part of `text` that has no operator."""

    def conjugate(self, value: C) -> C:
        """Return the complex conjugate, with every parameter taken to be real."""

    def diagonal(self, factor: Factor, dimensions: Dimensions) -> Sequence[C]:
        """Return the entries of a diagonal factor, on its own sites."""

    def exp(self, value: C) -> C:
        """Return e to the power `value`."""


class _Floats:
    one: complex = 1

    def read(self, tree: Tree, text: str) -> complex:
        return number_of(tree, text)

    def conjugate(self, value: complex) -> complex:
        return complex(value).conjugate()

    def diagonal(self, factor: Factor, dimensions: Dimensions) -> Sequence[complex]:
        return factor_matrix(factor, dimensions).diagonal().tolist()

    def exp(self, value: complex) -> complex:
        if value.real > _MAX_EXPONENT:
            return cmath.inf
        power = cmath.exp(value)
        # A phase such as exp(I*pi) would else keep an imaginary part of 1e-16.
        rounding = 1e-15 * abs(power) * max(1, abs(value.imag))
        return complex(*(x if abs(x) > rounding else 0 for x in (power.real, power.imag)))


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


def multiplied_out(
    text: str, coefficients: Coefficients[C], spaces: Sequence[Space] = ()
) -> OperatorSum[C]:
    """Return the sum that `text` spells, with canonical products and like terms merged.

    Only fermions and the exponential of an operator need the `spaces` of the sites.
    """
    written = _evaluate(parse(text), text, coefficients, spaces)
    ordered = jordan_wigner(written.items(), spaces)
    terms = ((canonical(product), weight) for product, weight in ordered)
    return collect((product, signed(sign, weight)) for (sign, product), weight in terms)


def parse_expression(text: str, spaces: Sequence[Space] = ()) -> OperatorSum[complex]:
    """Return the sum that `text` spells, in floating point."""
    total = multiplied_out(text, _Floats(), spaces)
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
    product = factors or _one_product(text)
    if not has_fermions(product):
        return product
    ordered = list(jordan_wigner([(product, 1)], ()))
    if [weight for _, weight in ordered] != [1]:
        raise InputError(
            f"'{text:.80}' is not in normal order; write Cdag and then N by rising site, and then "
            "C by falling site"
        )
    return ordered[0][0]


@lru_cache(maxsize=2**14)
def _one_product(text: str) -> Product:
    written = _evaluate(parse(text), text, _Floats(), ())
    if list(written.values()) != [1]:
        raise InputError(f"'{text}' is not a single product; write one such as (S0.S1) (S2.S3)")
    return next(iter(written))


def _evaluate(
    tree: Tree, text: str, numbers: Coefficients[Any], spaces: Sequence[Space]
) -> OperatorSum[Any]:
    if tree.factor is not None:
        return {(factor,): numbers.one for factor in by_spin(tree.factor, spaces)}
    if tree.kind == "call" and tree.text == "exp" and tree.has_operator:
        exponent = _evaluate(tree.children[0], text, numbers, spaces)
        return _exponential(exponent, numbers, spaces, partial(error_at, text, tree.column))
    if tree.kind in ("call", "inverse") or not tree.has_operator:
        return {(): numbers.read(tree, text)}
    if tree.kind == "power":
        return _power(tree, text, numbers, spaces)
    parts = [_evaluate(child, text, numbers, spaces) for child in tree.children]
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


def _exponential(
    exponent: OperatorSum[Any],
    numbers: Coefficients[Any],
    spaces: Sequence[Space],
    error: Callable[[str], InputError],
) -> OperatorSum[Any]:
    """Return exp of a diagonal operator, with one product of E[a,a] for each configuration.

    In these letters no entry is a difference of others, however far apart their sizes lie.
    """
    if not spaces:
        raise error("expected a number, not an operator, under this exp")
    dimensions = tuple(space.dimension for space in spaces)
    factors = {factor for product in exponent for factor in product}
    for factor in factors:
        check_factor(factor, spaces)
        matrix = factor_matrix(factor, dimensions)
        if np.count_nonzero(matrix) > np.count_nonzero(matrix.diagonal()):
            raise error(f"exp takes diagonal operators, and {format_factor(factor):.60} is not one")
    sites = support(tuple(factors))
    if math.prod(dimensions[i] for i in sites) > _MAX_DIAGONAL:
        raise error(f"the sites under this exp have more than {_MAX_DIAGONAL:,} states")
    diagonals = {factor: numbers.diagonal(factor, dimensions) for factor in factors}

    def entry(factor: Factor, state: dict[int, int]) -> Any:
        digits, local = zip(*((state[i], dimensions[i]) for i in factor.sites), strict=True)
        return diagonals[factor][np.ravel_multi_index(digits, local)]

    total: OperatorSum[Any] = {}
    for digits in np.ndindex(*(dimensions[i] for i in sites)):
        state = dict(zip(sites, digits, strict=True))
        parts = (math.prod((entry(f, state) for f in p), start=w) for p, w in exponent.items())
        units = tuple(Factor((site,), "E", 1, (a, a)) for site, a in state.items())
        total[units] = numbers.exp(sum(parts, 0 * numbers.one))
    return total


def _power(
    tree: Tree, text: str, numbers: Coefficients[C], spaces: Sequence[Space]
) -> OperatorSum[C]:
    base, exponent = tree.children[0], number_of(tree.children[1], text)
    if exponent not in range(MAX_POWER + 1):
        message = f"an operator's power must be a whole number up to {MAX_POWER}"
        raise error_at(text, tree.column, message)
    power = int(exponent.real)
    if base.factor is not None and power and len(by_spin(base.factor, spaces)) == 1:
        return {(base.factor._replace(power=power),): numbers.one}
    return _multiply(
        [{(): numbers.one}, *[_evaluate(base, text, numbers, spaces)] * power], tree, text
    )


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
