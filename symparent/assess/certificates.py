"""The check of a certificate that a basis holds no parent term."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sparse

from symparent.assess.claims import BlockProbe, Refutation
from symparent.assess.finding import Finding
from symparent.errors import UndecidedError
from symparent.hamiltonians.status import Status
from symparent.networks.image import Image

NEAR_ZERO = 1e-7
"""A bound on the margin above minus this does not show that every term has a negative level."""


def check_refutation(claim: Refutation, image: Image) -> Finding:
    vectors, allowed = claim.vectors, image.trusted().precision.loose
    if np.linalg.norm(image.coefficients(vectors)) > allowed:
        raise UndecidedError("the certificate found does not lie in the complement of the image")
    if claim.probe and not _agrees(claim.probe, vectors, image):
        raise UndecidedError(
            "the symmetry blocks disagree with the written operators; set [symmetry] use = []"
        )
    if claim.may_hide_margin and claim.margin_bound > -NEAR_ZERO and claim.may_hide_margin():
        raise UndecidedError(
            "the best margin is zero to rounding, but not for a reason that holds exactly, so "
            "a parent term with a margin below 1e-8 may exist; try a larger basis"
        )
    certificate = sparse.csc_matrix(np.where(abs(vectors) > 1e-15, vectors, 0))
    return Finding(Status.INFEASIBLE, certificate=certificate)


def _agrees(probe: BlockProbe, vectors: np.ndarray, image: Image) -> bool:
    """Return whether the blocks are true to the written operators.

    One random sum does for all, since it agrees only if every operator does.
    """
    matrix, basis = probe.operator.sparse(), image.basis()
    action = matrix @ basis
    written = (
        np.vdot(vectors, matrix @ vectors).real,
        2 * np.linalg.norm(action) ** 2 - np.linalg.norm(basis.conj().T @ action) ** 2,
    )
    return np.allclose(written, (probe.overlap, probe.action), rtol=0, atol=image.precision.loose)
