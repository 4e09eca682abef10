"""The lowest levels of a sparse matrix, with zero modes and degenerate levels counted rightly."""

from typing import Any

import numpy as np
from scipy.sparse.linalg import LinearOperator, eigsh

MAX_DENSE_STATES = 1000


def lowest_levels(matrix: Any, k: int = 4) -> np.ndarray:
    """Return the k lowest levels of a Hermitian sparse matrix, each as often as it occurs.

    One run of ARPACK loses levels that are exactly zero, and copies of degenerate ones. So the
    spectrum is moved away from zero, and each level gets a run of its own.
    """
    states = matrix.shape[0]
    if states <= max(MAX_DENSE_STATES, 2 * k):
        return np.linalg.eigvalsh(matrix.toarray())[:k]
    bound = abs(matrix).sum(axis=1).max() or 1.0  # no level is larger in size
    found = np.zeros((states, 0), matrix.dtype)

    def moved(vector: np.ndarray) -> np.ndarray:
        # The levels that were found go to the top of the spectrum.
        return matrix @ vector / bound + 2 * vector + 3 * (found @ (vector.conj() @ found).conj())

    operator, rng = (
        LinearOperator(matrix.shape, moved, dtype=matrix.dtype),
        np.random.default_rng(0),
    )
    for _ in range(k):
        start = rng.standard_normal(states)
        _, vector = eigsh(operator, k=1, which="SA", v0=start, ncv=40, tol=1e-13)
        found = np.linalg.qr(np.hstack([found, vector]))[0]
    return np.linalg.eigvalsh(found.conj().T @ (matrix @ found))
