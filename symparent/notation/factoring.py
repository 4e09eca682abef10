"""The shortest text that is found for a sum of products, with common factors taken out."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable

from symparent.notation.numbers import Number, format_number, unbracketed
from symparent.notation.sums import conjugate_pairs, simplest_first, sum_text
from symparent.operators.products import Factor, Product, format_factor, format_product, is_disjoint
from symparent.operators.sums import OperatorSum
from symparent.operators.syntax import parse

Spelling = Callable[[complex], Number]
"""How a coefficient is to be printed."""

_MAX_PRODUCTS = 300
_ALIKE = 1e-11
_GAIN = 0.8  # factors must shorten a sum to this share, or it is easier to read without them


def factored_text(operator: OperatorSum[complex], number: Spelling, digits: int = 12) -> str:
    """Return text in the operator syntax that multiplies out to `operator`."""
    pairs = conjugate_pairs(operator, _ALIKE)
    alone = {p: x for p, x in operator.items() if p not in pairs and p not in pairs.values()}
    texts = []
    if pairs:
        half = _shortest({product: operator[product] for product in pairs}, number, digits)
        texts.append(f"({half} + h.c.)" if alone else f"{half} + h.c.")
    if alone or not pairs:
        texts.append(_shortest(alone, number, digits))
    return added(*texts)


def added(*texts: str) -> str:
    return " + ".join(texts).replace("+ - ", "- ").replace("+ -", "- ")


def as_factor(text: str) -> str:
    """Return the text, in brackets if it could not otherwise stand in a product."""
    is_loose = text.startswith("-") or parse(text).kind in ("sum", "conjugate")
    return f"({text})" if is_loose and unbracketed(text) == text else text


def product_text(*texts: str) -> str:
    """Return the product of the texts that are not empty, or 1."""
    factors = [text for text in texts if text not in ("", "1")]
    if len(factors) < 2:
        return "".join(factors) or "1"
    words = [as_factor(text) for text in factors]
    return words[0] + "".join(f" * {w}" if w[0].isdigit() else f" {w}" for w in words[1:])


def _shortest(operator: OperatorSum[complex], number: Spelling, digits: int) -> str:
    def plain(terms: OperatorSum[complex]) -> str:
        listed = ((number(terms[p]), format_product(p)) for p in simplest_first(terms))
        return sum_text(listed, digits)

    def times(scale: complex, *texts: str) -> str:
        size = format_number(number(scale), digits)
        product = product_text(size.removeprefix("-"), *texts)
        return f"- {as_factor(product)}" if size.startswith("-") else product

    def pulled_out(terms: OperatorSum[complex]) -> str:
        if len(terms) < 2:
            return plain(terms)
        scale = _leading(terms)
        unit = {product: weight / scale for product, weight in terms.items()}
        if split := _split_off(unit):
            return times(scale, *map(pulled_out, split))
        counts = Counter(factor for product in terms for factor in product)
        common, count = counts.most_common(1)[0]
        if count < 2:
            return min(plain(terms), times(scale, plain(unit)), key=len)
        inside = {_without(p, common): weight for p, weight in terms.items() if common in p}
        rest = {product: weight for product, weight in terms.items() if common not in product}
        scale = _leading(inside)
        cofactor = pulled_out({product: weight / scale for product, weight in inside.items()})
        first = times(scale, format_factor(common), cofactor)
        return added(first, pulled_out(rest)) if rest else first

    text = plain(operator)
    if len(operator) > _MAX_PRODUCTS or not all(map(is_disjoint, operator)):
        return text
    shorter = pulled_out(operator)
    return shorter if len(shorter) < _GAIN * len(text) else text


def _leading(terms: OperatorSum[complex]) -> complex:
    return terms[_first(terms)]


def _first(terms: OperatorSum[complex]) -> Product:
    return () if () in terms else simplest_first(terms)[0]


def _without(product: Product, factor: Factor) -> Product:
    return tuple(other for other in product if other != factor)


def _split_off(terms: OperatorSum[complex]) -> list[OperatorSum[complex]] | None:
    """Return an operator on the sites of one factor and one on the others, whose product this is.

    That is where the operator Schmidt rank is 1. The leading coefficient must be 1.
    """
    first = _first(terms)
    for sites in sorted({factor.sites for product in terms for factor in product}):

        def parts(product: Product, sites: tuple[int, ...] = sites) -> tuple[Product, Product]:
            near = tuple(f for f in product if not set(f.sites).isdisjoint(sites))
            return near, tuple(f for f in product if f not in near)

        table, (near, far) = {parts(p): weight for p, weight in terms.items()}, parts(first)
        left = {a: weight for (a, b), weight in table.items() if b == far}
        right = {b: weight for (a, b), weight in table.items() if a == near}
        is_apart = all(f.sites == sites for a in left for f in a) and any(right)
        if is_apart and len(left) * len(right) == len(table):
            errors = (left.get(a, 0) * right.get(b, 0) / x - 1 for (a, b), x in table.items())
            if all(abs(error) < _ALIKE for error in errors):
                return [left, right]
    return None
