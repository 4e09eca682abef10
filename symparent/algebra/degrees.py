"""The products in which each site stands in so many factors, and a basis among them.

On unit vectors, those of given degrees span the invariants of the spins l = degree, up to lower
degrees. From four sites on they can be dependent, because space has three dimensions.
"""

from __future__ import annotations

import itertools
import math
import random
from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import lru_cache

import numpy as np
from flint import fmpz_mat

from symparent.algebra.indices import Monomial, block_values
from symparent.algebra.monomials import Sum, whole_numbers
from symparent.errors import LimitError
from symparent.exact.linear import pivots

MAX_LISTED, MAX_INDEPENDENT = 6000, 700
"""The most products of one set of degrees, and the most independent ones up to those degrees."""
_PRIME = 2**31 - 1

Degrees = tuple[int, ...]
Point = Sequence[Sequence[int]]


def multiplicities(twice: Sequence[int]) -> Counter[int]:
    """Return how often spins of these values of 2 S add up to each total, under twice its value."""
    counts = Counter({0: 1})
    for spin in twice:
        earlier, counts = counts, Counter()
        for total, count in earlier.items():
            for new in range(abs(total - spin), total + spin + 1, 2):
                counts[new] += count
    return counts


def invariant_count(twice: Sequence[int]) -> int:
    """Return the number of independent invariant operators on these spins."""
    return sum(count**2 for count in multiplicities(twice).values())


def _dots(degrees: Degrees, least: tuple[int, ...] = ()) -> Iterator[Monomial]:
    if not any(degrees):
        yield ()
    elif 2 * max(degrees) <= sum(degrees):
        i = next(site for site, degree in enumerate(degrees) if degree)
        for j in range(i + 1, len(degrees)):
            if degrees[j] and (i, j) >= least:
                yield from (((i, j), *rest) for rest in _dots(_less(degrees, (i, j)), (i, j)))


def _less(degrees: Degrees, block: tuple[int, ...]) -> Degrees:
    return tuple(degree - (site in block) for site, degree in enumerate(degrees))


def _products(degrees: Degrees) -> Iterator[Monomial]:
    if sum(degrees) % 2 == 0:
        yield from _dots(degrees)
        return
    for chiral in itertools.combinations([site for site, n in enumerate(degrees) if n], 3):
        yield from (tuple(sorted((chiral, *dots))) for dots in _dots(_less(degrees, chiral)))


def _values(monomials: Sequence[Monomial], point: Point) -> list[int]:
    values = block_values(monomials, point)
    return [math.prod(map(values.__getitem__, monomial)) for monomial in monomials]


@lru_cache(maxsize=2**12)
def normal_products(degrees: Degrees) -> tuple[Monomial, ...]:
    """Return the first products of these degrees that are independent of all lower ones."""
    count = multiplicities([2 * degree for degree in degrees])[0]
    if count > MAX_INDEPENDENT:
        raise _too_many()
    listed = sorted(itertools.islice(_products(degrees), MAX_LISTED + 1))
    if len(listed) > MAX_LISTED:
        raise _too_many()
    rng, kept = random.Random(0), list(range(len(listed)))
    while len(kept) != count:
        # On vectors of length zero the lower degrees drop out. Such a vector is a spinor squared,
        # and then ni.nj is (ui - uj)^2 and a chiral factor is (ui - uj) (uj - uk) (uk - ui).
        u = np.array([[rng.randrange(_PRIME) for _ in range(count + 2)] for _ in degrees])
        values = np.ones((count + 2, len(listed)), np.int64)
        for column, monomial in zip(values.T, listed, strict=True):
            for block in monomial:
                for i, j in zip(block, block[1:] + block[:1], strict=True):
                    column[:] = column * (u[i] - u[j]) % _PRIME
        kept = pivots(values, _PRIME)
    return tuple(listed[k] for k in kept)


def _too_many() -> LimitError:
    return LimitError("the normal form has too many products; use fewer factors or fewer sites")


def _lower(degrees: Degrees) -> Iterator[Degrees]:
    return itertools.product(*(range(degree, -1, -2) for degree in degrees))


@lru_cache(maxsize=2**12)
def system_size(degrees: Degrees) -> int:
    """Return the number of unknowns in writing a product of these degrees in normal ones."""
    return sum(multiplicities([2 * n for n in each])[0] for each in _lower(degrees))


@lru_cache(maxsize=64)
def _system(degrees: Degrees) -> tuple[list[Monomial], list[Point], fmpz_mat]:
    """Return a basis of the invariants of vectors of any length, and its values at some points.

    It has the normal products of the degrees that are lower by even steps, times the lengths.
    """
    if system_size(degrees) > MAX_INDEPENDENT:
        raise _too_many()
    pairs = [(monomial, each) for each in _lower(degrees) for monomial in normal_products(each)]
    whole = [
        (*monomial, *((i, i) for i, n in enumerate(each) for _ in range((degrees[i] - n) // 2)))
        for monomial, each in pairs
    ]
    rng = random.Random(0)
    while True:
        points: list[Point] = [
            [[rng.randint(-9, 9) for _ in range(3)] for _ in degrees] for _ in whole
        ]
        matrix = fmpz_mat([_values(whole, point) for point in points])
        if matrix.rank() == len(whole):
            return [monomial for monomial, _ in pairs], points, matrix


def in_normal_products(terms: Sum, degrees: Degrees) -> Sum:
    """Return the same function of unit vectors in normal products, of these or lower degrees."""
    if set(terms) <= set(normal_products(degrees)):
        return terms
    basis, points, matrix = _system(degrees)
    numerators, common = whole_numbers(terms)
    monomials, weights = list(numerators), list(numerators.values())
    values = [[sum(map(int.__mul__, weights, _values(monomials, point)))] for point in points]
    solved = matrix.solve(fmpz_mat(values)).entries()
    return {
        m: Fraction(int(x.p), int(x.q) * common) for m, x in zip(basis, solved, strict=True) if x
    }
