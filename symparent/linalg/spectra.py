"""Diagonalising: in uncoupled parts, and in spite of LAPACK's rare failures."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import scipy.linalg
import scipy.sparse as sparse
from scipy.sparse.csgraph import connected_components

_WIDE = 256  # columns
_MAX_PART = 4500  # rows


def uncoupled_parts(matrix: sparse.csr_matrix) -> list[np.ndarray]:
    """Return the sets of rows between which the matrix has no entry."""
    graph = matrix if matrix.dtype == float else abs(matrix)
    labels = connected_components(graph, directed=False)[1]
    return np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels))[:-1])


def eigenpairs(matrices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return `eigh`, by QR if divide and conquer fails, as it can on tight clusters."""
    try:
        return np.linalg.eigh(matrices)
    except np.linalg.LinAlgError:
        values, vectors = np.empty(matrices.shape[:-1]), np.empty_like(matrices)
        for k in np.ndindex(matrices.shape[:-2]):
            values[k], vectors[k] = scipy.linalg.eigh(matrices[k], driver="ev")
        return values, vectors


def singular_triples(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the thin SVD. On tight clusters divide and conquer can fail, even in silence."""
    if matrix.shape[1] > max(_WIDE, 2 * len(matrix)):
        # LAPACK is several times slower on a wide matrix than on its transpose.
        left, values, right = singular_triples(matrix.T)
        return right.T, values, left.T
    with suppress(np.linalg.LinAlgError):
        left, values, right = scipy.linalg.svd(matrix, full_matrices=False, check_finite=False)
        probe = np.random.default_rng(0).standard_normal(len(values))
        vector = (probe @ right).conj()
        defects = (
            right @ vector - probe,
            (left @ probe).conj() @ left - probe,
            (matrix @ vector - left @ (values * probe)) / (values[0] or 1.0),
        )
        if all(abs(defect).max() < 1e-12 for defect in defects):
            return left, values, right
    return scipy.linalg.svd(matrix, full_matrices=False, lapack_driver="gesvd")


def spectral_norm(matrix: np.ndarray) -> float:
    """Return a close estimate of the largest singular value, from a few products."""
    vectors = np.random.default_rng(0).standard_normal((len(matrix), 4))
    for _ in range(2):
        vectors = np.linalg.qr(matrix @ (vectors.conj().T @ matrix).conj().T)[0]
    return float(np.linalg.norm(vectors.conj().T @ matrix, 2))


def kernel_parts(
    matrix: sparse.csr_matrix, zero: float
) -> list[tuple[np.ndarray, np.ndarray]] | None:
    """Return each uncoupled set of rows, with the kernel there of a Hermitian matrix.

    Levels within `zero` times the greatest count as zero. Returns None if a level lies below that,
    or if a part is too large to diagonalise.
    """
    if (parts := _dense_parts(matrix)) is None:
        return None
    spectra = [(rows, *eigenpairs(part)) for rows, part in parts]
    level = zero * max(values[-1] for _, values, _ in spectra)
    if min(values[0] for _, values, _ in spectra) < -level:
        return None
    return [(rows, vectors[:, values <= level]) for rows, values, vectors in spectra]


def rough_kernel_parts(
    matrix: sparse.csr_matrix, zero: float
) -> list[tuple[np.ndarray, np.ndarray]] | None:
    """Return `kernel_parts` of a semidefinite matrix, by pivoted Cholesky.

    Pivots only estimate the levels, so one near `zero` may fall on the wrong side.
    """
    if (parts := _dense_parts(matrix)) is None:
        return None
    level = zero * abs(matrix.diagonal()).max()
    return [(rows, _kernel_by_pivots(part, level)) for rows, part in parts]


def _kernel_by_pivots(matrix: np.ndarray, level: float) -> np.ndarray:
    if matrix.diagonal().real.max() <= level:
        return np.eye(len(matrix), dtype=matrix.dtype)
    pstrf = scipy.linalg.get_lapack_funcs("pstrf", (matrix,))
    upper, order, rank, _ = pstrf(matrix, tol=level)
    kernel = np.zeros((len(matrix), len(matrix) - rank), matrix.dtype)
    if kernel.size:
        pivots, free = order[:rank] - 1, order[rank:] - 1
        kernel[pivots] = -scipy.linalg.solve_triangular(upper[:rank, :rank], upper[:rank, rank:])
        kernel[free] = np.eye(len(free))
    return np.asarray(np.linalg.qr(kernel)[0])


def _dense_parts(matrix: sparse.csr_matrix) -> Iterator[tuple[np.ndarray, np.ndarray]] | None:
    """Return uncoupled sets of rows, each with its dense block, or None if one is too large."""
    matrix, sizes = matrix.copy(), abs(matrix.data)
    matrix.data[sizes < 1e-15 * sizes.max(initial=0)] = 0
    matrix.eliminate_zeros()
    batches: list[np.ndarray] = []
    for part in uncoupled_parts(matrix):
        # There can be thousands of tiny parts.
        small = bool(batches) and len(batches[-1]) + len(part) <= 64
        batches.append(np.r_[batches.pop(), part] if small else part)
    if max(map(len, batches)) > _MAX_PART:
        return None
    return ((rows, matrix[rows][:, rows].toarray()) for rows in batches)
