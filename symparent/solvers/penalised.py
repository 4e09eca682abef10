"""The interior-point method for a cost that is not linear: a weighted l1 norm, or a quadratic.

minimise cost(y)   such that  S = C + sum_a y_a A_a  is positive semidefinite
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import LinAlgError, cho_factor, cho_solve

from symparent.solvers.cone import Cone
from symparent.solvers.interior_point import (
    LEAST_CENTRING,
    MAX_ITERATIONS,
    STALLED,
    Iterate,
    congruence,
    corrector,
    nesterov_todd,
    step_to_boundary,
)


@dataclass(frozen=True, eq=False)
class Quadratic:
    """The cost y.Q.y / 2 - b.y, with Q the `curvature` and b the `pull`."""

    curvature: np.ndarray
    pull: np.ndarray


@dataclass(frozen=True, eq=False)
class WeightedL1:
    """The cost sum_k weights[k] |x_k|, with x = forms @ y. The weights are positive."""

    forms: np.ndarray
    weights: np.ndarray


_SIGNS = np.array([[1.0], [-1.0]])


@dataclass(frozen=True, eq=False)
class _Split:
    """x = parts[0] - parts[1] with both parts positive; `prices` are their positive duals."""

    parts: np.ndarray
    prices: np.ndarray

    @property
    def gap(self) -> float:
        return float(np.vdot(self.parts, self.prices))


def penalised_path(
    cone: Cone, A: np.ndarray, C: np.ndarray, cost: Quadratic | WeightedL1, y: np.ndarray
) -> Iterator[tuple[np.ndarray, float]]:
    """Yield y and the duality gap until the method gets no further; the caller stops it sooner.

    S must be positive definite at the `y` given, and stays so. The gap is infinite until the dual
    equations nearly hold.
    """
    cone, slack = cone.unweighted, C + y @ A
    if isinstance(cost, WeightedL1):
        x = cost.forms @ y
        level = cost.weights @ abs(x) / len(x)
        parts = np.maximum(_SIGNS * x, 0) + level / cost.weights
        split = _Split(parts, np.array([cost.weights, cost.weights]))
    else:
        level = (y @ cost.curvature @ y + abs(cost.pull @ y)) / cone.dimension
        split = _Split(np.zeros((2, 0)), np.zeros((2, 0)))
    point = Iterate(y, slack, level * cone.pack([np.linalg.inv(S) for S in cone.unpack(slack)]))
    scaled, left = np.empty_like(A), 1.0
    for _ in range(MAX_ITERATIONS):
        yield point.y, point.gap + split.gap if left < 1e-2 else np.inf
        try:
            point, split, length = _step(cone, A, cost, point, split, scaled)
        except LinAlgError:
            return
        left *= 1 - length


def _step(
    cone: Cone,
    A: np.ndarray,
    cost: Quadratic | WeightedL1,
    point: Iterate,
    split: _Split,
    scaled: np.ndarray,
) -> tuple[Iterate, _Split, float]:
    scalings, levels = nesterov_todd(cone, point.slack, point.dual)
    congruence(cone, A, scalings, scaled)
    centre = cone.pack([np.diag(values) for values in levels])
    softness = (split.parts / split.prices).sum(axis=0)
    if isinstance(cost, WeightedL1):
        forms, soft = cost.forms, cost.forms / np.sqrt(softness)[:, None]
        curvature, gradient = soft.T @ soft, (split.prices[1] - split.prices[0]) @ forms / 2
    else:
        forms = np.zeros((0, len(A)))
        curvature, gradient = cost.curvature, cost.curvature @ point.y - cost.pull
    factor = cho_factor((scaled @ scaled.T + curvature).T, overwrite_a=True, check_finite=False)
    residual = A @ point.dual - gradient

    def direction(total: np.ndarray, products: np.ndarray) -> tuple[Iterate, _Split]:
        """Return the Newton step, with the matrices in the scaled frame."""
        drift = (_SIGNS * products / split.prices).sum(axis=0)
        right = residual + (drift / softness) @ forms + scaled @ total
        dy = cho_solve(factor, right, check_finite=False)
        dS, prices = dy @ scaled, _SIGNS * (drift - forms @ dy) / softness
        parts = (products - split.parts * prices) / split.prices
        return Iterate(dy, dS, total - dS), _Split(parts, prices)

    def lengths(step: Iterate, move: _Split, fraction: float) -> tuple[float, float]:
        primal = min(step_to_boundary(cone, levels, step.slack), _room(split.parts, move.parts))
        dual = min(step_to_boundary(cone, levels, step.dual), _room(split.prices, move.prices))
        if isinstance(cost, Quadratic):  # y enters the dual equations
            primal = dual = min(primal, dual)
        return min(1.0, fraction * primal), min(1.0, fraction * dual)

    def moved(move: _Split, primal: float, dual: float) -> _Split:
        return _Split(split.parts + primal * move.parts, split.prices + dual * move.prices)

    products, gap = split.parts * split.prices, centre @ centre + split.gap
    step, move = direction(-centre, -products)
    primal, dual = lengths(step, move, 1.0)
    after = (centre + primal * step.slack) @ (centre + dual * step.dual)
    shrink = ((after + moved(move, primal, dual).gap) / gap) ** 2
    target = max(shrink, LEAST_CENTRING) * gap / (cone.dimension + products.size)
    step, move = direction(
        corrector(cone, levels, target, step.dual, step.slack),
        target - products - move.parts * move.prices,
    )
    primal, dual = lengths(step, move, 0.9 + 0.08 * min(primal, dual))
    if not np.isfinite(step.y).all() or max(primal, dual) < STALLED:
        raise LinAlgError
    blocks = [G @ dY @ G.conj().T for G, dY in zip(scalings, cone.unpack(step.dual), strict=True)]
    following = replace(
        point,
        y=point.y + primal * step.y,
        slack=point.slack + primal * (step.y @ A),
        dual=point.dual + dual * cone.pack(blocks),
    )
    return following, moved(move, primal, dual), dual


def _room(values: np.ndarray, change: np.ndarray) -> float:
    """Return how far positive `values` can move along `change`."""
    least = (change / values).min(initial=0.0)
    return -1 / least if least < 0 else np.inf
