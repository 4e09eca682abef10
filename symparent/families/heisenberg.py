"""Products of Heisenberg factors (Si.Sj)^p on disjoint pairs, with at most one chiral factor."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache

from symparent.families.family import (
    Basis,
    OperatorFamily,
    basis_supports,
    by_factors,
    by_range,
    subsets,
)
from symparent.networks.image import Image
from symparent.networks.network import Patch
from symparent.operators.products import Product
from symparent.operators.sums import OperatorSum
from symparent.operators.syntax import MAX_POWER
from symparent.symmetry.frames import hidden_frame_advice
from symparent.symmetry.group import Symmetries
from symparent.symmetry.on_site import SU2, OnSiteSymmetry


class Heisenberg(OperatorFamily):
    name = "heisenberg"
    options = ("max_factors", "max_power", "chiral")
    length_option, factor_noun = "max_factors", "factor"
    is_closed = True
    takes_any_group = False

    def operators(self, patch: Patch, basis: Basis) -> Iterable[OperatorSum[complex]]:
        return ({product: 1} for product in self.invariant_products(patch, basis, False))

    def invariant_products(self, patch: Patch, basis: Basis, real: bool) -> Iterator[Product]:
        from symparent.algebra.products import heisenberg_products

        self.require_sites(patch, basis, lambda space: space.has_spin, "spins or qubits")
        supports, powers = basis_supports(patch, basis), _powers(patch, basis)
        chiral = basis.chiral and not real  # a chiral factor is imaginary
        for size in self._counts(patch, basis, chiral):
            for sites in subsets(supports, size):
                place = cache(
                    lambda f, sites=sites: f._replace(sites=tuple(sites[i] for i in f.sites))
                )
                for pattern in heisenberg_products(tuple(powers[i] for i in sites), chiral):
                    yield tuple(map(place, pattern))

    def count(self, patch: Patch, basis: Basis, real: bool = False) -> int:
        return sum(self._counts(patch, basis, basis.chiral and not real).values())

    def _counts(self, patch: Patch, basis: Basis, chiral: bool) -> dict[int, int]:
        supports, each = basis_supports(patch, basis), {}
        power = max(_powers(patch, basis)[i] for i in set().union(*supports))
        longest = max(map(len, supports))
        for n in range(2, min(longest, 2 * (basis.max_factors or longest) + 1) + 1, 2 - chiral):
            paired = n - 3 * (n % 2)
            pairings = math.prod(range(paired - 1, 0, -2)) * power ** (paired // 2)
            each[n] = pairings * (math.comb(n, 3) if n % 2 else 1)
        return self.counts(patch, basis, each)

    def always_has(self, basis: Basis, symmetry: OnSiteSymmetry) -> bool:
        return not (symmetry.conjugates and basis.chiral)

    def most_factors(self, sites: int) -> int:
        return max(1, sites // 2)

    def ladder(self, patch: Patch, basis: Basis) -> Iterator[Basis]:
        whole = replace(basis, supports=None, range=None)
        if basis != whole:
            yield from by_factors(patch, basis)
        yield from by_range(patch, replace(basis, max_factors=1))
        yield from by_factors(patch, whole)

    def obstacle(self, patch: Patch, image: Image, symmetries: Symmetries) -> str:
        if SU2 in symmetries.on_site:
            return ""
        return hidden_frame_advice(patch, image.precision.tolerance) or (
            "every Heisenberg product has SU(2) symmetry and this image does not; use the "
            "family 'general' or 'pauli'"
        )

    def advice(self, patch: Patch, basis: Basis, is_complex: bool) -> Iterator[str]:
        if basis.max_power and basis.max_power < max(patch.dimensions) - 1:
            yield f"raise max_power to {basis.max_power + 1}"
        if is_complex and not basis.chiral:
            yield "set chiral = true, since the image may not be real"
        yield from super().advice(patch, basis, is_complex)


def _powers(patch: Patch, basis: Basis) -> list[int]:
    # Powers above 2S are combinations of lower ones, but the user may ask for them.
    return [min(basis.max_power or d - 1, MAX_POWER) for d in patch.dimensions]
