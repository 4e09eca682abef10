"""Rank decisions at the speed of a Cholesky factorisation and the accuracy of a QR."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy.linalg import qr, solve_triangular
from scipy.linalg.blas import dtrsm
from scipy.linalg.lapack import dormqr, dpstrf, dtrtri

# A Gram matrix squares the condition number, so one pass resolves only this range of norms.
_RANGE = 1e-3
_PROBES = 16
_MAX_GROWTH = 100  # of rounding, by the inverse of a triangle


@dataclass(frozen=True, eq=False)
class Pivoted:
    """`rows[kept]` is the lower triangular `triangle` times an orthonormal basis of all rows."""

    kept: np.ndarray
    triangle: np.ndarray

    @property
    def least_pivot(self) -> float:
        return float(np.diag(self.triangle).min(initial=math.inf))


@dataclass(frozen=True, eq=False)
class RowSpace(Pivoted):
    """It holds that `basis`, which is orthonormal to about 1e-9."""

    basis: np.ndarray

    def along(self, vectors: np.ndarray) -> np.ndarray:
        """Return the part of a vector, or of columns, that lies in the space."""
        return np.asarray(self.basis.T @ (self.basis @ vectors))


@dataclass(frozen=True, eq=False)
class FactoredSpace(Pivoted):
    """It holds all the `rows` themselves, and finds the basis only when asked."""

    rows: np.ndarray

    @cached_property
    def basis(self) -> np.ndarray:
        return _solve_rows(self.triangle, self.rows[self.kept])

    def along(self, vectors: np.ndarray) -> np.ndarray:
        solve = partial(solve_triangular, self.triangle, lower=True, check_finite=False)
        weights = np.zeros((len(self.rows), *vectors.shape[1:]))
        weights[self.kept] = solve(solve((self.rows @ vectors)[self.kept]), trans="T")
        return np.asarray((weights.T @ self.rows).T)


def factored_space(rows: np.ndarray, cut: float) -> FactoredSpace | None:
    """Return what the first pass of `row_space` finds, or None if that leaves anything over."""
    gram = rows @ rows.T
    floor = max(cut**2, _RANGE**2 * gram.diagonal().max())
    if gram.diagonal().max() <= floor:
        return None
    factor, order, count, _ = dpstrf(gram.T, tol=floor, lower=1, overwrite_a=1)
    space = FactoredSpace(order[:count] - 1, _lower_corner(factor, count), rows)
    distances = _estimated_distances(rows, space)[order[count:] - 1]
    return space if np.all(distances < cut / 10) else None


def _lower_corner(factor: np.ndarray, size: int) -> np.ndarray:
    """Return the triangle's first rows and columns. They take its place, to spare new memory."""
    corner = factor.ravel("F")[: size**2].reshape(size, size, order="F")
    for column in range(size):
        corner[column:, column] = factor[column:size, column]
        corner[:column, column] = 0
    return corner


@dataclass(frozen=True, eq=False)
class MixedSpace(Pivoted):
    """It holds no rows at all: the basis is `mixing @ rows[members]`."""

    mixing: np.ndarray
    members: np.ndarray | slice


def one_pass(rows: np.ndarray, cut: float) -> tuple[MixedSpace, np.ndarray] | None:
    """Return the row space and the rows' norms from the Gram matrix, if it is well-conditioned.

    The rows that are left out are shown to lie within `cut` of the span, relative to their norms.
    """
    gram = rows @ rows.T
    if not (norms := np.sqrt(gram.diagonal())).all():
        return None
    gram /= np.outer(norms, norms)
    factor, order, count, _ = dpstrf(gram.T, tol=_RANGE**2, lower=1, overwrite_a=1)
    kept, others = order[:count] - 1, order[count:] - 1
    triangle, mixing = np.tril(factor[:count, :count]), np.zeros((count, len(rows)))
    mixing[:, kept] = dtrtri(triangle, lower=1)[0]
    if abs(mixing).max() > _MAX_GROWTH:
        return None
    relations = -factor[count:, :count] @ mixing
    relations[range(len(others)), others] = 1
    rest = relations / norms @ rows
    if np.einsum("ij,ij->i", rest, rest).max(initial=0.0) > cut**2:
        return None
    return MixedSpace(kept, norms[kept, None] * triangle, mixing / norms, slice(None)), norms


def row_space(rows: np.ndarray, cut: float, levels: np.ndarray | None = None) -> RowSpace:
    """Find the row space by pivoted Cholesky, each pass on what the kept rows leave over.

    A row within `cut` of the span is dependent. Rows of a lower level are kept first.
    """
    most = min(rows.shape)
    basis, triangle = np.empty((most, rows.shape[1])), np.zeros((most, most))
    kept: list[int] = []

    def found() -> RowSpace:
        return RowSpace(np.array(kept, int), triangle[: len(kept), : len(kept)], basis[: len(kept)])

    levels = np.zeros(len(rows)) if levels is None else levels
    for level in np.unique(levels):
        waiting = np.flatnonzero(levels == level)
        while len(waiting) and len(kept) < most:
            rank = len(kept)
            rest = rows[waiting] if rank or len(waiting) < len(rows) else rows
            if rank > _PROBES and len(waiting) > 4 * _PROBES:
                distances = _estimated_distances(rest, found())
                if (near := distances < cut / 10).any():
                    waiting, rest = waiting[~near], rest[~near]
            known = np.zeros((len(waiting), rank))
            # The second projection mends the rounding of the first, for the rows that need it.
            for _ in range(2 if rank else 1):
                if rank:
                    overlaps = rest @ basis[:rank].T
                    rest -= overlaps @ basis[:rank]
                    known += overlaps
                norms = np.sqrt(np.einsum("ij,ij->i", rest, rest))
                live = norms > cut
                if not live.all():
                    waiting, rest, known = waiting[live], rest[live], known[live]
            if not len(waiting):
                break
            floor = max(cut, _RANGE * norms.max()) ** 2
            factor, order, count, _ = dpstrf((rest @ rest.T).T, tol=floor, lower=1, overwrite_a=1)
            count = min(max(count, 1), most - rank)
            chosen, new = order[:count] - 1, slice(rank, rank + count)
            triangle[new, :rank], triangle[new, new] = (
                known[chosen],
                np.tril(factor[:count, :count]),
            )
            np.take(rest, chosen, axis=0, out=basis[new], mode="clip")  # the default mode buffers
            basis[new] = _solve_rows(triangle[new, new], basis[new])
            kept += waiting[chosen].tolist()
            waiting = np.delete(waiting, chosen)
    return found()


def _estimated_distances(rows: np.ndarray, space: RowSpace | FactoredSpace) -> np.ndarray:
    """Estimate each row's distance from the `space`, for less than a projection costs.

    The chance that an estimate is ten times too small is about 1e-13.
    """
    probes = np.random.default_rng(0).standard_normal((rows.shape[1], _PROBES))
    for _ in range(2):
        probes -= space.along(probes)
    return np.linalg.norm(rows @ probes, axis=1) / math.sqrt(_PROBES)


def _solve_rows(lower: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Return lower^-1 rows, solved from the right so that LAPACK needs no transposed copy."""
    return dtrsm(1.0, lower, rows.T, side=1, lower=1, trans_a=1, overwrite_b=1).T


def combination(space: Pivoted, point: np.ndarray) -> np.ndarray:
    """Return the weights of the kept rows that give `point @ space.basis`."""
    return solve_triangular(space.triangle, point, lower=True, trans="T", check_finite=False)


def orthogonal_complement(basis: np.ndarray) -> np.ndarray:
    """Return orthonormal columns that span the complement of the independent rows of `basis`."""
    rank, size = basis.shape
    columns = np.eye(size, size - rank, -rank, order="F")
    if not 0 < rank < size:
        return columns
    (reflectors, scales), _ = qr(basis.T, mode="raw", check_finite=False)
    return dormqr("L", "N", reflectors, scales, columns, 128 * size + 8192, overwrite_c=1)[0]
