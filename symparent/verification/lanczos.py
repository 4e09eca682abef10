"""The lowest level of an operator outside the span of known eigenvectors.

One Krylov space holds one copy of each level. So every run starts from a new random vector, and
gives one level only: copies are counted by running again with that level deflated.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np
from scipy.linalg import eigh_tridiagonal

from symparent.errors import UndecidedError
from symparent.runtime.progress import log

Operator = Callable[[np.ndarray], np.ndarray]

MAX_STEPS = 5000
KRYLOV_BYTES = 10**9
"""A longer Krylov basis is not kept, but computed a second time."""
_UNSEEN = 1e-12
"""A level is ruled out when the start has at most this fraction of the usual weight on it."""


def lowest_level(
    operator: Operator, known: np.ndarray, start: np.ndarray, ceiling: float, tolerance: float
) -> np.ndarray | None:
    """An eigenvector with a residual near `tolerance`; None if no level lies below `ceiling`.

    `known` has orthonormal columns, and `start` is random with independent normal entries.
    """
    adjoint = np.ascontiguousarray(known.conj().T)

    def deflated(vector: np.ndarray) -> np.ndarray:
        return vector - known @ (adjoint @ vector) if len(adjoint) else vector

    vector = deflated(deflated(start))
    for _ in range(4):
        found = _run(operator, deflated, vector / np.linalg.norm(vector), ceiling, tolerance)
        if found is None:
            return None
        vector = deflated(found)
        vector = vector / np.linalg.norm(vector)
        image = deflated(operator(vector))
        if np.linalg.norm(image - np.vdot(vector, image) * vector) <= 3 * tolerance:
            return vector
    raise UndecidedError("the Lanczos vectors did not converge; try another cluster")


def _steps(
    operator: Operator, deflated: Operator, vector: np.ndarray
) -> Iterator[tuple[np.ndarray, float, float]]:
    """Each Lanczos vector, with its diagonal entry and the entry that links it to the next."""
    previous, beta = vector, 0.0
    while True:
        image = operator(vector) - beta * previous
        alpha = float(np.vdot(vector, image).real)
        image = deflated(image - alpha * vector)
        beta = float(np.linalg.norm(image))
        yield vector, alpha, beta
        previous, vector = vector, image / beta


def _run(
    operator: Operator, deflated: Operator, start: np.ndarray, ceiling: float, tolerance: float
) -> np.ndarray | None:
    alphas: list[float] = []
    betas: list[float] = []
    kept: list[np.ndarray] = []
    # The Lanczos polynomials at the ceiling. While it lies below every Ritz value they alternate
    # in sign, and one over the sum of their squares bounds the start's weight below it.
    before, now, squares = 0.0, 1.0, 1.0 if math.isfinite(ceiling) else math.nan
    reported = time.monotonic()
    for vector, alpha, beta in islice(_steps(operator, deflated, start), MAX_STEPS):
        if len(kept) * vector.nbytes < KRYLOV_BYTES:
            kept.append(vector)
        alphas.append(alpha)
        if beta > tolerance:
            before, now = (
                now,
                ((alpha - ceiling) * now - (betas[-1] if betas else 0) * before) / beta,
            )
            squares = squares + now**2 if now > 0 else math.nan
            if squares > len(start) / _UNSEEN:
                return None
            if math.isnan(squares):
                before = now = 0.0
        if beta <= tolerance or len(alphas) % 4 == 0:
            values, ritz = eigh_tridiagonal(alphas, betas, select="i", select_range=(0, 0))
            residual = beta * abs(ritz[-1, 0])
            if residual <= tolerance:
                again = (step[0] for step in _steps(operator, deflated, start))
                basis = kept if len(kept) == len(alphas) else again
                return sum((c * v for c, v in zip(ritz[:, 0], basis, strict=False)), 0 * start)
            if time.monotonic() > reported + 30:
                reported = time.monotonic()
                log.info("  step %d: level %.8f, residual %.0e", len(alphas), values[0], residual)
        betas.append(beta)
    raise UndecidedError(
        f"Lanczos did not converge in {MAX_STEPS:,} steps, as happens when levels lie very close; "
        "ask for fewer levels, or try another cluster"
    )
