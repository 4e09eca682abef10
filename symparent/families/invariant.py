"""The operators that commute with the state's on-site symmetry, whatever that is."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations, permutations

import numpy as np

from symparent.errors import LimitError
from symparent.families.family import Basis, basis_supports, by_range, subsets
from symparent.families.general import General
from symparent.linalg.echelon import echelon
from symparent.linalg.precision import Precision
from symparent.networks.network import Patch
from symparent.operators.products import Factor, Product, adjoint, relabel
from symparent.operators.spaces import spin_matrices
from symparent.operators.spans import closure
from symparent.operators.sums import OperatorSum
from symparent.symmetry.found import FoundGroup
from symparent.symmetry.group import Symmetries
from symparent.symmetry.multiplets import Writer
from symparent.symmetry.on_site import SU2
from symparent.symmetry.weights import highest_weights

MAX_STATES, MAX_OPERATORS = 1024, 2000
"""The most states of a support, and the most operators on it."""


class Invariant(General):
    """Under a non-abelian group these are Casimirs, permutations and projectors on multiplets.

    Under any other they are the strings of the family `general` that have the symmetry.
    """

    name = "invariant"

    def symmetric_operators(
        self, patch: Patch, basis: Basis, symmetries: Symmetries
    ) -> list[OperatorSum[complex]] | None:
        group = symmetries.on_site.found
        if spins := SU2 in symmetries.on_site and not group:
            z, down = ([spin_matrices(d)[a] for d in patch.dimensions] for a in "z-")
            group = FoundGroup("SU(2)", 3, (z,), (down,))
        if not group or not group.lowering:
            return None
        supports = basis_supports(patch, basis)
        if any(math.prod(patch.dimensions[i] for i in sites) > MAX_STATES for sites in supports):
            raise LimitError(f"a support has more than {MAX_STATES:,} states; take smaller ones")
        operators: list[OperatorSum[complex]] = []
        for size in range(1, max(map(len, supports)) + 1):
            for sites in subsets(supports, size):
                projected = _on_sites(
                    group,
                    sites,
                    tuple(patch.dimensions[i] for i in sites),
                    spins,
                )
                operators += [{relabel(p, sites)[1]: 1 for p in o} for o in projected]
        return operators

    def count(self, patch: Patch, basis: Basis, real: bool = False) -> int:
        sizes = (math.prod(patch.dimensions[i] for i in s) for s in basis_supports(patch, basis))
        return sum(size**2 for size in sizes)

    def ladder(self, patch: Patch, basis: Basis) -> Iterator[Basis]:
        return by_range(patch, basis)

    def checked_as(self, basis: Basis) -> Basis:
        """A parent term of all operators has an invariant average, so the verdicts agree."""
        return replace(basis, family="general")


def _on_sites(
    group: FoundGroup, sites: tuple[int, ...], local: tuple[int, ...], spins: bool
) -> Iterator[set[Product]]:
    """Yield sums of products that span the commutant on `sites`, which are numbered from 0."""
    local_group = group.on(sites)
    torus, lowering = local_group.torus, local_group.lowering
    every = tuple(range(len(sites)))
    if spins and len(sites) == 2:
        for power in range(1, min(local)):
            yield {(Factor(every, "dot", power),)}
        return
    if (
        len(sites) > 1
        and len(set(local)) == 1
        and all(np.allclose(g[0], g, 0, 1e-12) for g in torus + lowering)
    ):
        for rest in permutations(every[1:]):
            cycle = (Factor((0, *rest), "P"),)
            yield {cycle, adjoint(cycle)}
    writer = Writer(local, Precision(1e-14), spins, lowering)
    spaces = [highest for highest, _ in highest_weights(local_group, np.eye(math.prod(local)))]
    if sum(space.shape[1] ** 2 for space in spaces) > MAX_OPERATORS:
        raise LimitError(f"a support has more than {MAX_OPERATORS:,} invariants; take smaller ones")
    for space in spaces:
        vectors = list(echelon(space, 1e-10).T)
        # The projectors on a, on b, on a + b and on a + i b span all Hermitian matrices of the two.
        for vector in vectors + [a + c * b for a, b in combinations(vectors, 2) for c in (1, 1j)]:
            yield {(writer.shortest(closure(vector[:, None], list(lowering), 1e-3)),)}
