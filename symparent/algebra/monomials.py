"""Sums of non-overlapping products with rational weights, and their multiplication.

The blocks of a monomial are si.sj and i si.(sj x sk) in Pauli matrices. In those units the algebra
has integer structure constants, so the inner loops see nothing but integers.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

from symparent.algebra.indices import Monomial, SpinCluster, read_off, stages
from symparent.errors import LimitError
from symparent.operators.products import Factor, Product

MAX_TERMS = 200_000
MAX_WORK = 3_000_000
"""How many times one expression may multiply a product by a factor."""

Sum = dict[Monomial, Fraction]

ONE: Sum = {(): Fraction(1)}

_CURE = "use fewer overlapping factors or fewer sites"


@dataclass
class Budget:
    """The work left for one expression. `witness` is told of each overlap that is resolved."""

    work: int = MAX_WORK
    witness: Callable[[tuple[SpinCluster, ...]], None] | None = None

    def require(self, work: int) -> None:
        if work > self.work:
            raise LimitError(f"the reduction needs more than {MAX_WORK:,} multiplications; {_CURE}")

    def spend(self, work: int) -> None:
        self.require(work)
        self.work -= work


def check_size(terms: int) -> None:
    if terms > MAX_TERMS:
        raise LimitError(f"the reduction has more than {MAX_TERMS:,} products; {_CURE}")


def sites_of(monomial: Monomial) -> tuple[int, ...]:
    return tuple(sorted(site for block in monomial for site in block))


@lru_cache(maxsize=2**14)
def _factor(block: SpinCluster) -> Factor:
    return Factor(block, "dot" if len(block) == 2 else "chiral")


def as_product(monomial: Monomial) -> Product:
    return tuple(map(_factor, monomial))


def simplest_first(monomial: Monomial) -> tuple[int, Monomial]:
    return sum(map(len, monomial)), monomial


def combine(parts: Iterable[tuple[Fraction | int, Sum]]) -> Sum:
    """Return the sum of number times sum."""
    total: Sum = {}
    for number, part in parts:
        for monomial, weight in part.items():
            weight = weight if number == 1 else number * weight
            total[monomial] = total[monomial] + weight if monomial in total else weight
        check_size(len(total))
    return {monomial: weight for monomial, weight in total.items() if weight}


def whole_numbers(terms: Sum) -> tuple[dict[Monomial, int], int]:
    """Return the numerators over the common denominator, and that denominator."""
    common = math.lcm(*{weight.denominator for weight in terms.values()})
    return {m: w.numerator * (common // w.denominator) for m, w in terms.items()}, common


def multiply(left: Sum, right: Sum, budget: Budget) -> Sum:
    budget.require(len(left) * len(right))
    budget.spend(len(left))
    (first, p), (second, q) = whole_numbers(left), whole_numbers(right)
    total: dict[Monomial, int] = defaultdict(int)
    # In sorted order, monomials that begin alike are neighbours and share their partial products.
    partial: list[tuple[Monomial, dict[Monomial, int]]] = [((), first)]
    for monomial, weight in sorted(second.items()):
        while monomial[: len(partial) - 1] != partial[-1][0]:
            partial.pop()
        for block in monomial[len(partial) - 1 :]:
            start, terms = partial[-1]
            partial.append(((*start, block), _times_block(terms, block, budget)))
        for product, value in partial[-1][1].items():
            total[product] += weight * value
        check_size(len(total))
    return {monomial: Fraction(value, p * q) for monomial, value in total.items() if value}


def _times_block(
    terms: dict[Monomial, int], block: SpinCluster, budget: Budget
) -> dict[Monomial, int]:
    budget.spend(len(terms))
    apart, witness = frozenset(block).isdisjoint, budget.witness
    total: dict[Monomial, int] = defaultdict(int)
    for monomial, weight in terms.items():
        touched, dots, chiral = [], [], None
        for factor_sites in monomial:
            if not apart(factor_sites):
                touched.append(factor_sites)
            elif len(factor_sites) == 2:
                dots.append(factor_sites)
            else:
                chiral = factor_sites
        overlap = (*touched, block)
        if witness and touched:
            witness(overlap)
        for blocks, value in _resolved(overlap):
            if chiral is None:
                total[tuple(sorted((*dots, *blocks)))] += weight * value
            elif second := [factor_sites for factor_sites in blocks if len(factor_sites) == 3]:
                rest = dots + [factor_sites for factor_sites in blocks if len(factor_sites) == 2]
                if witness:
                    witness((chiral, *second))
                for three, sign in _resolved((chiral, *second)):
                    total[tuple(sorted((*rest, *three)))] += weight * value * sign
            else:
                total[tuple(sorted((*dots, chiral, *blocks)))] += weight * value
        check_size(len(total))
    return {monomial: weight for monomial, weight in total.items() if weight}


@lru_cache(maxsize=2**16)
def _resolved(blocks: tuple[SpinCluster, ...]) -> tuple[tuple[Monomial, int], ...]:
    """Return the product of a few blocks. The rules run once for each pattern of sites."""
    sites = sorted({site for block in blocks for site in block})
    pattern = tuple(tuple(map(sites.index, block)) for block in blocks)
    return tuple(
        (tuple(tuple([sites[k] for k in block]) for block in monomial), weight)
        for monomial, weight in _resolved_pattern(pattern)
    )


@lru_cache(maxsize=2**14)
def _resolved_pattern(blocks: tuple[SpinCluster, ...]) -> tuple[tuple[Monomial, int], ...]:
    *_, (_, terms) = stages(blocks)
    return tuple(read_off(terms).items())
