"""The lowest level of an operator outside the span of known eigenvectors.

One Krylov space holds one copy of each level. So every run starts from a new random vector, and
gives one level only: copies are counted by running again with that level deflated.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice

import numpy as np
from scipy.linalg import eigh_tridiagonal

from symparent.errors import UndecidedError
from symparent.runtime.progress import ProgressReport, converged_fraction

Action = Callable[[np.ndarray], np.ndarray]
"""Returns a new array, which the caller may overwrite."""
_Step = tuple[np.ndarray, float, float]
"""A Lanczos vector, its diagonal entry, and the entry that links it to the next."""

MAX_STEPS = 5000
KRYLOV_BYTES = 10**9
"""A longer Krylov basis is not kept, but computed a second time."""
_UNSEEN = 1e-12
"""A level is ruled out when the start has at most this fraction of the usual weight on it."""


def lowest_level(
    operator: Action,
    known: np.ndarray,
    start: np.ndarray,
    ceiling: float,
    tolerance: float,
    report: ProgressReport = lambda fraction, note: None,
) -> np.ndarray | None:
    """Return an eigenvector with a residual near `tolerance`; None if no level lies below
    `ceiling`.

    `known` has orthonormal columns, and `start` is random with independent normal entries.
    """
    adjoint = np.ascontiguousarray(known.conj().T)

    def deflated(vector: np.ndarray) -> np.ndarray:
        return vector - (adjoint @ vector) @ known.T if len(adjoint) else vector

    vector = deflated(deflated(start))
    for _ in range(4):
        vector = vector / np.linalg.norm(vector)
        found = _run(partial(_steps, operator, deflated, vector), ceiling, tolerance, report)
        if found is None:
            return None
        vector = deflated(found)
        vector = vector / np.linalg.norm(vector)
        image = deflated(operator(vector))
        if np.linalg.norm(image - np.vdot(vector, image) * vector) <= 3 * tolerance:
            return vector
    raise UndecidedError("the Lanczos vectors did not converge; try another cluster")


def _steps(operator: Action, deflated: Action, vector: np.ndarray) -> Iterator[_Step]:
    previous, beta = vector, 0.0
    while True:
        image = operator(vector)
        image -= beta * previous
        alpha = float(np.vdot(vector, image).real)
        image -= alpha * vector
        image = deflated(image)
        beta = float(np.linalg.norm(image))
        yield vector, alpha, beta
        image *= 1 / beta
        previous, vector = vector, image


def _run(
    steps: Callable[[], Iterator[_Step]], ceiling: float, tolerance: float, report: ProgressReport
) -> np.ndarray | None:
    alphas: list[float] = []
    betas: list[float] = []
    kept: list[np.ndarray] = []
    # The Lanczos polynomials at the ceiling. While it lies below every Ritz value they alternate
    # in sign, and one over the sum of their squares bounds the start's weight below it.
    before, now, squares = 0.0, 1.0, 1.0 if math.isfinite(ceiling) else math.nan
    for vector, alpha, beta in islice(steps(), MAX_STEPS):
        alphas.append(alpha)
        if len(alphas) * vector.nbytes <= KRYLOV_BYTES:
            kept.append(vector)
        else:
            kept.clear()
        enough = len(vector) / _UNSEEN
        if beta > tolerance:
            before, now = (
                now,
                ((alpha - ceiling) * now - (betas[-1] if betas else 0) * before) / beta,
            )
            squares = squares + now**2 if now > 0 else math.nan
            if squares > enough:
                return None
            if math.isnan(squares):
                before = now = 0.0
        if beta <= tolerance or len(alphas) % 4 == 0:
            values, ritz = eigh_tridiagonal(alphas, betas, select="i", select_range=(0, 0))
            residual = beta * abs(ritz[-1, 0])
            if residual <= tolerance:
                break
            done = converged_fraction((betas or [beta])[0], residual, tolerance)
            if not math.isnan(squares):
                done = max(done, math.log(squares, enough))
            report(done, f"step {len(alphas)}, level {values[0]:.8f}, residual {residual:.0e}")
        betas.append(beta)
    else:
        raise UndecidedError(
            f"Lanczos did not converge in {MAX_STEPS:,} steps, as happens when levels lie very "
            "close; ask for fewer levels, or try another cluster"
        )
    total = np.zeros_like(vector)
    basis = kept or (step[0] for step in steps())
    for count, (weight, vector) in enumerate(zip(ritz[:, 0], basis, strict=False), 1):
        total += weight * vector
        report(count / len(alphas), f"eigenvector of {values[0]:.8f}, step {count}")
    return total
