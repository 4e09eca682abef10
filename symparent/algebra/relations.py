"""The linear relations among non-overlapping products, and the normal form that they give.

Products on different sets of sites are orthogonal. On one set, every relation comes from the fact
that four vectors in three dimensions cannot be antisymmetrised. Write each dot product as (a, b)
with a < b, and a chiral factor as three such pairs (c, inf), (d, inf + 1), (e, inf + 2). A product
is *normal* unless four of its pairs increase in both ends. Antisymmetrising the left ends of those
four expresses it by products that come earlier in `_height`, so the rewriting stops. The normal
products are as many as the invariants of that many vectors, so they are a basis.
"""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import combinations, permutations
from typing import Any, TypeVar

from symparent.algebra.factors import pairings
from symparent.algebra.indices import Monomial, block_values, parity
from symparent.algebra.monomials import Budget, Sum, check_size, sites_of, whole_numbers

Weight = TypeVar("Weight", int, float, Fraction)
Witness = Callable[[Monomial, dict[Monomial, int]], None]

_ORDERS = [(order, parity(order)) for order in permutations(range(4))]


def products_on(sites: Sequence[int]) -> Iterator[Monomial]:
    """Yield every non-overlapping product that acts on all of the sorted `sites`."""
    if len(sites) % 2 == 0:
        yield from pairings(sites, len(sites) // 2)
        return
    for chiral in combinations(sites, 3):
        rest = [site for site in sites if site not in chiral]
        yield from (tuple(sorted((chiral, *dots))) for dots in pairings(rest, len(rest) // 2))


def offending_sites(monomial: Monomial) -> tuple[int, ...] | None:
    """Return the four sites to antisymmetrise, or None if the product is normal."""
    chiral = next((block for block in monomial if len(block) == 3), ())
    # For each dot product, the left ends of the longest increasing run that ends with it.
    runs: list[tuple[tuple[int, ...], int]] = []
    for block in monomial:
        if len(block) == 2:
            a, b = block
            run = (*max((ends for ends, right in runs if right < b), key=len, default=()), a)
            longest = run + tuple(site for site in chiral if site > a)
            if len(longest) >= 4:
                return longest[:4]
            runs.append((run, b))
    return None


def rewritten(monomial: Monomial, four: tuple[int, ...]) -> dict[Monomial, int]:
    """Return the monomial in terms of the others in its antisymmetrisation over `four` sites."""
    relation: dict[Monomial, int] = defaultdict(int)
    for order, sign in _ORDERS:
        new = {site: four[k] for site, k in zip(four, order, strict=True)}
        blocks = []
        for block in monomial:
            moved = [new.get(site, site) for site in block]
            sign *= parity(moved) if len(moved) == 3 else 1
            blocks.append(tuple(sorted(moved)))
        relation[tuple(sorted(blocks))] += sign
    leading = relation.pop(monomial)
    return {other: -weight // leading for other, weight in relation.items()}


def _height(monomial: Monomial) -> tuple[int, int]:
    """Return what a rewriting lowers, negated for the heap: the chiral sites, then the pairs."""
    chiral = sum(sum(block) for block in monomial if len(block) == 3)
    return -chiral, sum((block[1] - block[0]) ** 2 for block in monomial if len(block) == 2)


def straighten(
    terms: dict[Monomial, Weight], budget: Budget, witness: Witness | None = None
) -> dict[Monomial, Weight]:
    """Rewrite the operator in normal products, highest first so that none is done twice."""
    total = dict(terms)
    waiting = [(_height(m), m, four) for m in total if (four := offending_sites(m))]
    heapq.heapify(waiting)
    while waiting:
        _, monomial, four = heapq.heappop(waiting)
        if not (weight := total.pop(monomial)):
            continue
        budget.spend(len(_ORDERS))
        others = rewritten(monomial, four)
        if witness:
            witness(monomial, others)
        for other, sign in others.items():
            if other not in total and (sites := offending_sites(other)):
                heapq.heappush(waiting, (_height(other), other, sites))
            total[other] = total.get(other, 0) + sign * weight
        check_size(len(total))
    return {monomial: weight for monomial, weight in total.items() if weight}


def normal_form(terms: Sum, budget: Budget, witness: Witness | None = None) -> Sum:
    numerators, common = whole_numbers(terms)
    return {m: Fraction(w, common) for m, w in straighten(numerators, budget, witness).items()}


def without_zeros(
    terms: dict[Monomial, Weight],
    budget: Budget,
    witness: Witness | None = None,
    errors: dict[Monomial, float] | None = None,
) -> dict[Monomial, Weight]:
    """Drop the products on each set of sites where they cancel through the relations.

    `errors` bounds the rounding of each weight; without it they are exact.
    """
    groups: dict[tuple[int, ...], dict[Monomial, Weight]] = defaultdict(dict)
    for monomial, weight in terms.items():
        groups[sites_of(monomial)][monomial] = weight
    kept: dict[Monomial, Weight] = {}
    for sites, group in groups.items():
        cutoff = max(errors[monomial] for monomial in group) if errors else 0
        if _plainly_nonzero(sites, group, cutoff) or any(
            abs(weight) > cutoff for weight in straighten(group, budget, witness).values()
        ):
            kept.update(group)
    return kept


def _plainly_nonzero(sites: tuple[int, ...], group: dict[Monomial, Weight], cutoff: float) -> bool:
    """Return a quick test: put fixed integer vectors in place of the spins."""
    if len(group) < 4:
        return True
    vectors = {site: [pow(g, k + 2, 101) - 50 for g in (2, 3, 7)] for k, site in enumerate(sites)}
    values = block_values(group, vectors)
    total: Any = 0
    size = 0
    for monomial, weight in group.items():
        value = 1
        for block in monomial:
            value *= values[block]
        total += weight * value
        size += abs(value)
    return abs(total) > (cutoff * size if cutoff else 0)
