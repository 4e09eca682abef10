"""Sparse bases of a subspace."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sparse

from symparent.linalg.spectra import singular_triples, uncoupled_parts

_MANY = 32  # columns
_GRAM_ROUNDING = 1e-12


def orthonormal(vectors: np.ndarray, cut: float = 1e-8) -> np.ndarray:
    """Return orthonormal columns for the directions in which `vectors` exceed `cut`."""
    if not vectors.size:
        return vectors[:, :0]
    left, values, _ = singular_triples(vectors)
    return left[:, values > cut]


def null_vectors(matrix: np.ndarray, cut: float) -> np.ndarray:
    """Return orthonormal columns that `matrix` shrinks to `cut` or less."""
    rows, columns = matrix.shape
    if rows >= columns >= _MANY and _has_full_rank(matrix, cut):
        return np.zeros((columns, 0), matrix.dtype)
    values, vectors = right_singular(matrix)
    return vectors[:, values <= cut]


def triangular_factor(matrix: np.ndarray) -> np.ndarray:
    """Return R of a QR factorisation, which has the same singular values and null vectors."""
    return np.asarray(np.linalg.qr(matrix, mode="r"))


def right_singular(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return a singular value for each column, and a whole basis of right vectors as columns."""
    rows, columns = matrix.shape
    if not columns:
        return np.zeros(0), np.zeros((0, 0))
    square = triangular_factor(matrix) if rows > columns else matrix
    _, values, right = singular_triples(np.pad(square, ((0, columns - len(square)), (0, 0))))
    return values, right.conj().T


def _has_full_rank(matrix: np.ndarray, cut: float) -> bool:
    """Return True only if every singular value is well above `cut`, for less than an SVD costs."""
    gram = matrix.conj().T @ matrix
    floor = 4 * cut**2 + _GRAM_ROUNDING * np.trace(gram).real
    try:
        np.linalg.cholesky(gram - floor * np.eye(len(gram)))
    except np.linalg.LinAlgError:
        return False
    return True


def echelon(basis: np.ndarray, cut: float) -> np.ndarray:
    """Return the reduced echelon form of orthonormal columns. Entries up to `cut` are zero."""
    projector = basis @ basis.conj().T
    columns = [basis[:, :0]]
    for part in uncoupled_parts(sparse.csr_matrix(abs(projector) > cut).astype(float)):
        rows = orthonormal(basis[part], 0.5).T.copy()
        for k in range(len(rows)):
            sizes = abs(rows[k:]).max(axis=0)
            # The first pivot keeps the form canonical, and a large one keeps it accurate.
            pivot = int(np.argmax(sizes > 0.05 * sizes.max()))
            best = k + int(np.argmax(abs(rows[k:, pivot])))
            rows[[k, best]] = rows[[best, k]]
            row = rows[k] / rows[k, pivot]
            rows -= np.outer(rows[:, pivot], row)
            rows[k] = row
        columns.append(np.zeros((len(basis), len(rows)), basis.dtype))
        columns[-1][part] = np.where(abs(rows) > cut, rows, 0).T
    return np.hstack(columns)
