"""Strings of Pauli matrices."""

from __future__ import annotations

from collections.abc import Iterator

from symparent.families.family import Basis, by_factors, by_range
from symparent.families.general import General
from symparent.networks.network import Patch
from symparent.operators.kinds import PAULI_KINDS
from symparent.operators.products import Factor
from symparent.operators.spaces import Space
from symparent.operators.sums import OperatorSum


class Pauli(General):
    name = "pauli"
    options = ("max_weight",)
    spellings = ()
    length_option = "max_weight"

    def letters(self, site: int, space: Space) -> list[Factor]:
        return [Factor((site,), kind) for kind in PAULI_KINDS]

    def operators(self, patch: Patch, basis: Basis) -> Iterator[OperatorSum[complex]]:
        self.require_sites(patch, basis, lambda space: space.dimension == 2, "two states")
        return super().operators(patch, basis)

    def ladder(self, patch: Patch, basis: Basis) -> Iterator[Basis]:
        for near in by_range(patch, basis):
            yield from by_factors(patch, near)
