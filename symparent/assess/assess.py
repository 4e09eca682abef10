"""The one way from a claim to a status."""

from __future__ import annotations

import numpy as np

from symparent.assess.certificates import check_refutation
from symparent.assess.claims import (
    Claim,
    GivenSum,
    LatticeClaim,
    NoClaim,
    NoEigenstate,
    ParametricTerms,
    Refutation,
    TermClaim,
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
        case ParametricTerms():
            from symparent.assess.families import check_family

            return check_family(claim, images.problem)
        case NoClaim():
            return Finding(Status.UNDECIDED, reason=claim.reason)
