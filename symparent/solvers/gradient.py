"""Projected gradient descent on F(c, P) = |sum_a c_a O_a - P|^2 with P >= 1, as in the paper.

Each operator is scaled to Frobenius norm 1. Packed blocks keep that norm, so the steps are the
same whichever symmetries cut the blocks.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.sparse.linalg import LinearOperator, eigsh

from symparent.runtime.progress import track
from symparent.solvers.cost import Cost
from symparent.solvers.matrices import BlockMatrices

MAX_STEPS = 20_000
AT_REST = 1e-10
"""The paper's stopping rule: a step shorter than this."""
STEP_CAP = 1000.0
"""The longest adaptive step, in constant steps."""
_RUN_AWAY = 1e100


@dataclass(frozen=True, eq=False)
class DescentState:
    """`coefficients` are those of the operators as given; `displacement` is the step to here."""

    coefficients: np.ndarray
    cost: float
    displacement: float


@dataclass(frozen=True, eq=False)
class Descent:
    """`history` is F at the start and after each step."""

    coefficients: np.ndarray
    history: tuple[float, ...]
    converged: bool


def descend(
    matrices: BlockMatrices, *, adaptive: bool = True, max_steps: int = MAX_STEPS
) -> Descent:
    history = []
    steps = itertools.islice(iterates(matrices, adaptive=adaptive), max_steps + 1)
    for iterate in track(steps, "descent", max_steps):
        history.append(iterate.cost)
        # Nothing guarantees that the adaptive step is stable.
        if iterate.displacement < AT_REST or iterate.cost > _RUN_AWAY:
            break
    return Descent(iterate.coefficients, tuple(history), iterate.displacement < AT_REST)


def iterates(matrices: BlockMatrices, *, adaptive: bool = True) -> Iterator[DescentState]:
    """Yield the start (0, 1) and each later point, by capped Barzilai-Borwein steps if asked."""
    cone, rows, vanishing = matrices.cone, matrices.rows, matrices.layout.vanishing
    scales, count = unit_scales(matrices), len(rows)
    shortfall = Cost.of(matrices).shortfall
    step = constant = stable_step(matrices)
    point, moved, previous = np.r_[np.zeros(count), cone.identity], None, None
    while True:
        coefficients = scales * point[:count]
        difference = coefficients @ rows
        difference[vanishing:] -= point[count:]
        displacement = np.inf if moved is None else float(np.linalg.norm(moved))
        yield DescentState(coefficients, float(difference @ difference), displacement)
        gradient = 2 * np.r_[scales * (rows @ difference), -difference[vanishing:]]
        if adaptive and moved is not None:
            curvature = moved @ (gradient - previous)
            step = STEP_CAP * constant
            if curvature > 0:
                step = min(step, moved @ moved / curvature)
        following = point - step * gradient
        following[count:] += shortfall(following[count:])
        point, moved, previous = following, following - point, gradient


def unit_scales(matrices: BlockMatrices) -> np.ndarray:
    """Return the factor that gives each operator norm 1; 0 for one that is zero."""
    norms = np.sqrt(np.einsum("ij,ij->i", matrices.rows, matrices.rows))
    return np.divide(1, norms, out=np.zeros_like(norms), where=norms > 0)


def stable_step(matrices: BlockMatrices) -> float:
    """Return 1 over the greatest eigenvalue of M, below which a step on F = X.M.X is stable."""
    rows, vanishing, scales = matrices.rows, matrices.layout.vanishing, unit_scales(matrices)

    def apply(vector: np.ndarray) -> np.ndarray:
        # M = J^T J for the map J from (c, P) to h - P, and this is J J^T.
        result = (scales**2 * (rows @ vector)) @ rows
        result[vanishing:] += vector[vanishing:]
        return result

    length = rows.shape[1]
    start = np.random.default_rng(0).standard_normal(length)
    operator = LinearOperator((length, length), apply, dtype=float)
    greatest = eigsh(operator, 1, which="LA", v0=start, tol=1e-6, return_eigenvectors=False)[0]
    # Rounded, so that it does not depend on the blocks through the last digits.
    return float(f"{0.9 / greatest:.2g}")
