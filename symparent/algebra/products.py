"""The non-overlapping Heisenberg products, as the monomials of a SymPy polynomial."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache
from itertools import combinations
from typing import TYPE_CHECKING, Any

from symparent.operators.products import Factor, Product, format_factor

if TYPE_CHECKING:
    import sympy


@cache
def heisenberg_products(powers: tuple[int, ...], chiral: bool) -> tuple[Product, ...]:
    """Return all products that act on each of the sites 0, 1, ..., len(powers) - 1.

    The power of (Si.Sj) is at most min(powers[i], powers[j]). An odd number of sites needs the
    one chiral factor, and an even number cannot have it.
    """
    sites = tuple(range(len(powers)))
    factors = [Factor(pair, "dot") for pair in combinations(sites, 2)]
    if len(sites) % 2:
        factors += [Factor(triple, "chiral") for triple in combinations(sites, 3) if chiral]
    if not factors:
        return () if sites else ((),)
    if len(sites) == 2:  # a bond is not worth the wait for SymPy to load
        return tuple((factors[0]._replace(power=p + 1),) for p in range(min(powers)))
    import sympy

    ring, *symbols = sympy.ring([_symbol(factor) for factor in factors], sympy.ZZ)
    symbol = {factor.sites: x for factor, x in zip(factors, symbols, strict=True)}

    def without(rest: tuple[int, ...], used: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(site for site in rest if site not in used)

    @cache
    def hafnian(rest: tuple[int, ...]) -> Any:
        total = ring.zero if rest else ring.one
        for pair in ((rest[0], other) for other in rest[1:]):
            bond = sum(symbol[pair] ** (p + 1) for p in range(min(powers[i] for i in pair)))
            total += bond * hafnian(without(rest, pair))
        return total

    triples = [used for used in symbol if len(used) == 3]
    total = sum((symbol[t] * hafnian(without(sites, t)) for t in triples), ring.zero)
    if len(sites) % 2 == 0:
        total = hafnian(sites)
    products = (
        tuple(sorted(f._replace(power=p) for f, p in zip(factors, monomial, strict=True) if p))
        for monomial in total.itermonoms()
    )
    return tuple(sorted(products, key=lambda product: (sum(f.power for f in product), product)))


def _symbol(factor: Factor, commutative: bool = True) -> sympy.Symbol:
    import sympy

    return sympy.Symbol(format_factor(factor._replace(power=1)), commutative=commutative)


def exact_form(terms: Iterable[tuple[Product, Any]]) -> sympy.Expr:
    """Return the sum of coefficient times product, with each factor a non-commuting symbol."""
    import sympy

    return sympy.Add(
        *(
            coefficient * sympy.Mul(*(_symbol(f, False) ** f.power for f in product))
            for product, coefficient in terms
        )
    )
