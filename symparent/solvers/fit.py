"""The best approximation: the infimum of the paper's cost F, by facial reduction.

If a semidefinite N is zero on the image, adding t N to h costs nothing and lifts all of h outside
the kernel of N. As t grows, F tends to the cost of h on that kernel alone.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import qr

from symparent.errors import UndecidedError
from symparent.linalg.spectra import eigenpairs
from symparent.solvers.cost import Cost, minimise
from symparent.solvers.faces import semidefinite_face
from symparent.solvers.presolve import NullSpace
from symparent.solvers.rank import orthogonal_complement

SLACK = 1e-5
"""An infimum that is not attained is approached to this relative distance, if rounding allows."""
_ATTAINED = 1e-9
_SEEN = 1e-7  # a smaller singular value or eigenvalue belongs to a kernel


@dataclass(frozen=True, eq=False)
class Fit:
    """`point` has the infimum as its cost if that is `attained`, and else a little more."""

    point: np.ndarray
    infimum: float
    attained: bool


@dataclass(frozen=True, eq=False)
class _Reduction:
    """`cost` turns into that on `kernels` as a point runs off along `direction`."""

    cost: Cost
    direction: np.ndarray
    kernels: list[np.ndarray]


def best_fit(space: NullSpace) -> Fit:
    """Minimise the cost over a null space that has no positive definite point."""
    span = space.span
    image_part = span.image_part
    if image_part.shape[1] > len(image_part):
        image_part = qr(image_part.T, mode="raw")[1].T
    whole = Cost(space.cone, image_part, span.complement_part)
    reductions, reduced = _reduce(whole, space)
    point = minimise(reduced, span.complement_part @ space.cone.identity)
    if point is None:
        raise UndecidedError("the search for the best fit stalled; try another basis")
    infimum = reduced(point)
    if not reductions:
        return Fit(point, infimum, True)
    if _may_be_attained(space, reductions, reduced, point):
        found = minimise(whole, point)
        if found is not None and whole(found) <= infimum * (1 + _ATTAINED):
            return Fit(found, infimum, True)
    # Beyond this the error of the direction would spoil what is gained.
    farthest = np.linalg.norm(point) * min(1e7, 1e-2 / max(span.matrices.precision.error, 1e-16))
    trials = []
    # Each direction must outrun the one found after it, so several may allow only a wider slack.
    for slack in SLACK * 10.0 ** np.arange(6):
        trial = point
        for depth in reversed(range(len(reductions))):
            goal = infimum * (1 + slack / (1 + depth))
            trial = _run_off(reductions[depth], trial, goal, farthest)
        trials.append((whole(trial), trial))
        if trials[-1][0] <= infimum * (1 + slack):
            break
    return Fit(min(trials, key=lambda pair: pair[0])[1], infimum, False)


def _reduce(cost: Cost, space: NullSpace) -> tuple[list[_Reduction], Cost]:
    """Take out semidefinite directions until none is left, so that the minimum is attained."""
    reductions, points, rows = [], space.points, space.blocks()
    unseen = []
    while len(rows) and (face := semidefinite_face(cost.cone, rows)) is not None:
        direction = points @ face.weights
        reductions.append(_Reduction(cost, direction / np.linalg.norm(direction), face.kernels))
        cost = _on_kernels(cost, face.kernels)
        left, values, right = np.linalg.svd(points.T @ cost.complement_part, full_matrices=False)
        seen = values > max(_SEEN, space.span.matrices.precision.frame_slack)
        visible = points @ left[:, seen]
        unseen.append(points @ orthogonal_complement(left[:, seen].T))
        points, rows = visible / values[seen], right[seen]
    if not unseen:
        return reductions, cost
    # F no longer depends on what vanishes on the kernels. A penalty keeps that part at 0.
    penalty = np.linalg.qr(np.hstack(unseen))[0]
    return reductions, replace(cost, image_part=np.hstack([cost.image_part, penalty]))


def _on_kernels(cost: Cost, kernels: list[np.ndarray]) -> Cost:
    cone = cost.cone
    smaller = replace(cone, sizes=tuple(K.shape[1] for K in kernels))
    blocks = [K.conj().T @ cone.block(cost.complement_part, b) @ K for b, K in enumerate(kernels)]
    return Cost(smaller, cost.image_part, smaller.pack(blocks))


def _may_be_attained(
    space: NullSpace, reductions: list[_Reduction], reduced: Cost, point: np.ndarray
) -> bool:
    """Test for a point with the Y = P - h and image part of all minima, and (P - 1) Y = 0."""
    cone, rows = space.cone, space.blocks()
    blocks = cone.unpack(point @ space.span.complement_part)
    shortfalls = reduced.cone.unpack(reduced.shortfall(point @ reduced.complement_part))
    equations = []
    for b, (h, Y) in enumerate(zip(blocks, shortfalls, strict=True)):
        values, axes = eigenpairs(Y)
        values, axes = values[values > _SEEN], axes[:, values > _SEEN]
        for reduction in reversed(reductions):
            axes = reduction.kernels[b] @ axes
        excess = h @ axes - axes * (1 - values)
        both = np.concatenate([excess[None], cone.block(rows, b) @ axes]) * values
        equations.append(both.reshape(len(both), -1).view(float))
    wanted, *changes = np.hstack(equations)
    system = np.array(changes).T
    # Rounding must not pass for a change that a huge coefficient could use.
    left, values, _ = np.linalg.svd(system, full_matrices=False)
    left = left[:, values > 1e-9]
    return bool(np.linalg.norm(wanted - left @ (wanted @ left)) < 1e-6 * np.linalg.norm(point))


def _run_off(reduction: _Reduction, point: np.ndarray, goal: float, farthest: float) -> np.ndarray:
    """Return the first of point + 2^k direction with a cost below `goal`, or the best one."""
    best, least, distance = point, reduction.cost(point), 1.0
    while least > goal and distance <= farthest:
        trial = point + distance * reduction.direction
        if (cost := reduction.cost(trial)) < least:
            best, least = trial, cost
        distance *= 2
    return best
