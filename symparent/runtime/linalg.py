"""Dense linear algebra that has to survive LAPACK's rare failures."""

from __future__ import annotations

import numpy as np
import scipy.linalg


def eigenpairs(matrices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """`eigh`. Divide and conquer can fail on tight clusters, such as a projector's; QR does not."""
    try:
        return np.linalg.eigh(matrices)
    except np.linalg.LinAlgError:
        values, vectors = np.empty(matrices.shape[:-1]), np.empty_like(matrices)
        for k in np.ndindex(matrices.shape[:-2]):
            values[k], vectors[k] = scipy.linalg.eigh(matrices[k], driver="ev")
        return values, vectors
