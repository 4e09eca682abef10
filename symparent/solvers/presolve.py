"""The linear part of the problem: dependent operators, and the null space of "h is zero"."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from symparent.runtime.threads import in_threads
from symparent.solvers.cone import Cone
from symparent.solvers.matrices import BlockMatrices
from symparent.solvers.rank import (
    RowSpace,
    combination,
    orthogonal_complement,
    row_space,
    triangular_factor,
)

DEPENDENT = 1e-11
"""An operator of norm 1 this near to the span of others depends on them."""


@dataclass(frozen=True, eq=False)
class Span:
    """`rows` is an orthonormal basis of the operators. A *point* is a set of weights on it."""

    matrices: BlockMatrices
    rows: np.ndarray
    parts: tuple[RowSpace, ...]

    @property
    def kept(self) -> np.ndarray:
        """Return the numbers of the independent operators."""
        return np.concatenate([part.kept for part in self.parts])

    @property
    def least_pivot(self) -> float:
        """Return how near a kept operator of norm 1 comes to the span of those before it."""
        rows = self.matrices.rows
        norms = np.sqrt(np.einsum("ij,ij->i", rows, rows))
        return float(min((np.diag(p.triangle) / norms[p.kept]).min() for p in self.parts))

    @property
    def image_part(self) -> np.ndarray:
        return self.rows[:, : self.matrices.layout.vanishing]

    @property
    def complement_part(self) -> np.ndarray:
        return self.rows[:, self.matrices.layout.vanishing :]

    def coefficients(self, points: np.ndarray) -> np.ndarray:
        """Return the original operators' coefficients, for a point or for columns of points."""
        result = np.zeros((len(self.matrices.rows), *points.shape[1:]))
        ends = np.cumsum([len(part.kept) for part in self.parts])
        for part, own in zip(self.parts, np.split(points, ends[:-1]), strict=True):
            result[part.kept] = combination(part, own)
        return result


def independent_span(matrices: BlockMatrices) -> Span:
    norms = np.sqrt(np.einsum("ij,ij->i", matrices.rows, matrices.rows))
    labels = np.unique(matrices.groups[norms > 0])
    groups = [np.flatnonzero((matrices.groups == label) & (norms > 0)) for label in labels]
    length = matrices.layout.length
    rows = np.empty((min(len(matrices.rows), length), length))
    parts, rank = [], 0

    def orthonormalised(members: np.ndarray) -> RowSpace:
        unit = matrices.rows[members]
        unit /= norms[members, None]
        space = row_space(unit, DEPENDENT, matrices.levels[members])
        kept = members[space.kept]
        return replace(space, kept=kept, triangle=norms[kept, None] * space.triangle)

    # One large group is better left to the threads of BLAS.
    each = in_threads if max(map(len, groups)) < len(norms) / 2 else map
    for space in each(orthonormalised, groups):
        own = rows[rank : rank + len(space.kept)]
        own[:] = space.basis
        parts.append(replace(space, basis=own))
        rank += len(own)
    return Span(matrices, rows[:rank], tuple(parts))


@dataclass(frozen=True, eq=False)
class NullSpace:
    """The points whose operator is zero on the image: those orthogonal to `constraints.basis`."""

    span: Span
    constraints: RowSpace

    @property
    def cone(self) -> Cone:
        return self.span.matrices.cone

    @property
    def dimension(self) -> int:
        return len(self.span.rows) - len(self.constraints.basis)

    def project(self, point: np.ndarray, passes: int = 2) -> np.ndarray:
        for _ in range(passes):
            point = point - (self.constraints.basis @ point) @ self.constraints.basis
        return point

    def ignored(self) -> float:
        """Return about how large the constraints are that were taken for noise."""
        point = self.project(np.random.default_rng(0).standard_normal(len(self.span.rows)))
        size = float(np.linalg.norm(point @ self.span.image_part))
        # Nearly dependent operators magnify the rounding of their own entries.
        return size if size * self.span.least_pivot > 1e-15 * len(point) ** 0.5 else 0.0

    @cached_property
    def points(self) -> np.ndarray:
        """Return an orthonormal basis of the null space, which the fast path never needs."""
        return orthogonal_complement(self.constraints.basis)

    def blocks(self) -> np.ndarray:
        """Return the packed complement blocks of each of `points`, as orthonormal rows."""
        return self.points.T @ self.span.complement_part


def null_space(span: Span, cut: float | None = None) -> NullSpace:
    """An operator of norm 1 counts as zero on the image if its entries there are below `cut`."""
    cut = span.matrices.precision.zero if cut is None else cut
    return NullSpace(span, constraint_space(span.image_part.T, cut))


def constraint_space(constraints: np.ndarray, cut: float) -> RowSpace:
    """Return the span of the rows, of which there may be far more than they are long."""
    if len(constraints) > 2 * constraints.shape[1]:
        constraints = triangular_factor(constraints)
    return row_space(_by_rows(constraints), cut)


def _by_rows(matrix: np.ndarray) -> np.ndarray:
    """Return a copy in row order. Strips keep the transposition of a large matrix in the cache."""
    copy = np.empty(matrix.shape)
    for start in range(0, matrix.shape[1], 64):
        copy[:, start : start + 64] = matrix[:, start : start + 64]
    return copy
