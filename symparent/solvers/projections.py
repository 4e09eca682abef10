"""A positive definite point by alternating projections, accelerated: the fast path."""

from __future__ import annotations

from collections import deque

import numpy as np

from symparent.solvers.cone import TRACELESS
from symparent.solvers.presolve import NullSpace

_MEMORY = 20
_FLOOR = 0.2
"""The projector's level is 1. A floor well below it leaves more levels free, and saves steps."""
_ARMIJO = 2e-4  # the share of the predicted decrease that a step must reach


def project_to_positive(space: NullSpace, enough: float, steps: int) -> np.ndarray | None:
    """Return a point of the null space with a margin of `enough`, if `steps` steps find one.

    Starts from the projector, projected on the null space. A plain step to {h >= floor} and back
    is a gradient step on half the squared distance to that set; L-BFGS speeds those steps up.
    """
    cone, span = space.cone, space.span
    traces = span.overlaps(cone.identity)
    point = space.project(traces)
    if point @ traces <= TRACELESS:
        return None

    def measure(blocks: np.ndarray) -> tuple[np.ndarray, float]:
        nearest, least = cone.clipped(blocks, _FLOOR)
        mean = blocks @ cone.identity / cone.dimension
        return blocks - nearest, least / mean if mean > 0 else -np.inf

    blocks = span.operator(point, span.complement)
    excess, margin = measure(blocks)
    history: deque[tuple[np.ndarray, np.ndarray]] = deque(maxlen=_MEMORY)
    previous = None
    for _ in range(steps):
        if margin >= enough:
            break
        gradient = space.project(span.overlaps(excess), 1)
        if previous is not None and previous[0] @ (change := gradient - previous[1]) > 0:
            history.append((previous[0], change))
        step = -_quasi_newton(gradient, history)
        move = span.operator(step, span.complement)
        for _ in range(20):
            trial, margin = measure(blocks + move)
            if trial @ trial <= excess @ excess + _ARMIJO * (step @ gradient):
                break
            step, move = step / 2, move / 2
        else:
            return None
        point, blocks, excess, previous = point + step, blocks + move, trial, (step, gradient)
    return space.project(point) if margin >= enough else None


def _quasi_newton(
    gradient: np.ndarray, history: deque[tuple[np.ndarray, np.ndarray]]
) -> np.ndarray:
    result, weights = gradient.copy(), []
    for step, change in reversed(history):
        weights.append(step @ result / (step @ change))
        result -= weights[-1] * change
    if history:
        step, change = history[-1]
        result *= step @ change / (change @ change)
    for (step, change), weight in zip(history, reversed(weights), strict=True):
        result += (weight - change @ result / (step @ change)) * step
    return result
