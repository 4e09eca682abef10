"""The best margin in a subspace of block matrices, and the certificate that bounds it."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg.blas import dger

from symparent.runtime.progress import track
from symparent.solvers.cone import TRACELESS, Cone
from symparent.solvers.interior_point import Iterate, central_path

ZERO_MARGIN = 1e-11
"""Floating point cannot tell a margin below this from 0."""
_CLOSED = 1e-8  # the relative duality gap at which the search ends
_NEGATIVE = 1e-6  # a bound below minus this needs no sharpening


@dataclass(frozen=True, eq=False)
class MarginResult:
    """`weights` on the rows reach `margin`. `dual`, packed, shows that none exceeds `bound`."""

    weights: np.ndarray
    margin: float
    dual: np.ndarray
    bound: float


def margin_bound(cone: Cone, rows: np.ndarray, dual: np.ndarray) -> float:
    """Return what a positive semidefinite Y proves about the margin of every h in the span of
    `rows`.

    With mean eigenvalue 1, margin * tr Y <= Y.h. The part of h along the identity is fixed, and
    the rest has a norm of at most tr h if h is positive.
    """
    traces, overlaps = rows @ cone.identity, rows @ dual
    along = overlaps @ traces / (traces @ traces) if traces @ traces > TRACELESS else 0.0
    across = np.linalg.norm(overlaps - along * traces)
    return float(cone.dimension * (along + across) / (dual @ cone.identity))


def best_margin(cone: Cone, rows: np.ndarray, enough: float = math.inf) -> MarginResult:
    """Maximise t with h - t >= 0 and mean eigenvalue 1, for h in the span of orthonormal `rows`.

    Stops early once the margin is `enough`. If that is finite, it also stops once the bound is
    negative, since then only the verdict is wanted.
    """
    identity, dimension = cone.identity, cone.dimension
    traces = rows @ identity
    if traces @ traces < TRACELESS:
        return MarginResult(0 * traces, -math.inf, identity, margin_bound(cone, rows, identity))
    centre = dimension * traces / (traces @ traces)
    C = centre @ rows
    # A reflection makes every row but the first traceless, and t takes the first one's place.
    mirror = traces / np.linalg.norm(traces)
    mirror[0] += math.copysign(1, mirror[0])
    mirror /= np.linalg.norm(mirror)
    A = dger(-2.0, mirror @ rows, mirror, a=rows.T).T
    A[0] = identity
    b = np.eye(1, len(A))[0]
    lowest = cone.margin(C)
    t = lowest - max(1.0, abs(lowest))
    start = Iterate(t * b, C - t * identity, identity / dimension)
    best = MarginResult(centre, lowest, identity, 1.0)
    for point in track(central_path(cone, A, b, C, start), "interior point"):
        weights = -point.y * (1 - b)
        weights = centre + weights - 2 * mirror * (mirror @ weights)
        margin, bound = cone.margin(weights @ rows), margin_bound(cone, rows, point.dual)
        if margin > best.margin:
            best = replace(best, weights=weights, margin=margin)
        if bound < best.bound:
            best = replace(best, dual=point.dual, bound=bound)
        closed = point.gap <= max(_CLOSED * abs(best.margin), ZERO_MARGIN / 10)
        if closed or best.margin >= enough or (best.bound < -_NEGATIVE and enough < math.inf):
            break
    return best
