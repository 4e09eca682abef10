"""Floating-point expressions of spins 1/2, reduced to non-overlapping Heisenberg products."""

from __future__ import annotations

from collections import defaultdict
from functools import lru_cache

from symparent.algebra.factors import check_invariant, times_factor
from symparent.algebra.indices import Monomial
from symparent.algebra.monomials import (
    ONE,
    Budget,
    as_product,
    check_size,
    simplest_first,
)
from symparent.algebra.relations import without_zeros
from symparent.operators.products import Product, support
from symparent.operators.sums import OperatorSum

_ROUNDING = 1e-13
_CACHED_SITES = 10
"""Products on more sites than this can be too long to keep."""


def reduce_expression(expression: OperatorSum[complex]) -> OperatorSum[complex]:
    """Return the same operator as a sum of canonical, disjoint dot products and at most one chiral
    factor.

    A Hermitian operator gets real coefficients, a real symmetric one no chiral factor, and zero no
    term. From five sites on the products are dependent, so equal operators may differ in spelling.
    """
    total: dict[Monomial, complex] = defaultdict(complex)
    sizes: dict[Monomial, float] = defaultdict(float)
    for product, weight in expression.items():
        sites = support(product)
        rank = {site: k for k, site in enumerate(sites)}
        for factor in product:
            _check(factor)
        pattern = tuple(f._replace(sites=tuple([rank[i] for i in f.sites])) for f in product)
        reduced = _reduced if len(sites) <= _CACHED_SITES else _reduced.__wrapped__
        blocks, terms = reduced(pattern)
        placed = {block: tuple([sites[k] for k in block]) for block in blocks}.__getitem__
        for monomial, value in terms:
            monomial = tuple(map(placed, monomial))
            total[monomial] += weight * value
            sizes[monomial] += abs(weight * value)
        check_size(len(total))
    errors = {monomial: _ROUNDING * size for monomial, size in sizes.items()}
    parts = []
    for part in ({m: w.real for m, w in total.items()}, {m: w.imag for m, w in total.items()}):
        part = {m: w for m, w in part.items() if abs(w) > errors[m]}
        parts.append(without_zeros(part, Budget(), errors=errors))
    real, imaginary = parts
    return {
        as_product(m): complex(real.get(m, 0), imaginary.get(m, 0))
        for m in sorted(real | imaginary, key=simplest_first)
    }


_check = lru_cache(maxsize=2**14)(check_invariant)


@lru_cache(maxsize=1024)
def _reduced(product: Product) -> tuple[set[tuple[int, ...]], list[tuple[Monomial, complex]]]:
    """Return the blocks that occur, and each monomial with its spin operators' coefficient."""
    terms, budget = ONE, Budget()
    for factor in product:
        terms = times_factor(terms, factor, budget)
    chirals = sum(factor.power for factor in product if factor.about.antisymmetric)
    result = []
    for monomial, weight in terms.items():
        spins = sum(map(len, monomial))  # odd with a chiral factor
        phase = (1, 1j, -1, -1j)[(spins % 2 - chirals) % 4]
        result.append((monomial, float(weight * 2**spins) * phase))
    return {block for monomial in terms for block in monomial}, result
