"""The paper's cost with the best P put in, and its minimum by a semismooth Newton method.

The P >= 1 nearest to h has its eigenvalues, raised to 1. So F is the squared norm of the entries
that should vanish, plus (1 - e)^2 for each eigenvalue e below 1 on the complement.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg import LinAlgError, cho_factor, cho_solve

from symparent.linalg.precision import TINY
from symparent.linalg.spectra import eigenpairs
from symparent.runtime.progress import track
from symparent.solvers.cone import Cone
from symparent.solvers.matrices import BlockMatrices

MAX_ITERATIONS = 100
_CHUNK = 250_000  # numbers rotated at once, to stay in the cache


@dataclass(frozen=True, eq=False)
class Cost:
    """F(x) = |x @ image_part|^2 + |x @ complement_part - P|^2, for the best P >= 1 in `cone`."""

    cone: Cone
    image_part: np.ndarray
    complement_part: np.ndarray

    @classmethod
    def of(cls, matrices: BlockMatrices) -> Cost:
        """Return the cost as a function of the coefficients of the operators."""
        return cls(matrices.cone, matrices.image_part, matrices.complement_part)

    def shortfall(self, blocks: np.ndarray) -> np.ndarray:
        """Return P - h, from the low eigenvalues alone, so that huge ones cost it no digits."""
        parts = []
        for block in self.cone.unpack(blocks):
            values, axes = eigenpairs(block)
            low = axes[:, values < 1]
            parts.append((low * (1 - values[values < 1])) @ low.conj().T)
        return self.cone.pack(parts)

    def __call__(self, point: np.ndarray) -> float:
        leak, shortfall = point @ self.image_part, self.shortfall(point @ self.complement_part)
        return float(leak @ leak + shortfall @ shortfall)


def minimise(cost: Cost, start: np.ndarray) -> np.ndarray | None:
    """Return the point where the gradient vanishes; None if the method finds none.

    The rows of the two parts, side by side, should have a norm of about 1.
    """
    A, B = cost.image_part, cost.complement_part
    fixed, point, damping = A @ A.T, start, 1e-3
    for _ in track(range(MAX_ITERATIONS), "fit"):
        leak, blocks = point @ A, point @ B
        shortfall = cost.shortfall(blocks)
        gradient = A @ leak - B @ shortfall
        if gradient @ gradient <= 1e-18 * (leak @ leak + shortfall @ shortfall) + 1e-24:
            return point
        hessian = fixed + _curvature(cost, blocks) + damping * np.eye(len(point))
        try:
            move = -cho_solve(cho_factor(hessian, overwrite_a=True), gradient)
        except LinAlgError:
            damping *= 100
            continue
        length = _line_search(cost, leak, blocks, move)
        point = point + length * move
        damping = max(1e-14, damping * (0.1 if length > 0.5 else 1 if length > 0.1 else 3))
    return None


def _curvature(cost: Cost, blocks: np.ndarray) -> np.ndarray:
    """Return half the Hessian of the complement's part of F. Only rows of low eigenvalues count."""
    cone, rows = cost.cone, cost.complement_part
    columns = [np.zeros((len(rows), 0))]
    for b, block in enumerate(cone.unpack(blocks)):
        values, axes = eigenpairs(block)
        size, low = len(values), int(np.sum(values < 1))
        if not low:
            continue
        # The divided differences of min(e - 1, 0); an entry off the diagonal occurs twice.
        i, j = np.triu_indices(low, 0, size)
        weights = np.where(i == j, 1.0, 2.0)
        weights[j >= low] *= ((1 - values[i]) / np.maximum(values[j] - values[i], TINY))[j >= low]
        entries = np.empty((len(rows), len(i)), axes.dtype)
        step = max(1, _CHUNK // size**2)
        for first in range(0, len(rows), step):
            half = cone.block(rows[first : first + step], b).reshape(-1, size) @ axes[:, :low]
            whole = half.reshape(-1, size, low).mT.reshape(-1, size) @ axes.conj()
            entries[first : first + step] = whole.reshape(-1, low * size)[:, i * size + j]
        entries *= np.sqrt(cone.multiplicities[b] * weights)
        columns.append(entries.view(float))
    scaled = np.hstack(columns)
    return scaled @ scaled.T


def _line_search(cost: Cost, leak: np.ndarray, blocks: np.ndarray, move: np.ndarray) -> float:
    """Return roughly the best multiple of `move`. F is convex, so its slope has one zero."""
    extra, change = move @ cost.image_part, move @ cost.complement_part

    def slope(length: float) -> float:
        return (leak + length * extra) @ extra - cost.shortfall(blocks + length * change) @ change

    low, high, length, flat = 0.0, math.inf, 1.0, -0.1 * slope(0.0)
    for _ in range(20):
        found = slope(length)
        if abs(found) <= flat:
            return length
        low, high = (length, high) if found < 0 else (low, length)
        length = min(2 * length, (low + high) / 2)
    return low
