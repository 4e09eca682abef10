"""The check of a claim about one patch's term, from the written terms and the image alone."""

from __future__ import annotations

from dataclasses import replace

from symparent.assess.claims import Constraints, Fit, ParentTerm, TermClaim
from symparent.assess.finding import Finding
from symparent.assess.images import Images
from symparent.assess.levels import Levels, measure
from symparent.errors import UndecidedError
from symparent.hamiltonians.status import Status
from symparent.hamiltonians.terms import weighted_products
from symparent.networks.image import Image
from symparent.operators.local_sum import LocalSum


def check_term(claim: TermClaim, images: Images) -> Finding:
    """Return the finding. A claim that fails raises an UndecidedError, unless it is `or_weaker`."""
    image = images.image(claim.patch)
    h = LocalSum.compact(weighted_products(claim.terms), image.dimensions)
    try:
        if image.is_everything:
            raise UndecidedError("the image is everything, so no term is zero on it")
        levels = measure(h, image, vanishes=not isinstance(claim, Fit))
    except UndecidedError as error:
        if not claim.or_weaker:
            raise
        return Finding(Status.FIT, claim.terms, str(error))
    if isinstance(claim, Fit):
        return Finding(Status.FIT, claim.terms, levels=levels)
    status, reason = _strongest(levels, image, isinstance(claim, ParentTerm))
    if not reason and claim.constraints:
        reason = _below_rounding(levels, image, claim.constraints, status.is_parent)
    if reason and not claim.or_weaker:
        raise UndecidedError(reason)
    if status is Status.SEMIDEFINITE and not levels.is_positive:
        levels = replace(levels, least=0.0)
    error_of_image = image.precision.error if status is Status.APPROXIMATE else None
    return Finding(status, claim.terms, reason, levels, error_of_image)


def _strongest(levels: Levels, image: Image, as_parent: bool) -> tuple[Status, str]:
    """Return the strongest status that is claimed and holds, and why the claim fails if it does."""
    allowed = image.precision.residual
    too_large = (
        f"the best term found leaves a residual of {levels.residual:.1e} on the image, above "
        f"{allowed:.0e}; if the tensors are exact only to about that, say so with `tolerance`"
    )
    not_positive = (
        f"the best term found has an eigenvalue of {levels.margin:.1e} times the mean on the "
        "complement, which is not clearly positive; try a larger basis"
    )
    if not levels.is_semidefinite:
        # The mean of such a term may be zero, so its largest level is the unit.
        if levels.action < allowed * max(-levels.least, abs(levels.greatest)):
            return Status.EIGENSTATE, not_positive
        return Status.FIT, too_large
    if not levels.residual < allowed:
        return Status.FIT, too_large
    if image.doubt:
        return Status.SEMIDEFINITE, image.doubt
    if not as_parent:
        return Status.SEMIDEFINITE, ""
    if not levels.is_positive:
        return Status.SEMIDEFINITE, not_positive
    return Status.EXACT if image.precision.is_exact(levels.residual) else Status.APPROXIMATE, ""


def _below_rounding(levels: Levels, image: Image, seen: Constraints, is_parent: bool) -> str:
    """Return why a search's term could be wrong for a reason that floating point cannot see."""
    precision = image.precision
    if is_parent and precision.may_fake_margin(levels.margin, levels.residual, seen.weakest):
        return (
            f"the best term found has a margin of only {levels.margin:.0e}, which rounding could "
            "have made or unmade; try a larger basis"
        )
    if seen.are_all:
        return ""
    if seen.are_all is not None:
        return (
            "the tensors constrain h more weakly than floating point can see; the default method "
            "takes such constraints in exact arithmetic, if no symmetry is demanded"
        )
    # Entries below the cut on constraints are taken for noise, and so are their powers.
    weakest = min(w for w in (1.0, seen.weakest, image.weakest) if w > precision.zero)
    if precision.may_hide_power(weakest, precision.noise, seen.ignored):
        return (
            "the null space is not clear: the tensors constrain h as weakly as "
            f"{weakest:.0e}, and weaker constraints would be lost in rounding; give exact "
            "entries and a small patch, or a `tolerance` if that is noise"
        )
    return ""
