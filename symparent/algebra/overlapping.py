"""Sums of products that may overlap, on any spins.

A monomial here is a product of Si.Sj and i Si.(Sj x Sk) in the order in which they are multiplied.
It is *reduced* if its factors are sorted, one at most is chiral, and no site of spin S stands in
more than 2 S of them. The symbol of such a product is its own monomial plus lower degrees, so a
symbol is turned back into products from its highest degree down.
"""

from __future__ import annotations

import itertools
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial, reduce

from symparent.algebra.bonds import Bonds, require_small
from symparent.algebra.degrees import in_normal_products
from symparent.algebra.indices import Monomial, SpinCluster, parity
from symparent.algebra.monomials import ONE, Budget, Sum, check_size, combine, whole_numbers
from symparent.algebra.symbols import times_block
from symparent.algebra.totals import Total
from symparent.operators.products import Factor, Product
from symparent.operators.spaces import Space

Symbol = dict[Monomial, int]

_CHEAP = 20
"""So many additions to a symbol take about as long as one product of spins 1/2."""


def degree(monomial: Monomial) -> int:
    return sum(map(len, monomial))


def as_ordered(monomial: Monomial) -> Product:
    return tuple(
        Factor(block, "dot" if len(block) == 2 else "chiral", len(list(equal)))
        for block, equal in itertools.groupby(monomial)
    )


def reverse(monomial: Monomial) -> Monomial:
    """Return the factors in the opposite order, but sorted as far as they commute."""
    waiting, ordered = list(reversed(monomial)), []
    while waiting:
        free = (
            block
            for k, block in enumerate(waiting)
            if all(other == block or set(other).isdisjoint(block) for other in waiting[:k])
        )
        ordered.append(min(free))
        waiting.remove(ordered[-1])
    return tuple(ordered)


@dataclass(frozen=True)
class Overlapping:
    """This multiplies sums of reduced products. `spaces` has one entry, or one for each site."""

    spaces: tuple[Space, ...]
    _symbols: dict[Monomial, Symbol] = field(default_factory=lambda: {(): {(): 1}}, compare=False)

    def __post_init__(self) -> None:
        require_small(self.spaces)

    def twice(self, site: int) -> int:
        return self.spaces[site % len(self.spaces)].dimension - 1

    def factor(self, factor: Factor, budget: Budget) -> Sum:
        """Return a dot product, a cycle, a projector, or i times a chiral factor."""
        sites = tuple(sorted(factor.sites))
        if factor.kind in ("dot", "chiral"):
            return {(sites,): Fraction(parity(factor.sites) if len(sites) == 3 else 1)}
        if len(sites) == 2:
            powers = Bonds(self.spaces).factor(factor).items()
            return {tuple(sites for *_, n in m for _ in range(n)): w for m, w in powers}
        if factor.about.cyclic:
            parts = [
                self.factor(Factor(pair, "P"), budget) for pair in itertools.pairwise(factor.sites)
            ]
        else:
            total = Total(sites, tuple(self.spaces[i % len(self.spaces)] for i in sites))
            target = (levels := total.levels).pop(factor.label[0])
            parts = [combine([(1 / (target - x), total.x_plus(-x))]) for x in levels.values()]
        return reduce(partial(self.multiply, budget=budget), parts, ONE)

    def multiply(self, left: Sum, right: Sum, budget: Budget) -> Sum:
        if not any(left) or not any(right):
            number, terms = (right, left) if any(left) else (left, right)
            return combine((weight, terms) for weight in number.values())
        symbol, p = self._of_sum(left, budget)
        weights, q = whole_numbers({m: w / 2 ** degree(m) for m, w in right.items()})
        known: dict[Monomial, Symbol] = {(): symbol}
        total: Symbol = defaultdict(int)
        for monomial, weight in weights.items():
            for term, value in self._symbol(monomial, budget, known).items():
                total[term] += weight * value
        return self._products(total, p * q, budget)

    def rewritten(self, terms: Sum, budget: Budget, normal: bool, paired: bool = False) -> Sum:
        """Return the sum in independent products if `normal`, with their reverses if `paired`."""
        found = self._products(*self._of_sum(terms, budget), budget, normal, paired)
        if not paired:
            return found
        return combine((w / 2, {m: Fraction(1)}) for p, w in found.items() for m in (p, reverse(p)))

    def _symbol(
        self, monomial: Monomial, budget: Budget, known: dict[Monomial, Symbol] | None = None
    ) -> Symbol:
        """Return the symbol of the product in 2 S, after whatever `known` has for no factor."""
        known = self._symbols if known is None else known
        if monomial not in known:
            earlier = self._symbol(monomial[:-1], budget, known)
            known[monomial] = self._times(earlier, monomial[-1], budget)
        return known[monomial]

    def _times(self, symbol: Symbol, block: SpinCluster, budget: Budget) -> Symbol:
        budget.spend(3 ** len(block) // 2 * len(symbol))
        twice = tuple(map(self.twice, block))
        total: Symbol = defaultdict(int)
        for monomial, weight in symbol.items():
            for term, value in times_block(monomial, block, twice):
                total[term] += weight * value
        check_size(len(total))
        return {monomial: weight for monomial, weight in total.items() if weight}

    def _of_sum(self, terms: Sum, budget: Budget) -> tuple[Symbol, int]:
        """Return the symbol in whole numbers, and their denominator."""
        weights, common = whole_numbers({m: w / 2 ** degree(m) for m, w in terms.items()})
        total: Symbol = defaultdict(int)
        for monomial, weight in weights.items():
            symbol = self._symbol(monomial, budget)
            budget.spend(len(symbol) // _CHEAP)
            for term, value in symbol.items():
                total[term] += weight * value
        return {monomial: weight for monomial, weight in total.items() if weight}, common

    def _products(
        self, symbol: Symbol, below: int, budget: Budget, normal: bool = False, paired: bool = False
    ) -> Sum:
        """Return the products that have this symbol over `below`."""
        rest = {monomial: Fraction(weight, below) for monomial, weight in symbol.items() if weight}
        found: Sum = {}
        while rest:
            top = max(map(degree, rest))
            if normal:
                rest = _straightened(rest, top)
            layer = {
                m: w * 2**top / self._symbol(m, budget)[m]
                for m, w in rest.items()
                if degree(m) == top
            }
            taken, common = self._of_sum(layer, budget)
            # A product and its reverse have opposite signs in the terms of the other parity.
            kept = {
                m: Fraction(w) for m, w in taken.items() if not (paired and (top - degree(m)) % 2)
            }
            rest = combine([(1, rest), (Fraction(-1, common), kept)])
            found |= layer
        return found


def _straightened(symbol: Sum, top: int) -> Sum:
    """Return the symbol with only normal monomials in its highest degree."""
    groups: dict[tuple, Sum] = defaultdict(dict)
    for monomial, weight in symbol.items():
        counts = Counter(itertools.chain(*monomial)) if degree(monomial) == top else {}
        groups[tuple(sorted(counts.items()))][monomial] = weight
    parts = [groups.pop((), {})]
    for counts_of_group, group in groups.items():
        sites, degrees = zip(*counts_of_group, strict=True)
        local = {_moved(m, {site: k for k, site in enumerate(sites)}): w for m, w in group.items()}
        normal = in_normal_products(local, degrees)
        parts.append({_moved(m, dict(enumerate(sites))): w for m, w in normal.items()})
    return combine((1, part) for part in parts)


def _moved(monomial: Monomial, sites: dict[int, int]) -> Monomial:
    return tuple(tuple([sites[i] for i in block]) for block in monomial)
