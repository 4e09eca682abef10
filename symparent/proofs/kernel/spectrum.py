"""Counting small eigenvalues in floating point, with every rounding error bounded."""

from contextlib import suppress
from fractions import Fraction

import numpy as np
import scipy.linalg
import scipy.sparse as sparse
from scipy.sparse.csgraph import connected_components

from symparent.exact.numbers import Exact

_ROUNDOFF = 2.0**-53


def diagonal_blocks(matrix: Exact) -> list[np.ndarray]:
    """Return the smallest sets of rows and columns that make the matrix block diagonal."""
    return connected_blocks(sum(sparse.csr_matrix(p.astype(bool)) for p in matrix.parts.values()))


def connected_blocks(matrix: sparse.csr_matrix) -> list[np.ndarray]:
    labels = connected_components(matrix != 0, directed=False)[1]
    return np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels))[:-1])


def eigenpairs(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The solver has its own version of this, which the checker may not import."""
    with suppress(np.linalg.LinAlgError):
        return np.linalg.eigh(matrix)
    # Divide and conquer can fail on tight clusters of eigenvalues.
    return scipy.linalg.eigh(matrix, driver="ev")


def count_up_to(hermitian: Exact, level: Fraction) -> int:
    """Return an upper bound on the number of eigenvalues that are at most `level`."""
    one = Exact({1: np.eye(hermitian.shape[0], dtype=object)})
    return count_not_positive(hermitian - one * Exact.of(level))


def count_not_positive(shifted: Exact) -> int:
    """Return an upper bound on the number of eigenvalues of a Hermitian B that are at most 0.

    Let F and the signs s be anything at all. If the matrix B - t - F diag(s) F^H has a norm below
    t, then B is positive on all vectors orthogonal to the columns of F with s < 0, so those columns
    are at least as many as the eigenvalues in question. F and s come from LAPACK, which therefore
    need not be trusted. The parts of B may be floats, each within 8 roundings of its integer.
    """
    n = shifted.shape[0]
    # With parts of size at most 1 nothing overflows, and underflow is lost in the bound.
    matrix = shifted.scaled_floats()
    size = n * sum(abs(d) ** 0.5 for d in shifted.parts)  # at least the Frobenius norm
    values, vectors = eigenpairs(matrix)
    rounding = 8 * (n + len(shifted.parts) + 8) * _ROUNDOFF
    t = 4 * rounding * (size + abs(values).sum())
    factor, signs = vectors * np.sqrt(abs(values - t)), np.where(values > t, 1.0, -1.0)
    residual = matrix - t * np.eye(n) - (factor * signs) @ factor.conj().T
    error = np.linalg.norm(residual) + rounding * (size + n * t + np.linalg.norm(factor) ** 2)
    return int(np.sum(signs < 0)) if 2 * error < t else n
