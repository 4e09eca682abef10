"""The linear part of the problem: dependent operators, and the null space of "h is zero"."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Literal, TypeVar

import numpy as np

from symparent.linalg.echelon import triangular_factor
from symparent.runtime.threads import in_threads
from symparent.solvers.cone import Cone
from symparent.solvers.matrices import BlockMatrices
from symparent.solvers.rank import (
    FactoredSpace,
    MixedSpace,
    RowSpace,
    combination,
    factored_space,
    one_pass,
    orthogonal_complement,
    row_space,
)

T = TypeVar("T")
R = TypeVar("R")

DEPENDENT = 1e-11
"""An operator of norm 1 this near to the span of others depends on them."""
_MANY = 500  # constraints, from which an orthonormal basis of them is worth avoiding


@dataclass(frozen=True, eq=False)
class Span:
    """`rows` is an orthonormal basis of the operators. A *point* is a set of weights on it.

    A well-conditioned part holds no basis of its rows, as its triangle gives one when it is needed.
    """

    matrices: BlockMatrices
    parts: tuple[RowSpace | MixedSpace, ...]
    norms: np.ndarray

    @cached_property
    def kept(self) -> np.ndarray:
        """Return the numbers of the independent operators."""
        return np.concatenate([part.kept for part in self.parts])

    @property
    def least_pivot(self) -> float:
        """Return how near a kept operator of norm 1 comes to the span of those before it."""
        return float(min((np.diag(p.triangle) / self.norms[p.kept]).min() for p in self.parts))

    @cached_property
    def rows(self) -> np.ndarray:
        return self._columns(slice(None))

    @property
    def image_part(self) -> np.ndarray:
        return self.rows[:, self.image]

    @property
    def complement_part(self) -> np.ndarray:
        return self.rows[:, self.complement]

    @property
    def image(self) -> slice:
        return slice(self.matrices.layout.vanishing)

    @property
    def complement(self) -> slice:
        return slice(self.matrices.layout.vanishing, None)

    @cached_property
    def _places(self) -> list[tuple[RowSpace | MixedSpace, slice]]:
        ends = np.cumsum([0, *(len(part.kept) for part in self.parts)]).tolist()
        return list(zip(self.parts, map(slice, ends, ends[1:]), strict=True))

    def _columns(self, columns: slice, order: Literal["C", "F"] = "C") -> np.ndarray:
        if len(self.parts) == 1 and isinstance(only := self.parts[0], RowSpace):
            return only.basis[:, columns]
        source = self.matrices.rows[:, columns]
        result = np.empty((len(self.kept), source.shape[1]), order=order)

        def fill(place: tuple[RowSpace | MixedSpace, slice]) -> None:
            part, rows = place
            if isinstance(part, RowSpace):
                result[rows] = part.basis[:, columns]
            else:
                np.matmul(part.mixing, source[part.members], out=result[rows])

        list(_each(fill, self._places, [len(part.kept) for part in self.parts]))
        return result

    def constraints(self) -> np.ndarray:
        """Return the transpose of `image_part`, without forming the rest of `rows`."""
        return self._columns(self.image, "F").T

    def operator(self, point: np.ndarray, columns: slice) -> np.ndarray:
        """Return `point @ rows[:, columns]`, without forming `rows`."""
        weights, total = np.zeros(len(self.norms)), []
        for part, rows in self._places:
            if isinstance(part, RowSpace):
                total.append(point[rows] @ part.basis[:, columns])
            else:
                weights[part.members] = point[rows] @ part.mixing
        if len(total) < len(self.parts):
            total.append(weights @ self.matrices.rows[:, columns])
        return np.sum(total, axis=0)

    def overlaps(self, blocks: np.ndarray) -> np.ndarray:
        """Return `complement_part @ blocks`, without forming `rows`."""
        written = cache(lambda: self.matrices.complement_part @ blocks)
        return np.concatenate(
            [
                part.basis[:, self.complement] @ blocks
                if isinstance(part, RowSpace)
                else part.mixing @ written()[part.members]
                for part in self.parts
            ]
        )

    def coefficients(self, points: np.ndarray) -> np.ndarray:
        """Return the original operators' coefficients, for a point or for columns of points."""
        result = np.zeros((len(self.matrices.rows), *points.shape[1:]))
        for part, columns in self._places:
            result[part.kept] = combination(part, points[columns])
        return result


def _each(work: Callable[[T], R], items: Sequence[T], sizes: Sequence[int]) -> Iterator[R]:
    """One large item is better left to the threads of BLAS."""
    return in_threads(work, items) if 2 * max(sizes) < sum(sizes) else map(work, items)


def independent_span(matrices: BlockMatrices) -> Span:
    norms = np.zeros(len(matrices.rows))
    groups = [np.flatnonzero(matrices.groups == label) for label in np.unique(matrices.groups)]

    def independent(members: np.ndarray) -> RowSpace | MixedSpace:
        levels, first, last = matrices.levels[members], members[0], members[-1]
        columns = slice(first, last + 1) if last - first < len(members) else members
        if len(set(levels)) == 1 and (found := one_pass(matrices.rows[columns], DEPENDENT)):
            part, norms[columns] = found
            return replace(part, kept=members[part.kept], members=columns)
        rows = matrices.rows[members]
        norms[members] = sizes = np.sqrt(np.einsum("ij,ij->i", rows, rows))
        if not sizes.all():
            members, rows, levels, sizes = (a[sizes > 0] for a in (members, rows, levels, sizes))
        rows /= sizes[:, None]
        space = row_space(rows, DEPENDENT, levels)
        triangle = sizes[space.kept, None] * space.triangle
        return replace(space, kept=members[space.kept], triangle=triangle)

    parts = _each(independent, groups, list(map(len, groups)))
    return Span(matrices, tuple(part for part in parts if len(part.kept)), norms)


@dataclass(frozen=True, eq=False)
class NullSpace:
    """The points whose operator is zero on the image: those orthogonal to `constraints.basis`."""

    span: Span
    constraints: RowSpace | FactoredSpace

    @property
    def cone(self) -> Cone:
        return self.span.matrices.cone

    @property
    def dimension(self) -> int:
        return len(self.span.kept) - len(self.constraints.kept)

    def project(self, point: np.ndarray, passes: int = 2) -> np.ndarray:
        for _ in range(passes):
            point = point - self.constraints.along(point)
        return point

    def ignored(self) -> float:
        """Return about how large the constraints are that were taken for noise."""
        point = self.project(np.random.default_rng(0).standard_normal(len(self.span.kept)))
        size = float(np.linalg.norm(self.span.operator(point, self.span.image)))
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
    constraints = span.constraints()
    if _MANY < len(constraints) <= 2 * constraints.shape[1] and (
        space := factored_space(constraints, cut)
    ):
        return NullSpace(span, space)
    return NullSpace(span, constraint_space(constraints, cut))


def constraint_space(constraints: np.ndarray, cut: float) -> RowSpace:
    """Return the span of the rows, of which there may be far more than they are long."""
    if len(constraints) > 2 * constraints.shape[1]:
        constraints = triangular_factor(constraints)
    if not constraints.flags.c_contiguous:
        constraints = _by_rows(constraints)
    return row_space(constraints, cut)


def _by_rows(matrix: np.ndarray) -> np.ndarray:
    """Return a copy in row order. Strips keep the transposition of a large matrix in the cache."""
    copy = np.empty(matrix.shape)
    for start in range(0, matrix.shape[1], 64):
        copy[:, start : start + 64] = matrix[:, start : start + 64]
    return copy
