"""Dot products, chiral factors, cycles and total-spin projectors of spins 1/2, as sums."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import partial, reduce
from itertools import combinations, pairwise

from symparent.algebra.indices import Monomial, parity
from symparent.algebra.monomials import ONE, Budget, Sum, check_size, combine, multiply
from symparent.errors import InputError
from symparent.operators.named_spaces import Spin
from symparent.operators.products import Factor, Product, check_factor, format_factor, in_cycles
from symparent.operators.spaces import Space

COMPOSITE = ("total", "Sym", "Young")

_SMALL_PROJECTOR = 5
"""On more sites than this, multiplying by the polynomial in S^2 beats multiplying by its terms."""


def check_invariant(factor: Factor, spaces: Sequence[Space] = ()) -> None:
    """Raise unless the factor is an SU(2)-invariant operator on such spins (default: 1/2)."""
    if factor.kind in ("generators", "Casimir"):
        raise InputError(
            f"{format_factor(factor)} needs a state's on-site group; "
            "for spins write (S0.S1) or (S0+S1+S2)^2"
        )
    if not factor.about.su2:
        raise InputError(
            f"{format_factor(factor)} is not SU(2)-invariant; "
            "use (S0.S1), (S0.S1xS2), P(0,1) or Proj[1](0,1)"
        )
    check_factor(factor, spaces or [Spin("1/2")] * (max(factor.sites) + 1))


def simpler_factors(factor: Factor, spaces: Sequence[Space]) -> list[tuple[Fraction, Product]]:
    """Return a total spin's square in dot products, or a Young projector in cycles."""
    sites = sorted(factor.sites)
    if factor.kind == "total":
        constant = sum((space.spin * (space.spin + 1) for space in spaces), Fraction(0))
        dots = ((Fraction(2), (Factor(pair, "dot"),)) for pair in combinations(sites, 2))
        return [(constant, ()), *dots]
    return in_cycles(factor)


def times_factor(left: Sum, factor: Factor, budget: Budget) -> Sum:
    """Return `left` times the factor, except that each chiral factor comes multiplied by i."""
    sites, kind, power, label = factor
    if kind == "Proj":
        return _times_projector(left, sorted(sites), label[0], budget) if power else left
    if kind in COMPOSITE:
        for _ in range(power * (label[0] // 2 if kind == "total" else 1)):
            left = combine(
                (weight, reduce(partial(times_factor, budget=budget), product, left))
                for weight, product in simpler_factors(factor, [Spin("1/2")] * len(sites))
            )
        return left
    if factor.about.cyclic:
        power %= len(sites)
        half = Fraction(1, 2)
        parts: list[Sum] = [{(): half, (tuple(sorted(pair)),): half} for pair in pairwise(sites)]
    else:
        sign = parity(sites) if factor.about.antisymmetric else 1
        parts = [{(tuple(sorted(sites)),): Fraction(sign, 2 ** len(sites))}]
    for part in parts * power:
        left = multiply(left, part, budget)
    return left


def pairings(sites: Sequence[int], pairs: int) -> Iterator[Monomial]:
    """Yield every product of this many dot products on disjoint pairs of the sorted `sites`."""
    if pairs == 0:
        yield ()
        return
    for k in range(len(sites) - 2 * pairs + 1):
        for m in range(k + 1, len(sites)):
            for rest in pairings([*sites[k + 1 : m], *sites[m + 1 :]], pairs - 1):
                yield ((sites[k], sites[m]), *rest)


def count_pairings(sites: int, pairs: int) -> int:
    return math.comb(sites, 2 * pairs) * math.prod(range(1, 2 * pairs, 2))


def _times_projector(left: Sum, sites: list[int], twice_spin: int, budget: Budget) -> Sum:
    n = len(sites)
    for pairs in range(n // 2 + 1):
        check_size(count_pairings(n, pairs))
    # The sum of si.sj over all pairs, at each total spin.
    levels = {twice: (twice * (twice + 2) - 3 * n) // 2 for twice in range(n, -1, -2)}
    target = levels.pop(twice_spin)
    if n > _SMALL_PROJECTOR and len(left) > n:
        for level in levels.values():
            part: Sum = {(pair,): Fraction(1, target - level) for pair in combinations(sites, 2)}
            left = multiply(left, {**part, (): Fraction(-level, target - level)}, budget)
        return left
    weights = [Fraction(1)] + [Fraction(0)] * (n // 2)
    for level in levels.values():
        raised = _times_all_pairs(weights, n)
        weights = [(a - level * b) / (target - level) for a, b in zip(raised, weights, strict=True)]
    projector = {m: w for pairs, w in enumerate(weights) if w for m in pairings(sites, pairs)}
    budget.spend(len(projector))
    return projector if left == ONE else multiply(left, projector, budget)


def _times_all_pairs(weights: list[Fraction], n: int) -> list[Fraction]:
    """Multiply sum of weights[r] e_r by e_1, where e_r adds all products of r disjoint si.sj:

    e_1 e_r = (r + 1) e_{r+1} + 2r (n - 2r - 1) e_r + (2r + 1) C(n - 2r + 2, 2) e_{r-1}.
    """
    padded = [Fraction(0), *weights, Fraction(0)]
    return [
        r * padded[r]
        + 2 * r * (n - 2 * r - 1) * padded[r + 1]
        + (2 * r + 3) * math.comb(n - 2 * r, 2) * padded[r + 2]
        for r in range(len(weights))
    ]
