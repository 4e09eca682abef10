"""The null space in terms of the operators' own coefficients, dependent operators included."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import qr
from scipy.linalg.lapack import dpstrf

from symparent.solvers.cone import Cone
from symparent.solvers.margin import best_margin
from symparent.solvers.presolve import NullSpace
from symparent.solvers.projections import project_to_positive
from symparent.solvers.rank import combination, orthogonal_complement, row_space

MARGIN_SLACK = 1e-8
"""A margin this fraction short of what was asked for counts as reaching it."""
_LEEWAY = 1e-6  # the share of the floor that a search may fall short by


@dataclass(frozen=True, eq=False)
class SubBasis:
    """The h that are zero on the image and use only the operators `numbers`.

    With weights y, h has the packed complement `y @ blocks`, and `basis @ y` are its coefficients
    on the operators scaled to norm 1. The columns of `basis` are orthonormal, and rows of it
    below `cut` are noise.
    """

    cone: Cone
    numbers: np.ndarray
    basis: np.ndarray
    blocks: np.ndarray
    cut: float

    @property
    def dimension(self) -> int:
        return self.basis.shape[1]

    @property
    def means(self) -> np.ndarray:
        """The mean eigenvalue on the complement is `means @ y`."""
        return self.blocks @ self.cone.identity / self.cone.dimension

    def margin(self, y: np.ndarray) -> float:
        return self.cone.margin(y @ self.blocks)

    def rank(self, rows: np.ndarray) -> int:
        """Return about how many dimensions it costs to do without these rows of `basis`."""
        chosen = self.basis[rows]
        gram = chosen @ chosen.T if len(chosen) < self.dimension else chosen.T @ chosen
        return int(dpstrf(gram, tol=max(1e-13, self.cut**2))[2]) if gram.size else 0

    def without(self, dropped: np.ndarray) -> SubBasis:
        """Return the members that do without these rows of `basis` and all that go with them."""
        turn = orthogonal_complement(row_space(self.basis[dropped], self.cut).basis)
        basis = self.basis @ turn
        basis[dropped] = 0
        used = np.linalg.norm(basis, axis=1) > self.cut
        blocks = turn.T @ self.blocks
        return replace(self, numbers=self.numbers[used], basis=basis[used], blocks=blocks)

    def best(self) -> np.ndarray:
        """Return the member with the best margin."""
        return self._search(self.blocks, math.inf)

    def member(self, floor: float, spare: float) -> np.ndarray | None:
        """Return a member with a margin of `floor`, and if possible `spare` more; else None."""
        # For these rows the margin is negative below the floor, which ends the search early.
        shift = floor * (1 - _LEEWAY) * np.outer(self.means, self.cone.identity)
        y = self._search(self.blocks - shift, spare / (1 - floor + _LEEWAY))
        return y if reaches(self.margin(y), floor) else None

    def _search(self, blocks: np.ndarray, enough: float) -> np.ndarray:
        rows, y = row_space(blocks, self.cut), np.zeros(self.dimension)
        if len(rows.kept):
            y[rows.kept] = combination(rows, best_margin(self.cone, rows.basis, enough).weights)
        return y


def operator_norms(space: NullSpace) -> np.ndarray:
    rows = space.span.matrices.rows
    return np.sqrt(np.einsum("ij,ij->i", rows, rows))


def whole_basis(space: NullSpace) -> SubBasis:
    span, norms = space.span, operator_norms(space)
    dependent = np.setdiff1d(np.flatnonzero(norms), span.kept)
    relations = -span.coefficients(span.rows @ span.matrices.rows[dependent].T)
    relations[dependent, np.arange(len(dependent))] = 1
    columns = norms[:, None] * np.hstack([relations, span.coefficients(space.points)])
    basis = qr(columns, mode="economic", overwrite_a=True, check_finite=False)[0]
    cut = 10 * span.matrices.precision.zero
    used = np.flatnonzero((np.linalg.norm(basis, axis=1) > cut) & (norms > 0))
    blocks = (basis[used] / norms[used, None]).T @ span.matrices.complement_part[used]
    return SubBasis(space.cone, used, np.ascontiguousarray(basis[used]), blocks, cut)


def point_with_margin(space: NullSpace, margin: float) -> tuple[np.ndarray, float]:
    """Return a point well above this margin, or else the best there is, with its margin."""
    enough = min(2 * margin, (1 + margin) / 2)
    point = project_to_positive(space, enough, min(60, space.dimension // 3))
    if point is None:
        point = space.points @ best_margin(space.cone, space.blocks(), enough).weights
    return point, space.cone.margin(point @ space.span.complement_part)


def reaches(margin: float, wanted: float) -> bool:
    return margin >= wanted * (1 - MARGIN_SLACK)
