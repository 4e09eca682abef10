"""The one way from a claim to a status."""

from __future__ import annotations

import numpy as np

from symparent.assess.certificates import check_refutation
from symparent.assess.claims import (
    Claim,
    EndTerms,
    GivenSum,
    LatticeClaim,
    NoClaim,
    NoEigenstate,
    NoStateKept,
    OpenEigenstate,
    ParametricTerms,
    Refutation,
    TermClaim,
    TowerOfStates,
)
from symparent.assess.finding import Finding
from symparent.assess.images import Images
from symparent.assess.terms import check_term
from symparent.errors import UndecidedError
from symparent.hamiltonians.status import Status


def assess(claim: Claim, images: Images) -> Finding:
    """Check a claim about the problem of `images`. The status is never more than was claimed."""
    try:
        return _checked(claim, images)
    except (UndecidedError, np.linalg.LinAlgError) as error:
        return Finding(Status.UNDECIDED, reason=why_undecided(error))


def why_undecided(error: UndecidedError | np.linalg.LinAlgError) -> str:
    if isinstance(error, UndecidedError):
        return str(error)
    return f"a factorisation failed ({error}); try another objective or method"


def _checked(claim: Claim, images: Images) -> Finding:
    # The checks that few runs need are loaded when they are, since SymPy takes a while.
    match claim:
        case TermClaim():
            return check_term(claim, images)
        case Refutation():
            return check_refutation(claim, images.image(claim.patch))
        case GivenSum():
            from symparent.assess.eigenstates import check_given_sum

            return check_given_sum(claim, images.problem)
        case LatticeClaim():
            from symparent.assess.eigenstates import check_lattice_sum

            return check_lattice_sum(claim, images.problem)
        case NoEigenstate():
            from symparent.assess.eigenstates import check_no_eigenstate

            return check_no_eigenstate(claim)
        case NoStateKept():
            from symparent.assess.eigenstates import check_no_state_kept

            return check_no_state_kept(claim)
        case TowerOfStates():
            from symparent.assess.towers import check_tower

            return check_tower(claim, images.problem)
        case OpenEigenstate():
            from symparent.assess.open_chains import check_open_eigenstate

            return check_open_eigenstate(claim, images.problem)
        case EndTerms():
            from symparent.assess.open_chains import check_end_terms

            return check_end_terms(claim, images.problem)
        case ParametricTerms():
            from symparent.assess.families import check_family

            return check_family(claim, images.problem)
        case NoClaim():
            return Finding(Status.UNDECIDED, reason=claim.reason)
