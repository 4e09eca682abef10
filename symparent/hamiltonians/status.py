"""What can be claimed of a Hamiltonian, and what can be found."""

from __future__ import annotations

from collections.abc import Iterable
from enum import StrEnum


class _Word(StrEnum):
    def __repr__(self) -> str:
        return repr(self.value)


class Status(_Word):
    """The outcome of a check, from the weakest to the strongest. docs/concepts.md defines each."""

    INFEASIBLE = "infeasible"
    UNDECIDED = "undecided"
    FIT = "fit"
    EIGENSTATE = "eigenstate"
    SEMIDEFINITE = "semidefinite"
    APPROXIMATE = "approximate"
    EXACT = "exact"

    @property
    def has_terms(self) -> bool:
        return self not in (Status.INFEASIBLE, Status.UNDECIDED)

    @property
    def is_parent(self) -> bool:
        """Return whether the kernel of each term is the image."""
        return self in (Status.EXACT, Status.APPROXIMATE)

    @property
    def is_frustration_free(self) -> bool:
        """Return whether each term is zero on the image and nowhere negative."""
        return self.is_parent or self is Status.SEMIDEFINITE

    @property
    def exit_code(self) -> int:
        return {Status.INFEASIBLE: 3, Status.UNDECIDED: 4}.get(self, 0)


def weakest(statuses: Iterable[Status]) -> Status:
    return min(statuses, key=list(Status).index)


class ClaimKind(_Word):
    """What a Hamiltonian is meant to be. Its status may be weaker than that, but never stronger."""

    PARENT = "parent"
    SEMIDEFINITE = "semidefinite"
    FIT = "fit"
    EIGENSTATE = "eigenstate"
    LEAST_VARIANCE = "least-variance"

    @property
    def is_of_the_lattice(self) -> bool:
        """Return whether it speaks of the sum over the lattice, and not of each patch's term."""
        return self in (ClaimKind.EIGENSTATE, ClaimKind.LEAST_VARIANCE)

    @property
    def is_frustration_free(self) -> bool:
        return self in (ClaimKind.PARENT, ClaimKind.SEMIDEFINITE)

    @property
    def is_fit(self) -> bool:
        return self in (ClaimKind.FIT, ClaimKind.LEAST_VARIANCE)
