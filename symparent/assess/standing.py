"""What is established of a whole Hamiltonian, whether a search found it or someone wrote it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from symparent.assess.assess import assess
from symparent.assess.claims import (
    Claim,
    Eigenstate,
    EndTerms,
    OpenEigenstate,
    ParametricTerms,
    ParentTerm,
    SemidefiniteTerm,
    TowerOfStates,
)
from symparent.assess.ground_space import GroundSpaceTest, ZeroModes
from symparent.assess.images import Images
from symparent.hamiltonians.status import ClaimKind, Status, weakest
from symparent.hamiltonians.terms import Hamiltonian, patch_operator


@dataclass(frozen=True)
class Standing:
    """The `status` of a Hamiltonian, and the further findings that a file keeps beside it.

    `zero_modes` compares those of semidefinite terms with the canonical ones. `validity` has the
    keys that say at which values a family holds.
    """

    status: Status
    zero_modes: ZeroModes | None = None
    validity: dict[str, Any] | None = None


def standing_of(hamiltonian: Hamiltonian, claim: ClaimKind, region: str | None) -> Standing:
    """Return as much of the claim as the terms bear out. Zero modes are compared on `region`."""
    problem, images = hamiltonian.problem, Images(hamiltonian.problem)
    if claim.is_fit:
        return Standing(Status.FIT)
    if claim is ClaimKind.EIGENSTATE:
        status = assess(_eigenstate_claim(hamiltonian), images).status
        return Standing(status if status.has_terms else Status.FIT)
    kind, patches = ParentTerm if claim is ClaimKind.PARENT else SemidefiniteTerm, problem.patches
    claims = (kind(k, hamiltonian.on_patch(k), or_weaker=True) for k in range(len(patches)))
    status = weakest(assess(each, images).status for each in claims)
    if not status.is_frustration_free:
        return Standing(status if status.has_terms else Status.FIT)
    if hamiltonian.ends and not assess(EndTerms(hamiltonian.ends), images).status.has_terms:
        return Standing(Status.FIT)
    zero_modes = validity = None
    if status is Status.SEMIDEFINITE and region is not None:
        test = GroundSpaceTest(images, None if region == ZeroModes.ON_THE_PATCH else region)
        zero_modes = test.of([patch_operator(hamiltonian, k).sparse() for k in range(len(patches))])
    if hamiltonian.formulas:
        found = assess(ParametricTerms(tuple(hamiltonian.formulas), problem), images).validity
        validity = found.keys if found else None
    return Standing(status, zero_modes, validity)


def _eigenstate_claim(hamiltonian: Hamiltonian) -> Claim:
    if hamiltonian.tower:
        return TowerOfStates(hamiltonian.terms, hamiltonian.tower)
    if hamiltonian.problem.boundary:
        return OpenEigenstate(hamiltonian.terms, hamiltonian.ends)
    return Eigenstate(hamiltonian.terms)
