"""A primal-dual interior-point method with Nesterov-Todd scaling and Mehrotra's corrector.

maximise b.y   such that  S = C - sum_a y_a A_a  is positive semidefinite
minimise C.Y   such that  A_a.Y = b_a  and Y is positive semidefinite
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import LinAlgError, cho_factor, cho_solve, qr

from symparent.solvers.cone import Cone, pack_hermitian

MAX_ITERATIONS = 80
_CHUNK = 250_000  # numbers scaled at once, to stay in the cache
_ILL_CONDITIONED = 1e-6  # the spread of the diagonal of a Cholesky factor
LEAST_CENTRING = 1e-3  # the least share of the gap that a step aims to leave
STALLED = 1e-4  # a shorter step ends the search

Solver = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True, eq=False)
class Iterate:
    """`slack` is S and `dual` is Y, both packed and positive definite."""

    y: np.ndarray
    slack: np.ndarray
    dual: np.ndarray

    @property
    def gap(self) -> float:
        return float(self.slack @ self.dual)


class Constraints(ABC):
    """The Constraints are the matrices A_a, in whatever form makes a step cheap."""

    @abstractmethod
    def combination(self, y: np.ndarray) -> np.ndarray:
        """Return the sum of y_a A_a, packed."""

    @abstractmethod
    def traces(self, packed: np.ndarray) -> np.ndarray:
        """Return the inner product of each A_a with a packed matrix."""

    @abstractmethod
    def scaled(self, scalings: list[np.ndarray]) -> Constraints:
        """Return the matrices G^+ A_a G, for one G in each block."""

    @abstractmethod
    def normal_solver(self) -> Solver:
        """Return a function that solves equations with the matrix of the products A_a.A_b."""


class PackedRows(Constraints):
    """The PackedRows hold each A_a in full, in an unweighted cone."""

    def __init__(self, cone: Cone, rows: np.ndarray) -> None:
        self.cone, self.rows = cone, rows

    @cached_property
    def _workspace(self) -> np.ndarray:
        return np.empty_like(self.rows)

    def combination(self, y: np.ndarray) -> np.ndarray:
        return y @ self.rows

    def traces(self, packed: np.ndarray) -> np.ndarray:
        return self.rows @ packed

    def scaled(self, scalings: list[np.ndarray]) -> PackedRows:
        """Return the scaled rows, which the next call overwrites."""
        return PackedRows(self.cone, congruence(self.cone, self.rows, scalings, self._workspace))

    def normal_solver(self) -> Solver:
        try:
            factor = cho_factor((self.rows @ self.rows.T).T, overwrite_a=True, check_finite=False)
            if np.diag(factor[0]).min() < _ILL_CONDITIONED * np.diag(factor[0]).max():
                raise LinAlgError
        except LinAlgError:
            # Near a degenerate optimum the Gram matrix has lost the digits that a QR still has.
            factor = qr(self.rows.T, mode="raw", check_finite=False)[1], False
        return lambda right: cho_solve(factor, right, check_finite=False)


def central_path(
    cone: Cone, A: np.ndarray | Constraints, b: np.ndarray, C: np.ndarray, start: Iterate
) -> Iterator[Iterate]:
    """Yield iterates until the method can get no further; the caller decides what is enough.

    The rows of A must be independent. The start need not satisfy the equations.
    """
    cone, point = cone.unweighted, start
    constraints = A if isinstance(A, Constraints) else PackedRows(cone, A)
    for _ in range(MAX_ITERATIONS):
        yield point
        try:
            following = _step(cone, constraints, b, C, point)
        except LinAlgError:
            return
        if following is None:
            return
        point = following


def nesterov_todd(
    cone: Cone, slack: np.ndarray, dual: np.ndarray
) -> tuple[list[np.ndarray], list[np.ndarray]]:
    """Return, for each block, G and the diagonal L with G^+ S G = L and Y = G L G^+."""
    scalings, levels = [], []
    for S, Y in zip(cone.unpack(slack), cone.unpack(dual), strict=True):
        root = np.linalg.cholesky(Y)
        _, values, right = np.linalg.svd(np.linalg.cholesky(S).conj().T @ root)
        scalings.append(root @ right.conj().T / np.sqrt(values))
        levels.append(values)
    return scalings, levels


def congruence(
    cone: Cone, rows: np.ndarray, scalings: list[np.ndarray], out: np.ndarray
) -> np.ndarray:
    """Return G^+ A G for each row A, in an unweighted cone."""
    for k, G in enumerate(scalings):
        size = len(G)
        step = max(1, _CHUNK // max(1, size) ** 2)
        for start in range(0, len(rows) if size else 0, step):
            half = cone.block(rows[start : start + step], k).reshape(-1, size) @ G
            whole = G.conj().T @ half.reshape(-1, size, size)
            out[start : start + step, cone.slices[k]] = pack_hermitian(whole, cone.is_complex[k])
    return out


def step_to_boundary(cone: Cone, levels: list[np.ndarray], direction: np.ndarray) -> float:
    """Return how far diag(levels) can move along `direction` and stay positive semidefinite."""
    least = min(
        np.linalg.eigvalsh(block / np.sqrt(np.outer(values, values))).min(initial=0.0)
        for block, values in zip(cone.unpack(direction), levels, strict=True)
    )
    return -1 / least if least < 0 else np.inf


def corrector(
    cone: Cone,
    levels: list[np.ndarray],
    target: float,
    dual_step: np.ndarray,
    slack_step: np.ndarray,
) -> np.ndarray:
    """Return the sum of the two scaled steps that brings the product of S and Y to `target`."""
    blocks = []
    for values, dY, dS in zip(levels, cone.unpack(dual_step), cone.unpack(slack_step), strict=True):
        second_order = (dY @ dS + dS @ dY) / np.add.outer(values, values)
        blocks.append(np.diag(target / values - values) - second_order)
    return cone.pack(blocks)


def _step(
    cone: Cone, A: Constraints, b: np.ndarray, C: np.ndarray, point: Iterate
) -> Iterate | None:
    scalings, levels = nesterov_todd(cone, point.slack, point.dual)
    scaled = A.scaled(scalings)
    solve = scaled.normal_solver()
    centre = cone.pack([np.diag(values) for values in levels])
    dual_residual = b - A.traces(point.dual)
    slack_residual = C - A.combination(point.y) - point.slack
    scaled_residual = congruence(cone, slack_residual[None], scalings, np.empty((1, len(C))))[0]

    def direction(total: np.ndarray, passes: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        dy, dY = np.zeros(len(b)), total - scaled_residual
        for _ in range(passes):
            change = solve(dual_residual - scaled.traces(dY))
            dy, dY = dy + change, dY + scaled.combination(change)
        return dy, dY, total - dY

    def lengths(dY: np.ndarray, dS: np.ndarray, fraction: float) -> list[float]:
        return [min(1.0, fraction * step_to_boundary(cone, levels, step)) for step in (dY, dS)]

    _, dY, dS = direction(-centre, 1)
    alpha, beta = lengths(dY, dS, 1.0)
    shrink = ((centre + alpha * dY) @ (centre + beta * dS) / (centre @ centre)) ** 2
    target = max(shrink, LEAST_CENTRING) * (centre @ centre) / cone.dimension
    dy, dY, dS = direction(corrector(cone, levels, target, dY, dS), 2)
    alpha, beta = lengths(dY, dS, 0.9 + 0.08 * min(alpha, beta))
    if not np.isfinite(dy).all() or max(alpha, beta) < STALLED:
        return None
    dual = [G @ block @ G.conj().T for G, block in zip(scalings, cone.unpack(dY), strict=True)]
    return Iterate(
        point.y + beta * dy,
        point.slack + beta * (slack_residual - A.combination(dy)),
        point.dual + alpha * cone.pack(dual),
    )
