"""Between exact arrays and floating point, with as many digits on the way as the job needs."""

from __future__ import annotations

import numpy as np

from symparent.exact.modular import independent_columns
from symparent.exact.numbers import Exact, largest

_WELL_CONDITIONED = 1e-2


def as_exact(array: np.ndarray) -> Exact:
    """Return the very numbers that the floating-point array holds."""
    mantissas, exponents = np.frexp(np.stack([array.real, array.imag]))
    lowest = min(int(exponents.min()), 0)
    integers = (mantissas * 2.0**53).astype(np.int64).astype(object)
    real, imaginary = integers << (exponents - lowest).astype(object)
    return Exact({1: real, -1: imaginary}, 2 ** (53 - lowest)).reduced()


def unit_scale(array: Exact) -> np.ndarray:
    """Return the array over its largest part, each entry correctly rounded."""
    return _scaled_columns(array.map(lambda part: part.reshape(-1, 1)))[0].reshape(array.shape)


def _scaled_columns(matrix: Exact) -> tuple[np.ndarray, np.ndarray]:
    """Return each column in floating point over its own size, and those sizes as integers."""
    real, imaginary, _ = matrix.fixed_point()
    sizes = np.array(
        [max(map(largest, x)) or 1 for x in zip(real.T, imaginary.T, strict=True)], object
    )
    floats = (real / sizes).astype(float)
    return floats + 1j * (imaginary / sizes).astype(float) if imaginary.any() else floats, sizes


def orthonormal_columns(matrix: Exact) -> np.ndarray:
    """Return an orthonormal basis of the column space, right to rounding in every direction.

    Floating point shows which combinations of the columns nearly cancel. They are formed exactly
    and scaled up, and each round of that brings out another 16 digits.
    """
    columns = matrix[:, independent_columns(matrix)]
    if not columns:
        return np.zeros(columns.shape)
    while True:
        floats, sizes = _scaled_columns(columns)
        left, values, right = np.linalg.svd(floats, full_matrices=False)
        if values[-1] > _WELL_CONDITIONED * values[0]:
            return left
        # Powers of two undo the columns' sizes closely enough, and keep the integers short.
        bits = np.array([size.bit_length() for size in sizes], object)
        mixing = right.conj().T * (2**bits / sizes).astype(float)[:, None]
        whole = as_exact(np.round(2.0**56 * mixing))
        columns = Exact(columns.parts) @ whole.map(lambda p: p << (max(bits) - bits)[:, None])  # noqa: B023
