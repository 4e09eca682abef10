"""Matrices in floating point, each with a proven bound on its distance from the true one.

A sum of k products, added in any order, is off by at most `rounding(k)` times the sum of their
sizes. Whatever LAPACK returns is only a proposal, which is multiplied out again.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
import scipy.linalg
import scipy.sparse as sparse

from symparent.exact.numbers import Exact
from symparent.proofs.kernel.facts import require

_TILE = 1024
_UNDECIDED = "floating point is not accurate enough to decide an inequality"


def rounding(terms: int) -> float:
    return 4 * (terms + 4) * 2.0**-53


def upwards(bound: float) -> float:
    """Return a bound that also covers underflow, and the rounding errors in the bound itself."""
    require(0 <= bound < 1e100, _UNDECIDED)
    return bound * (1 + 1e-6) + 1e-100


def frobenius(matrix: Any) -> float:
    return upwards(float(np.linalg.norm(matrix.data if sparse.issparse(matrix) else matrix)))


@dataclass(frozen=True, eq=False)
class Ball:
    """The true matrix is within `radius` of `centre`, and its norm is at most `bound`.

    Both are in the operator norm. The centre is dense, or a sparse array.
    """

    centre: Any
    radius: float = 0.0
    bound: float = math.inf

    @classmethod
    def of(cls, exact: Exact) -> Ball:
        parts = (Exact({d: part}, exact.denominator).floats() for d, part in exact.parts.items())
        return cls(exact.floats(), upwards(rounding(len(exact.parts)) * sum(map(frobenius, parts))))

    @classmethod
    def identity(cls, size: int) -> Ball:
        return cls(sparse.eye_array(size, format="csr"), 0.0, 1.0)

    @property
    def shape(self) -> tuple[int, int]:
        return self.centre.shape

    @cached_property
    def size(self) -> float:
        """Return at least the Frobenius norm of the centre."""
        return frobenius(self.centre)

    @property
    def norm(self) -> float:
        """Return at least the norm of the true matrix."""
        return upwards(min(self.bound, self.size + self.radius))

    def adjoint(self) -> Ball:
        is_complex = np.iscomplexobj(self.centre)
        return replace(self, centre=self.centre.conj().T if is_complex else self.centre.T)

    def dense(self) -> Ball:
        return replace(self, centre=self.centre.toarray()) if sparse.issparse(self.centre) else self

    def thinned(self, least: float) -> Ball:
        """Return the same matrix with a sparse centre, whose entries exceed `least`."""
        is_kept = abs(self.centre) > least
        radius = upwards(self.radius + frobenius(self.centre[~is_kept]))
        return Ball(sparse.csr_array(self.centre * is_kept), radius, self.norm)

    def part(self, rows: Any = np.s_[:], columns: Any = np.s_[:]) -> Ball:
        """Return some of the rows and columns, of which none may be named twice."""
        return replace(self, centre=self.centre[rows][:, columns])

    def __add__(self, other: Ball) -> Ball:
        centre = self.centre + other.centre
        radius = self.radius + other.radius + rounding(0) * (self.size + other.size)
        return Ball(centre, upwards(radius), self.norm + other.norm)

    def __sub__(self, other: Ball) -> Ball:
        return self + replace(other, centre=-other.centre)

    def __mul__(self, factor: Fraction | float) -> Ball:
        size = abs(float(factor))
        radius = size * (self.radius + rounding(0) * self.size)
        return Ball(self.centre * float(factor), upwards(radius), size * self.norm)

    def __matmul__(self, other: Ball) -> Ball:
        terms = min(_longest_row(self.centre), _longest_row(other.centre.T))
        return self.times(other, self.centre @ other.centre, terms)

    def kron(self, other: Ball) -> Ball:
        if sparse.issparse(self.centre):
            return self.times(other, sparse.kron(self.centre, other.centre, format="csr"), 1)
        return self.times(other, np.kron(self.centre, other.centre), 1)

    def times(self, other: Ball, centre: Any, terms: int) -> Ball:
        """Return a product of the two, given that of the centres with `terms` terms in an entry.

        It may be any part of (self x 1) (1 x other), whichever indices the two factors share.
        """
        radius = self.radius * (other.norm + other.radius) + self.norm * other.radius
        radius += rounding(terms) * self.size * other.size
        return Ball(centre, upwards(radius), self.norm * other.norm)

    def tightened(self) -> Ball:
        """Return the same matrix, with a bound on its norm that is nearly sharp."""
        square = self @ self.adjoint() if self.shape[0] < self.shape[1] else self.adjoint() @ self
        square = square.dense()
        top = 1.01 * float(np.linalg.eigvalsh(square.centre)[-1]) + 2 * square.radius
        return replace(self, bound=upwards(top**0.5)) if (square * -1).exceeds(-top) else self

    def exceeds(self, level: float) -> bool:
        """Return whether the true matrix, which must be Hermitian, is shown to exceed `level`.

        For any F at all, B - level = F F^H + t + R is positive if the norm of R is below t.
        """
        matrix, n = self.dense().centre, self.shape[0]
        scale = float(abs(matrix.diagonal()).sum()) + n * abs(level) + self.size
        t = upwards(1.1 * self.radius + 4 * rounding(n) * scale)
        factor = np.array(matrix, order="F")
        factor[np.diag_indices(n)] -= level + t
        try:
            factor = scipy.linalg.cholesky(factor, lower=True, overwrite_a=True, check_finite=False)
        except np.linalg.LinAlgError:
            return False
        squares, tiles = 0.0, [np.s_[k : k + _TILE] for k in range(0, n, _TILE)]
        for k, columns in enumerate(tiles):
            # F is what LAPACK has left in the tiles on and below the diagonal.
            right = factor[columns, : columns.stop].conj().T
            for rows in tiles[k:]:
                product = factor[rows, : columns.stop] @ right
                if rows is columns:
                    product[np.diag_indices(len(product))] += level + t
                else:
                    squares += frobenius(matrix[columns, rows] - product.conj().T) ** 2
                squares += frobenius(matrix[rows, columns] - product) ** 2
        error = rounding(n) * (frobenius(factor) ** 2 + n * (abs(level) + t) + self.size)
        return upwards(self.radius + squares**0.5 + error) < t

    def solved(self, right: Ball) -> Ball | None:
        """Return self^-1 right, or None if the true matrix is not shown to be positive."""
        matrix = self.dense()
        least = 0.5 * float(np.linalg.eigvalsh(matrix.centre)[0])
        if not (least > 0 and matrix.exceeds(least)):
            return None
        guess = Ball(np.linalg.solve(matrix.centre, right.dense().centre))
        bound = right.norm / least
        residual = right - matrix @ guess.tightened() if guess.centre.size else right
        return Ball(guess.centre, upwards(residual.norm / least), bound)


def _longest_row(matrix: Any) -> int:
    if sparse.issparse(matrix):
        return int(np.diff(matrix.tocsr().indptr).max(initial=0))
    return matrix.shape[1]


def stacked(balls: Sequence[Ball], axis: int) -> Ball:
    """Return the matrices one above the other (axis 0), or side by side (axis 1)."""
    centre = np.concatenate([ball.dense().centre for ball in balls], axis)
    radius = math.hypot(*(ball.radius for ball in balls))
    return Ball(centre, upwards(radius), math.hypot(*(ball.norm for ball in balls)))


def direct_sum(shape: tuple[int, int], blocks: Iterable[tuple[Any, Any, Ball]]) -> Ball:
    """Return the matrix with these blocks, of which no two share a row or a column."""
    listed = [(rows, columns, ball.dense()) for rows, columns, ball in blocks]
    centre = np.zeros(shape, np.result_type(*{ball.centre.dtype for _, _, ball in listed}))
    for rows, columns, ball in listed:
        centre[np.ix_(rows, columns)] = ball.centre
    balls = [ball for _, _, ball in listed]
    return Ball(centre, max(ball.radius for ball in balls), max(ball.norm for ball in balls))


def isometry_near(vectors: Any, operator: Ball | None = None, gap: float = 1.0) -> Ball:
    """Return orthonormal vectors near the given ones, in the kernel of `operator` if there is one.

    Its singular values must be 0 or at least `gap`. The true vectors are the polar factor of the
    projection of the given ones.
    """
    given = Ball(vectors)
    defect = (given.adjoint() @ given - Ball.identity(given.shape[1])).norm
    off = 0.0 if operator is None else (operator @ Ball(vectors, 0.0, 1 + defect)).norm / gap
    require(defect + off**2 < 0.5, _UNDECIDED)
    return Ball(vectors, upwards(off + defect + off**2), 1.0)
