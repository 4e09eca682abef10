"""Products of Heisenberg factors (Si.Sj)^p, with at most one chiral factor.

The factors are disjoint, unless the basis asks for overlapping ones. Above spin 1/2 it takes those
to span all invariant operators.
"""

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
from symparent.operators.products import Product, adjoint, is_disjoint, relabel
from symparent.operators.sums import OperatorSum
from symparent.operators.syntax import MAX_POWER
from symparent.symmetry.frames import hidden_frame_advice
from symparent.symmetry.group import Symmetries
from symparent.symmetry.on_site import REAL, SU2, OnSiteSymmetry


class Heisenberg(OperatorFamily):
    name = "heisenberg"
    options = ("max_factors", "max_power", "chiral", "overlapping")
    length_option, factor_noun = "max_factors", "factor"
    is_closed = True
    takes_any_group = False

    def operators(self, patch: Patch, basis: Basis) -> Iterable[OperatorSum[complex]]:
        for product in self._disjoint(patch, basis, real=False):
            yield {product: 1}
        if _overlaps(patch, basis):
            yield from self._overlapping(patch, basis)

    def invariant_products(
        self, patch: Patch, basis: Basis, real: bool
    ) -> Iterator[Product] | None:
        return None if _overlaps(patch, basis) else self._disjoint(patch, basis, real)

    def symmetric_operators(
        self, patch: Patch, basis: Basis, symmetries: Symmetries
    ) -> list[OperatorSum[complex]]:
        chiral = basis.chiral and REAL not in symmetries.on_site
        return list(self.operators(patch, replace(basis, chiral=chiral)))

    def _overlapping(self, patch: Patch, basis: Basis) -> Iterator[OperatorSum[complex]]:
        from symparent.algebra.overlapping import as_ordered
        from symparent.algebra.spanning import reduced_products

        for size in self._overlapping_counts(patch, basis, basis.chiral):
            for sites in subsets(basis_supports(patch, basis), size):
                twice = tuple(patch.dimensions[i] - 1 for i in sites)
                for monomial in reduced_products(twice, basis.chiral, basis.max_factors):
                    if not is_disjoint(product := relabel(as_ordered(monomial), sites)[1]):
                        yield {product: 1, adjoint(product): 1}

    def _overlapping_counts(self, patch: Patch, basis: Basis, chiral: bool) -> dict[int, int]:
        from symparent.algebra.spanning import count_reduced

        supports, each = basis_supports(patch, basis), {}
        twice = max(patch.dimensions[i] - 1 for i in set().union(*supports))
        longest = max(map(len, supports))
        for n in range(3, min(longest, 2 * (basis.max_factors or longest)) + 1):
            each[n] = count_reduced(n, twice, chiral, basis.max_factors)
            self.counts(patch, basis, each)  # refuses before the counting itself takes long
        return self.counts(patch, basis, each)

    def _disjoint(self, patch: Patch, basis: Basis, real: bool) -> Iterator[Product]:
        from symparent.algebra.products import heisenberg_products

        self.require_sites(patch, basis, lambda space: space.has_spin, "spins or qubits")
        supports, powers = basis_supports(patch, basis), _powers(patch, basis)
        chiral = basis.chiral and not real  # a chiral factor is imaginary
        most = basis.overlapping and basis.max_factors
        for size in self._counts(patch, basis, chiral):
            for sites in subsets(supports, size):
                place = cache(
                    lambda f, sites=sites: f._replace(sites=tuple(sites[i] for i in f.sites))
                )
                for pattern in heisenberg_products(tuple(powers[i] for i in sites), chiral):
                    if not most or sum(factor.power for factor in pattern) <= most:
                        yield tuple(map(place, pattern))

    def count(self, patch: Patch, basis: Basis, real: bool = False) -> int:
        counts = self._counts(patch, basis, chiral := basis.chiral and not real)
        if _overlaps(patch, basis):
            for size, count in self._overlapping_counts(patch, basis, chiral).items():
                counts[size] = max(count, counts.get(size, 0))
        return sum(counts.values())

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

    def longest(self, patch: Patch, basis: Basis) -> int:
        if not basis.overlapping:
            return super().longest(patch, basis)
        return max(
            sum(patch.dimensions[i] - 1 for i in s) // 2 for s in basis_supports(patch, basis)
        )

    def holds_invariants(self, basis: Basis, symmetries: Symmetries) -> bool:
        return basis.overlapping

    def checked_as(self, patch: Patch, basis: Basis) -> Basis:
        """Without a limit these are all invariants, or all real ones, and an average is one too."""
        if basis.max_factors:
            return basis
        if not _overlaps(patch, basis):
            return replace(basis, overlapping=False)
        return replace(basis, family="general", chiral=False, overlapping=False)

    def ladder(self, patch: Patch, basis: Basis) -> Iterator[Basis]:
        whole = replace(basis, supports=None, range=None)
        if basis != whole:
            yield from by_factors(patch, basis)
        yield from by_range(patch, replace(basis, max_factors=1))
        yield from by_factors(patch, whole)
        if not basis.max_power and _overlaps(patch, wider := replace(whole, overlapping=True)):
            yield from list(by_factors(patch, wider))[1:]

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
        if not (basis.overlapping or basis.max_power) and _may_overlap(patch, basis):
            yield "set overlapping = true, for products whose factors share sites"


def _may_overlap(patch: Patch, basis: Basis) -> bool:
    """On a bond, and on spins 1/2, overlapping products reduce to disjoint ones."""
    supports = basis_supports(patch, basis)
    return any(len(s) > 2 and max(patch.dimensions[i] for i in s) > 2 for s in supports)


def _overlaps(patch: Patch, basis: Basis) -> bool:
    return basis.overlapping and _may_overlap(patch, basis)


def _powers(patch: Patch, basis: Basis) -> list[int]:
    # Powers above 2S are combinations of lower ones, but the user may ask for them.
    return [min(basis.max_power or d - 1, MAX_POWER) for d in patch.dimensions]
