"""Sums of operator products with exact weights."""

from collections.abc import Iterable

from symparent.exact.numbers import IMAGINARY, ONE, Exact
from symparent.geometry.point_group import Permutation
from symparent.operators.products import Product, adjoint, canonical, relabel

ExactSum = dict[Product, Exact]


def collected(terms: Iterable[tuple[Product, Exact]]) -> ExactSum:
    """Return the sum, with each product in its canonical spelling and no zero terms."""
    total: ExactSum = {}
    for written, weight in terms:
        sign, product = canonical(written)
        weight = weight if sign > 0 else -weight
        total[product] = total[product] + weight if product in total else weight
    return {product: weight for product, weight in total.items() if any(weight.parts.values())}


def moved_sum(expression: ExactSum, maps: Iterable[Permutation]) -> ExactSum:
    """Return the sum, over the maps, of the expression with site i moved_sum to map[i]."""
    images = ((relabel(p, each), w) for each in maps for p, w in expression.items())
    return collected((product, w if sign > 0 else -w) for (sign, product), w in images)


def conjugated(expression: ExactSum) -> ExactSum:
    return collected((adjoint(product), w.conjugate()) for product, w in expression.items())


def hermitian_parts(expressions: Iterable[ExactSum]) -> list[ExactSum]:
    """Return O + O^H and i (O - O^H). Their real span has every Hermitian combination of the O."""
    parts = []
    for expression in expressions:
        for phase in (ONE, IMAGINARY):
            turned = {product: weight * phase for product, weight in expression.items()}
            other = conjugated(turned)
            same = spelling(turned) == spelling(other)
            parts.append(turned if same else collected([*turned.items(), *other.items()]))
    return distinct(parts)


def spelling(expression: ExactSum, sign: int = 1) -> frozenset:
    """Return a key that two expressions share only if they are equal."""
    return frozenset(
        (product, root, sign * part, weight.denominator)
        for product, weight in expression.items()
        for root, part in weight.parts.items()
        if part
    )


def distinct(expressions: Iterable[ExactSum]) -> list[ExactSum]:
    """Return the sums without zeros, and without repeats up to a sign."""
    found: dict[frozenset, ExactSum] = {}
    for expression in filter(None, expressions):
        found.setdefault(frozenset({spelling(expression), spelling(expression, -1)}), expression)
    return list(found.values())
