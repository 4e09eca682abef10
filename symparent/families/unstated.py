"""The basis of a problem that states none, which only the objective `projectors` can solve."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from symparent.errors import InputError
from symparent.families.family import Basis, OperatorFamily
from symparent.networks.network import Patch
from symparent.operators.sums import OperatorSum


class Unstated(OperatorFamily):
    name = ""
    takes_fermions = True

    def operators(self, patch: Patch, basis: Basis) -> Iterable[OperatorSum[complex]]:
        cure = 'add [basis] with a family such as "general", or use the objective projectors'
        raise InputError(f"is missing; {cure}", key="basis")

    def checked_as(self, patch: Patch, basis: Basis) -> Basis:
        return replace(basis, family="general")


UNSTATED = Basis(Unstated.name)
