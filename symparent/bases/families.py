"""The Hermitian operators of each family, before any symmetry is imposed, simplest first."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator
from functools import cache

from symparent.bases.supports import basis_supports, subsets
from symparent.errors import InputError, LimitError
from symparent.geometry.orbits import Support
from symparent.networks.patch import Patch
from symparent.operators.products import (
    PAULI_KINDS,
    SPIN_KINDS,
    Expression,
    Factor,
    Product,
    adjoint,
)
from symparent.operators.spaces import Space
from symparent.operators.syntax import MAX_POWER
from symparent.problems.problem import Basis

MAX_PRODUCTS = 500_000


def heisenberg_family(patch: Patch, basis: Basis, chiral: bool) -> Iterator[Product]:
    from symparent.algebra.products import heisenberg_products

    supports = basis_supports(patch, basis)
    _require(patch, supports, lambda space: space.has_spin, "'heisenberg' needs spins or qubits")
    powers = _powers(patch, basis)
    for size in _counts(patch, basis, chiral):
        for sites in subsets(supports, size):
            place = cache(lambda f, sites=sites: f._replace(sites=tuple(sites[i] for i in f.sites)))
            for pattern in heisenberg_products(tuple(powers[i] for i in sites), chiral):
                yield tuple(map(place, pattern))


def string_family(patch: Patch, basis: Basis) -> Iterator[Expression]:
    """`pauli` and `general`: one letter on each site, plus the adjoint where that differs."""
    supports = basis_supports(patch, basis)
    if basis.family == "pauli":
        _require(patch, supports, lambda space: space.dimension == 2, "'pauli' needs two states")
    letters = [_letters(i, space, basis.family) for i, space in enumerate(patch.spaces)]
    for size in _counts(patch, basis, False):
        for sites in subsets(supports, size):
            for word in itertools.product(*(letters[i] for i in sites)):
                conjugate = adjoint(word)
                if word == conjugate:
                    yield {word: 1}
                elif word < conjugate:
                    yield {word: 1, conjugate: 1}
                    yield {word: 1j, conjugate: -1j}


def _letters(site: int, space: Space, family: str) -> list[Factor]:
    """With the identity, these span all matrices on the site."""
    d = space.dimension
    if family == "pauli" or space.kind == "qubit":
        return [Factor((site,), kind) for kind in PAULI_KINDS]
    if space.has_spin and d == 2:
        return [Factor((site,), kind) for kind in SPIN_KINDS]
    # On larger sites the powers of Sz are too nearly dependent for floating point.
    in_powers = space.has_spin and d <= 8
    diagonal = [
        Factor((site,), "Sz", a) if in_powers else Factor((site,), "E", label=(a, a))
        for a in range(1, d)
    ]
    return diagonal + [Factor((site,), "E", label=ab) for ab in itertools.permutations(range(d), 2)]


def _require(
    patch: Patch, supports: list[Support], fits: Callable[[Space], bool], need: str
) -> None:
    for site in sorted(set().union(*supports)):
        if not fits(patch.spaces[site]):
            message = (
                f"{need}, but site {site} is a {patch.spaces[site]}; use 'general' or 'custom'"
            )
            raise InputError(message, key="basis.family")


def _powers(patch: Patch, basis: Basis) -> list[int]:
    # Powers above 2S are combinations of lower ones, but the user may ask for them.
    return [min(basis.max_power or d - 1, MAX_POWER) for d in patch.dimensions]


def count_products(patch: Patch, basis: Basis, chiral: bool) -> int:
    """About how many products the family has, without listing them."""
    if basis.family == "custom":
        return len(basis.operators)
    return sum(_counts(patch, basis, chiral).values())


def _counts(patch: Patch, basis: Basis, chiral: bool) -> dict[int, int]:
    """For each number of sites, a bound on the products that act on that many."""
    supports = basis_supports(patch, basis)
    used, longest = set().union(*supports), max(map(len, supports))
    if basis.family == "heisenberg":
        power = max(_powers(patch, basis)[i] for i in used)
        longest = min(longest, 2 * (basis.max_factors or longest) + 1)
        each = {}
        for n in (n for n in range(2, longest + 1) if n % 2 == 0 or chiral):
            paired = n - 3 * (n % 2)
            pairings = math.prod(range(paired - 1, 0, -2)) * power ** (paired // 2)
            each[n] = pairings * (math.comb(n, 3) if n % 2 else 1)
    else:
        letters = max(patch.dimensions[i] for i in used) ** 2 - 1
        each = {n: letters**n for n in range(1, min(basis.max_weight or longest, longest) + 1)}
    counts = {
        n: count * min(math.comb(len(used), n), sum(math.comb(len(s), n) for s in supports))
        for n, count in each.items()
    }
    if (total := sum(counts.values())) > MAX_PRODUCTS:
        option = {"heisenberg": "lower max_factors", "pauli": "lower max_weight"}
        raise LimitError(
            f"has about {total:.1e} products and the limit is {MAX_PRODUCTS:,}; take smaller "
            f"supports, or {option.get(basis.family, 'use another family')}",
            key="basis",
        )
    return counts
