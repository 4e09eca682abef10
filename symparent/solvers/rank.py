"""Rank decisions at the speed of a Cholesky factorisation and the accuracy of a QR."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg import qr, solve_triangular
from scipy.linalg.blas import dtrsm
from scipy.linalg.lapack import dormqr, dpstrf, dtrtri

# A Gram matrix squares the condition number, so one pass resolves only this range of norms.
_RANGE = 1e-3
_PROBES = 16
_MAX_GROWTH = 100  # of rounding, by the inverse of a triangle


@dataclass(frozen=True, eq=False)
class RowSpace:
    """`rows[kept] = triangle @ basis`, with `basis` orthonormal and `triangle` lower triangular.

    Orthonormality holds to about 1e-9.
    """

    kept: np.ndarray
    triangle: np.ndarray
    basis: np.ndarray

    @property
    def least_pivot(self) -> float:
        return float(np.diag(self.triangle).min(initial=math.inf))


@dataclass(frozen=True, eq=False)
class Triangle:
    """`inverse @ rows[kept]` is an orthonormal basis of the rows, and `triangle` undoes that."""

    kept: np.ndarray
    triangle: np.ndarray
    inverse: np.ndarray


def one_pass(rows: np.ndarray, norms: np.ndarray, cut: float) -> Triangle | None:
    """Return the row space from the Gram matrix alone, or None if it is ill-conditioned.

    The rows that are left out are shown to lie within `cut` of the span, relative to their norms.
    """
    gram = rows @ rows.T / np.outer(norms, norms)
    factor, order, count, _ = dpstrf(gram.T, tol=_RANGE**2, lower=1, overwrite_a=1)
    kept, others = order[:count] - 1, order[count:] - 1
    triangle = np.tril(factor[:count, :count])
    inverse = dtrtri(triangle, lower=1)[0]
    if abs(inverse).max() > _MAX_GROWTH:
        return None
    relations = np.zeros((len(others), len(rows)))
    relations[:, kept] = -factor[count:, :count] @ inverse
    relations[range(len(others)), others] = 1
    if np.linalg.norm(relations / norms @ rows, axis=1).max(initial=0.0) > cut:
        return None
    return Triangle(kept, norms[kept, None] * triangle, inverse / norms[kept])


def row_space(rows: np.ndarray, cut: float, levels: np.ndarray | None = None) -> RowSpace:
    """Find the row space by pivoted Cholesky, each pass on what the kept rows leave over.

    A row within `cut` of the span is dependent. Rows of a lower level are kept first.
    """
    most = min(rows.shape)
    basis, triangle = np.empty((most, rows.shape[1])), np.zeros((most, most))
    kept: list[int] = []
    levels = np.zeros(len(rows)) if levels is None else levels
    for level in np.unique(levels):
        waiting = np.flatnonzero(levels == level)
        while len(waiting) and len(kept) < most:
            rank = len(kept)
            rest = rows[waiting] if rank or len(waiting) < len(rows) else rows
            if rank > _PROBES and len(waiting) > 4 * _PROBES:
                distances = _estimated_distances(rest, basis[:rank])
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
    rank = len(kept)
    return RowSpace(np.array(kept, int), triangle[:rank, :rank], basis[:rank])


def _estimated_distances(rows: np.ndarray, basis: np.ndarray) -> np.ndarray:
    """Estimate each row's distance from the span of `basis`, for less than a projection costs.

    The chance that an estimate is ten times too small is about 1e-13.
    """
    probes = np.random.default_rng(0).standard_normal((rows.shape[1], _PROBES))
    for _ in range(2):
        probes -= basis.T @ (basis @ probes)
    return np.linalg.norm(rows @ probes, axis=1) / math.sqrt(_PROBES)


def _solve_rows(lower: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Return lower^-1 rows, solved from the right so that LAPACK needs no transposed copy."""
    return dtrsm(1.0, lower, rows.T, side=1, lower=1, trans_a=1, overwrite_b=1).T


def combination(space: RowSpace | Triangle, point: np.ndarray) -> np.ndarray:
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


def triangular_factor(rows: np.ndarray) -> np.ndarray:
    """Return at most as many rows as columns, with the same Gram matrix of the columns."""
    return np.asarray(np.linalg.qr(rows, mode="r"))
