"""Projecting a vector on the kernel of a semidefinite operator."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

import numpy as np


def towards_kernel(
    apply: Callable[[np.ndarray], np.ndarray], vector: np.ndarray
) -> Iterator[tuple[np.ndarray, float]]:
    """Yield ever better projections of `vector`, each with the norm of the operator's action on it.

    Conjugate gradients leave the vector's part in the kernel alone, and take out the rest.
    """
    residual = direction = apply(vector)
    square = np.vdot(residual, residual).real
    while True:
        yield vector, math.sqrt(square)
        action = apply(direction)
        if (curvature := np.vdot(direction, action).real) <= 0:
            return
        vector = vector - square / curvature * direction
        residual = residual - square / curvature * action
        previous, square = square, np.vdot(residual, residual).real
        direction = residual + square / previous * direction
