"""Products and sums of products, read from text in floating point."""

from __future__ import annotations

import cmath
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache

from symparent.errors import InputError
from symparent.operators.numbers import number_of
from symparent.operators.products import Factor, Product, adjoint, canonical, relabel
from symparent.operators.syntax import MAX_FACTORS, MAX_POWER, MAX_PRODUCTS, Tree, error_at, parse

Expression = dict[Product, complex]
"""A sum of products with numbers in front."""


def collect(pairs: Iterable[tuple[Product, complex]], cutoff: float = 0.0) -> Expression:
    """Add up equal products, and drop those whose coefficient is at most `cutoff` in size."""
    total: Expression = {}
    for product, weight in pairs:
        total[product] = total.get(product, 0) + weight
    return {product: weight for product, weight in total.items() if abs(weight) > cutoff}


def parse_expression(text: str) -> Expression:
    """Multiply out. Products come in their canonical spelling, with like terms merged."""
    terms = [(canonical(product), w) for product, w in _expand(parse(text), text).items()]
    return collect((product, sign * w) for (sign, product), w in terms)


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
    expression = _expand(parse(text), text)
    if list(expression.values()) != [1]:
        raise InputError(f"'{text}' is not a single product; write one such as (S0.S1) (S2.S3)")
    return next(iter(expression))


def _expand(tree: Tree, text: str) -> Expression:
    expression = _evaluate(tree, text)
    if not all(map(cmath.isfinite, expression.values())):
        raise error_at(text, tree.column, "a number too large for floating point")
    return expression


def _evaluate(tree: Tree, text: str) -> Expression:
    if tree.factor is not None:
        return {(tree.factor,): 1}
    if tree.kind in ("call", "inverse") or not tree.has_operator:
        return {(): number_of(tree, text)}
    if tree.kind == "power":
        return _power(tree, text)
    parts = [_expand(child, text) for child in tree.children]
    if tree.kind == "negative":
        return {product: -weight for product, weight in parts[0].items()}
    if tree.kind == "product":
        return _multiply(parts, tree, text)
    if tree.kind == "conjugate":
        sign = int(tree.text + "1")
        parts.append({adjoint(p): sign * complex(w).conjugate() for p, w in parts[0].items()})
    if tree.kind == "commutator":
        parts = [_multiply(parts, tree, text), _multiply([{(): -1}, *parts[::-1]], tree, text)]
    return collect(item for part in parts for item in part.items())


def _power(tree: Tree, text: str) -> Expression:
    base, exponent = _expand(tree.children[0], text), number_of(tree.children[1], text)
    if exponent not in range(MAX_POWER + 1):
        message = f"an operator's power must be a whole number up to {MAX_POWER}"
        raise error_at(text, tree.column, message)
    power = int(exponent.real)
    factor: Factor | None = tree.children[0].factor
    if factor is not None and power:
        return {(factor._replace(power=power),): 1}
    return _multiply([base] * power, tree, text)


def _multiply(parts: list[Expression], tree: Tree, text: str) -> Expression:
    total: Expression = {(): 1}
    for part in parts:
        length = max(map(len, total), default=0) + max(map(len, part), default=0)
        if len(total) * len(part) > MAX_PRODUCTS or length > MAX_FACTORS:
            message = f"multiplies out to more than {MAX_PRODUCTS:,} products or 1,000 factors"
            raise error_at(text, tree.column, message)
        pairs = ((_contracted(p + q), a * b) for p, a in total.items() for q, b in part.items())
        total = collect((p, weight) for p, weight in pairs if p is not None)
    return total


def moved(operator: Expression, sites: Sequence[int] | Mapping[int, int]) -> Expression:
    """Return `operator` with site i moved to sites[i]."""
    pairs = ((relabel(product, sites), weight) for product, weight in operator.items())
    return collect((product, sign * weight) for (sign, product), weight in pairs)
