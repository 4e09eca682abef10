"""Gaussian elimination modulo a prime below 2^19, on integers that floating point holds exactly.

Residues lie within p/2 + 1 of zero, so 2^16 products of two add up to less than 2^53.
"""

import numpy as np

PRIME_BITS = 19
_MAX_INNER = 2**16


def reduced(integers: np.ndarray, prime: int) -> np.ndarray:
    """Return small residues, which are 0 exactly for multiples of the prime."""
    multiples = np.rint(integers / prime)
    multiples *= -prime
    multiples += integers
    return multiples


def product(left: np.ndarray, right: np.ndarray, prime: int) -> np.ndarray:
    """Return `left @ right`, also for stacks of matrices."""
    if (half := left.shape[-1] // 2) < _MAX_INNER // 2:
        return reduced(left @ right, prime)
    parts = (product(left[..., s], right[..., s, :], prime) for s in np.s_[:half, half:])
    return reduced(next(parts) + next(parts), prime)


def echelon(matrix: np.ndarray, prime: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the pivot columns, the free ones, and the reduced rows at the free columns."""
    columns = np.arange(matrix.shape[1])
    if not matrix.any():
        return columns[:0], columns, matrix[:0]
    if len(matrix) == 1:
        first = int(np.argmax(matrix[0] != 0))
        scale = pow(int(matrix[0, first]), -1, prime)
        return (
            columns[[first]],
            np.delete(columns, first),
            reduced(np.delete(matrix, first, 1) * scale, prime),
        )

    def cleared(
        rows: np.ndarray, bound: np.ndarray, free: np.ndarray, by: np.ndarray
    ) -> np.ndarray:
        return reduced(rows.take(free, 1) - product(rows.take(bound, 1), by, prime), prime)

    half = len(matrix) // 2
    bound, free, top = echelon(matrix[:half], prime)
    more, left, bottom = echelon(cleared(matrix[half:], bound, free, top), prime)
    return (
        np.r_[bound, free[more]],
        free[left],
        np.vstack([cleared(top, more, left, bottom), bottom]),
    )


def null_space(matrix: np.ndarray, prime: int) -> np.ndarray:
    """Return a basis of the null space as columns."""
    bound, free, rows = echelon(matrix, prime)
    basis = np.zeros((matrix.shape[1], len(free)))
    basis[bound], basis[free, np.arange(len(free))] = -rows, 1
    return basis
