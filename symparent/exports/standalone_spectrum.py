"""The low levels of a Hermitian operator, with every copy of a degenerate one."""

from collections.abc import Iterator

import numpy as np
import scipy.sparse as sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import LinearOperator, aslinearoperator, eigsh

DENSE = 1500
"""Blocks up to this size are diagonalised in full."""
MAX_LANCZOS_LEVELS = 100


class TooDegenerate(Exception):
    """There are more zero modes than Lanczos runs can sensibly count."""


def blocks(matrix: sparse.csr_array) -> Iterator[sparse.csr_array]:
    """Yield the sectors that the matrix does not connect, with the tiny ones taken together."""
    _, sector = connected_components(matrix != 0, directed=False)
    order, start = np.argsort(sector, kind="stable"), 0
    for end in np.cumsum(np.bincount(sector)):
        if end - start >= 64 or end == len(order):
            yield matrix[order[start:end]][:, order[start:end]]
            start = end


def low_levels(
    hamiltonian: sparse.csr_array | LinearOperator, bound: float, zero: float, excited: int
) -> np.ndarray:
    """Return all eigenvalues up to `zero`, and the next `excited`. `bound` is at least the norm."""
    found = np.zeros(0)
    for block in blocks(hamiltonian) if sparse.issparse(hamiltonian) else [hamiltonian]:
        size = block.shape[0]
        if sparse.issparse(block) and size <= DENSE:
            found = np.append(found, np.linalg.eigvalsh(block.toarray()))
        else:
            for level in deflated_lanczos(aslinearoperator(block), bound):
                found = np.append(found, level)
                if np.sum((found > zero) & (found <= level + zero)) >= excited:
                    break
        found = np.sort(found)[: np.sum(found <= zero) + excited]
    return found


def deflated_lanczos(block: LinearOperator, bound: float) -> Iterator[float]:
    """Yield the eigenvalues in rising order.

    One Lanczos run sees a single copy of a degenerate level. So each level gets a run of its own,
    from a fresh random vector, with the eigenvectors found before pushed to the top.
    """
    rng, known = np.random.default_rng(0), np.zeros((0, block.shape[0]), block.dtype)

    def apply(vector: np.ndarray) -> np.ndarray:
        # ARPACK's tolerance is relative, so the spectrum is moved away from zero.
        return block @ vector + 2 * bound * (vector + (known @ vector.conj()).conj() @ known)

    while len(known) < block.shape[0]:
        if len(known) == MAX_LANCZOS_LEVELS:
            raise TooDegenerate(f"more than {MAX_LANCZOS_LEVELS} low levels in one large sector")
        shifted = LinearOperator(block.shape, apply, dtype=block.dtype)
        start = rng.standard_normal(block.shape[0]).astype(block.dtype)
        vector = eigsh(shifted, 1, which="SA", v0=start, tol=1e-11)[1][:, 0]
        known = np.vstack([known, vector])
        yield np.vdot(vector, block @ vector).real
