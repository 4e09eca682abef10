"""Projecting a vector on the kernel of a semidefinite operator."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

import numpy as np

Map = Callable[[np.ndarray], np.ndarray]


def towards_kernel(
    apply: Map, vector: np.ndarray, rough: Map | None = None
) -> Iterator[tuple[np.ndarray, float]]:
    """Yield ever better projections of `vector`, each with the norm of the operator's action on it.

    Conjugate gradients leave the vector's part in the kernel alone, and take out the rest.
    A `rough` and cheaper form of the operator makes the steps, and `apply` then mends the residual
    whenever that has fallen tenfold.
    """
    residual = direction = apply(vector)
    square = mended = np.vdot(residual, residual).real
    while True:
        yield vector, math.sqrt(square)
        action = (rough or apply)(direction)
        if (curvature := np.vdot(direction, action).real) <= 0:
            return
        vector = vector - square / curvature * direction
        residual = residual - square / curvature * action
        previous, square = square, np.vdot(residual, residual).real
        if rough and square < mended / 100:
            residual = apply(vector)
            square = mended = np.vdot(residual, residual).real
        direction = residual + square / previous * direction
