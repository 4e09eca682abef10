"""Every even product of fermion operators on each support, in normal order."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from functools import cache

from symparent.errors import InputError
from symparent.families.family import Basis, basis_supports, subsets
from symparent.families.general import General, hermitian_parts
from symparent.networks.network import Patch
from symparent.operators import modes
from symparent.operators.fermion_matrices import in_fermions
from symparent.operators.fermions import packed
from symparent.operators.local_sum import LocalSum
from symparent.operators.modes import Letter, Word
from symparent.operators.sums import OperatorSum


class Fermion(General):
    name = "fermion"
    spellings = ("fermion",)

    def operators(self, patch: Patch, basis: Basis) -> Iterator[OperatorSum[complex]]:
        supports = basis_supports(patch, basis)
        for size in self._counts(patch, basis):
            for sites in subsets(supports, size):
                syllables = (_syllables(site, patch.dimensions[site]) for site in sites)
                words = (sum(chosen, ()) for chosen in itertools.product(*syllables))
                for word in sorted(filter(_is_even, words), key=_order):
                    yield from hermitian_parts(packed(modes.in_normal_order(word)[1]))

    def count(self, patch: Patch, basis: Basis, real: bool = False) -> int:
        return super().count(patch, basis, real) // 2 + 1

    def spelled(
        self, patch: Patch, h: LocalSum, noise: float, most: int
    ) -> OperatorSum[complex] | None:
        return spelt if len(spelt := in_fermions(h, noise)) <= most else None

    def for_sites(self, patch: Patch, basis: Basis) -> Basis:
        if not patch.network.is_fermionic:
            raise InputError(
                f"'fermion' needs fermions, but site 0 is a {patch.spaces[0]}; give the sites the "
                "space fermion or electron"
            )
        return basis


@cache
def _syllables(site: int, dimension: int) -> list[Word]:
    """Return the words that, with the identity, span the operators of a site."""
    choices = (
        [(), *((Letter(role, site, spin),) for role in modes.ON_A_MODE)]
        for spin in modes.spins_of(dimension)
    )
    return [sum(chosen, ()) for chosen in itertools.product(*choices)][1:]


def _is_even(word: Word) -> bool:
    return not sum(letter.is_odd for letter in word) % 2


def _order(word: Word) -> int:
    """Return the number of Cdag and C, of which an N has two."""
    return sum(1 if letter.is_odd else 2 for letter in word)
