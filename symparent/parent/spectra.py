"""Extreme eigenvalues of an operator on the complement of the image, without a dense matrix."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sparse
from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh

from symparent.errors import UndecidedError
from symparent.networks.image import Image

_DENSE_BELOW = 300


def lowest_on_complement(
    matrix: sparse.csr_matrix,
    image: Image,
    tolerance: float,
    count: int = 1,
    seed: int = 0,
    *,
    compress: bool = False,
) -> tuple[np.ndarray, np.ndarray]:
    """Some low eigenpairs, the least among them, of an operator that is zero on the image.

    Any other operator needs `compress`, which projects it onto the complement.
    Lanczos from a random vector finds the least eigenvalue, though not all of its copies.
    """
    size, dtype = image.size, np.result_type(matrix.dtype, image.dtype)
    count = min(count, size - image.dimension)
    top = abs(matrix).sum(axis=1).max() + 1e-300

    def shifted(vectors: np.ndarray) -> np.ndarray:
        # The image goes to the top; the shift makes ARPACK's relative tolerance an absolute one.
        inside = image.project(vectors)
        result = matrix @ (vectors - inside)
        if compress:
            result -= image.project(result)
        return result / top + 1.01 * inside - 2 * vectors

    if size < _DENSE_BELOW:
        values, vectors = np.linalg.eigh(shifted(np.eye(size)))
    else:
        start = np.random.default_rng(seed).standard_normal(size).astype(dtype)
        operator = LinearOperator((size, size), shifted, dtype=dtype)
        values, vectors = _lanczos(
            operator, count, "SA", start - image.project(start), tolerance / 10
        )
    order = np.argsort(values)[:count]
    vectors = vectors[:, order] - image.project(vectors[:, order])
    return (values[order] + 2) * top, vectors


def highest(matrix: sparse.csr_matrix) -> float:
    start = np.random.default_rng(0).standard_normal(matrix.shape[0])
    return float(_lanczos(matrix, 1, "LA", start, 1e-7)[0][0])


def _lanczos(
    operator: LinearOperator, count: int, which: str, start: np.ndarray, tolerance: float
) -> tuple[np.ndarray, np.ndarray]:
    try:
        return eigsh(operator, count, which=which, v0=start, tol=tolerance, ncv=30, maxiter=300)
    except ArpackError:
        raise UndecidedError("the eigensolver did not converge; try a smaller patch") from None
