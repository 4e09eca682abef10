"""Every Hermitian operator on each support, as strings of one letter to a site."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import replace
from typing import ClassVar

from symparent.families.family import Basis, OperatorFamily, basis_supports, by_range, subsets
from symparent.networks.image import Image
from symparent.networks.network import Patch
from symparent.operators.kinds import PAULI_KINDS, SPIN_KINDS
from symparent.operators.products import Factor, Product, adjoint
from symparent.operators.spaces import Space
from symparent.operators.sums import OperatorSum
from symparent.symmetry.group import Symmetries, detect_symmetries

_MAX_IN_POWERS = 8
"""On sites of more states than this, the powers of Sz are too nearly dependent for floats."""


class General(OperatorFamily):
    name = "general"
    is_closed = is_strings = True
    spellings: ClassVar[tuple[str, ...]] = ("clock", "spin")

    def letters(self, site: int, space: Space) -> list[Factor]:
        """Return factors that, with the identity, span all matrices on the site."""
        d = space.dimension
        if d == 2 and space.has_spin:
            return [
                Factor((site,), k) for k in (PAULI_KINDS if space.kind == "qubit" else SPIN_KINDS)
            ]
        in_powers = space.has_spin and d <= _MAX_IN_POWERS
        diagonal = [
            Factor((site,), "Sz", a) if in_powers else Factor((site,), "E", label=(a, a))
            for a in range(1, d)
        ]
        return diagonal + [
            Factor((site,), "E", label=ab) for ab in itertools.permutations(range(d), 2)
        ]

    def operators(self, patch: Patch, basis: Basis) -> Iterator[OperatorSum[complex]]:
        supports = basis_supports(patch, basis)
        letters = [self.letters(i, space) for i, space in enumerate(patch.spaces)]
        for size in self._counts(patch, basis):
            for sites in subsets(supports, size):
                for word in itertools.product(*(letters[i] for i in sites)):
                    yield from hermitian_parts(word)

    def symmetries(self, patch: Patch, image: Image) -> Symmetries:
        """An abelian group in a turned frame saves little, and makes each string a long sum."""
        found = super().symmetries(patch, image)
        if (group := found.on_site.found) and not group.lowering and not group.is_monomial:
            return detect_symmetries(patch, image, among=())
        return found

    def for_sites(self, patch: Patch, basis: Basis) -> Basis:
        if patch.network.is_fermionic and self.name == General.name:
            return replace(basis, family="fermion")  # only even operators are local
        return super().for_sites(patch, basis)

    def count(self, patch: Patch, basis: Basis, real: bool = False) -> int:
        return sum(self._counts(patch, basis).values())

    def _counts(self, patch: Patch, basis: Basis) -> dict[int, int]:
        supports = basis_supports(patch, basis)
        letters = max(patch.dimensions[i] for i in set().union(*supports)) ** 2 - 1
        longest = min(max(map(len, supports)), basis.max_weight or len(patch.sites))
        return self.counts(patch, basis, {n: letters**n for n in range(1, longest + 1)})

    def ladder(self, patch: Patch, basis: Basis) -> Iterator[Basis]:
        yield replace(
            basis, supports=tuple((site,) for site in range(len(patch.sites))), range=None
        )
        yield from by_range(patch, basis)


def hermitian_parts(product: Product) -> Iterator[OperatorSum[complex]]:
    """Yield the Hermitian sums of a product and its adjoint, for the first of the two only."""
    conjugate = adjoint(product)
    if product == conjugate:
        yield {product: 1}
    elif product < conjugate:
        yield {product: 1, conjugate: 1}
        yield {product: 1j, conjugate: -1j}
