"""The canonical parent term, written out in Heisenberg products."""

from __future__ import annotations

import numpy as np

from symparent.algebra.expansion import TOLERANCE, Expansion, check_shape, expand_matrix
from symparent.errors import InputError
from symparent.networks.contraction import patch_image
from symparent.problems.problem import Problem


def expand_projector(problem: Problem, *, bond_projectors: bool = False) -> Expansion:
    """Expand the canonical parent term, the projector on the complement of the image.

    Args:
        problem: A problem with one patch, whose image has SU(2).
        bond_projectors: As for `derive`.

    Example:
        >>> len(sp.expand_projector(sp.load_problem("majumdar-ghosh")).terms)
        4
    """
    if len(problem.patches) > 1:
        raise InputError("has several patches, each with its own projector; keep one", key="patch")
    (patch,) = problem.patches
    if not all(space.has_spin for space in patch.spaces):
        raise InputError("has qudits, and Heisenberg products need spins", key="patch")
    if bond_projectors and len(patch.sites) != 2:
        raise InputError("bond projectors need two sites; keep two", key="patch")
    check_shape((patch.size, patch.size), patch.spaces, bond_projectors)
    image = patch_image(patch, problem.tolerance)
    if image.doubt:
        raise InputError("the rank of the image is not clear; see `symparent inspect`", key="patch")
    basis = image.basis()
    projector = basis @ -basis.conj().T
    projector[np.diag_indices(patch.size)] += 1
    if image.dimension == patch.size:
        projector[:] = 0  # not the rounding errors
    tolerance = max(TOLERANCE, image.precision.fraction)
    return expand_matrix(
        projector, spin=patch.spaces, bond_projectors=bond_projectors, tolerance=tolerance
    )
