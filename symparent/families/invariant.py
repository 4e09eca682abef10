"""The operators that commute with the state's on-site symmetry, whatever that is."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations, permutations

import numpy as np

from symparent.errors import LimitError
from symparent.families.family import Basis, basis_supports, by_range, family_of, subsets
from symparent.families.general import General
from symparent.linalg.echelon import echelon
from symparent.linalg.precision import Precision
from symparent.networks.image import Image
from symparent.networks.network import Patch
from symparent.operators.products import Factor, adjoint
from symparent.operators.spans import closure
from symparent.operators.sums import OperatorSum, moved
from symparent.operators.young import cycles
from symparent.symmetry.found import FoundGroup
from symparent.symmetry.group import Symmetries, detect_symmetries
from symparent.symmetry.multiplets import Writer
from symparent.symmetry.on_site import REAL, SU2
from symparent.symmetry.weights import highest_weights

MAX_STATES, MAX_OPERATORS = 1024, 2000
"""The most states of a support, and the most operators on it."""


class Invariant(General):
    """Under the SU(2) of the spins these are the Heisenberg products, overlapping ones included.

    Under another non-abelian group they are permutations and projectors on multiplets. Under any
    other they are the strings of the family `general` that have the symmetry.
    """

    name = "invariant"

    def symmetries(self, patch: Patch, image: Image) -> Symmetries:
        return detect_symmetries(patch, image)

    def symmetric_operators(
        self, patch: Patch, basis: Basis, symmetries: Symmetries
    ) -> list[OperatorSum[complex]] | None:
        group = symmetries.on_site.found
        if SU2 in symmetries.on_site and not group:
            spins = replace(basis, family="heisenberg", chiral=True, overlapping=True)
            return family_of(spins).symmetric_operators(patch, spins, symmetries)
        if not group or not group.lowering:
            return None
        supports = basis_supports(patch, basis)
        if any(math.prod(patch.dimensions[i] for i in sites) > MAX_STATES for sites in supports):
            raise LimitError(f"a support has more than {MAX_STATES:,} states; take smaller ones")
        operators: list[OperatorSum[complex]] = []
        for size in range(1, max(map(len, supports)) + 1):
            for sites in subsets(supports, size):
                local = tuple(patch.dimensions[i] for i in sites)
                found = _on_sites(group, sites, local, REAL in symmetries.on_site)
                operators += [moved(operator, sites) for operator in found]
        return operators

    def letters_for(self, symmetries: Symmetries) -> tuple[str, ...]:
        return () if _is_non_abelian(symmetries) else self.spellings

    def holds_invariants(self, basis: Basis, symmetries: Symmetries) -> bool:
        return _is_non_abelian(symmetries)

    def count(self, patch: Patch, basis: Basis, real: bool = False) -> int:
        sizes = (math.prod(patch.dimensions[i] for i in s) for s in basis_supports(patch, basis))
        return sum(size**2 for size in sizes)

    def ladder(self, patch: Patch, basis: Basis) -> Iterator[Basis]:
        return by_range(patch, basis)

    def checked_as(self, patch: Patch, basis: Basis) -> Basis:
        """A parent term of all operators has an invariant average, so the verdicts agree."""
        return replace(basis, family="general")


def _is_non_abelian(symmetries: Symmetries) -> bool:
    group = symmetries.on_site.found
    return bool(group.lowering) if group else SU2 in symmetries.on_site


def _on_sites(
    group: FoundGroup, sites: tuple[int, ...], local: tuple[int, ...], real: bool
) -> Iterator[OperatorSum[complex]]:
    """Yield sums of products that span the commutant on `sites`, which are numbered from 0."""
    local_group = group.on(sites)
    torus, lowering = local_group.torus, local_group.lowering
    every = tuple(range(len(sites)))
    if (
        len(sites) > 1
        and len(set(local)) == 1
        and all(np.allclose(g[0], g, 0, 1e-12) for g in torus + lowering)
    ):
        # The permutations are all that commutes with the whole of SU(N).
        are_all = f"SU({local[0]})" in group.name.split(" x ") and len(lowering) == local[0] - 1
        are_all &= math.factorial(len(sites)) <= MAX_OPERATORS
        for order in permutations(every):
            parts = cycles(order)
            if min(map(len, parts)) > 1 and (are_all or len(parts) == 1):
                product = tuple(Factor(part, "P") for part in parts)
                if product <= (inverse := adjoint(product)):
                    yield {product: 1, inverse: 1}
                if product < inverse and not real:
                    yield {product: 1j, inverse: -1j}
        if are_all:
            return
    writer = Writer(local, Precision(1e-14), lowering=lowering)
    spaces = [highest for highest, _ in highest_weights(local_group, np.eye(math.prod(local)))]
    if sum(space.shape[1] ** 2 for space in spaces) > MAX_OPERATORS:
        raise LimitError(f"a support has more than {MAX_OPERATORS:,} invariants; take smaller ones")
    for space in spaces:
        vectors = list(echelon(space, 1e-10).T)
        # The projectors on a, on b, on a + b and on a + i b span all Hermitian matrices of the two.
        for vector in vectors + [a + c * b for a, b in combinations(vectors, 2) for c in (1, 1j)]:
            yield {(writer.shortest(closure(vector[:, None], list(lowering), 1e-3)),): 1}
