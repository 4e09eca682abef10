"""Diagonalising: in uncoupled parts, and in spite of LAPACK's rare failures."""

from __future__ import annotations

import numpy as np
import scipy.linalg
import scipy.sparse as sparse
from scipy.sparse.csgraph import connected_components


def uncoupled_parts(matrix: sparse.csr_matrix) -> list[np.ndarray]:
    """The sets of rows between which the matrix has no entry."""
    labels = connected_components(abs(matrix), directed=False)[1]
    return np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels))[:-1])


def eigenpairs(matrices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """`eigh`. Divide and conquer can fail on tight clusters, such as a projector's; QR does not."""
    try:
        return np.linalg.eigh(matrices)
    except np.linalg.LinAlgError:
        values, vectors = np.empty(matrices.shape[:-1]), np.empty_like(matrices)
        for k in np.ndindex(matrices.shape[:-2]):
            values[k], vectors[k] = scipy.linalg.eigh(matrices[k], driver="ev")
        return values, vectors
