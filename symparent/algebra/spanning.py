"""The products of dots and at most one chiral factor that are a basis of the invariants."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from itertools import combinations_with_replacement, product

from symparent.algebra.degrees import multiplicities, normal_products
from symparent.algebra.indices import Monomial


def _fits(degrees: tuple[int, ...], chiral: bool, most: int | None) -> bool:
    """The sum of the degrees is odd just if a factor is chiral, and half of it is the count."""
    return (chiral or sum(degrees) % 2 == 0) and (most is None or sum(degrees) // 2 <= most)


def reduced_products(twice: tuple[int, ...], chiral: bool, most: int | None) -> Iterator[Monomial]:
    """Yield those that act on every one of these spins, in up to `most` factors, lowest first."""
    every = product(*(range(1, top + 1) for top in twice))
    for degrees in sorted((each for each in every if _fits(each, chiral, most)), key=sum):
        yield from normal_products(degrees)


def count_reduced(sites: int, twice: int, chiral: bool, most: int | None) -> int:
    """Return how many there are on so many equal spins, without listing them."""
    total = 0
    for degrees in combinations_with_replacement(range(1, twice + 1), sites):
        if _fits(degrees, chiral, most):
            orders = math.factorial(sites) // math.prod(
                map(math.factorial, Counter(degrees).values())
            )
            total += orders * multiplicities([2 * degree for degree in degrees])[0]
    return total
