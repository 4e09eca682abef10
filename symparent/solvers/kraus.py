"""Constraints whose unknowns are Hermitian matrices Y, which enter as sums of +-K^+ Y K.

With a few operators K to a block, each entry of the normal equations is a short sum of products of
two entries of the matrices K K'^+. The constraints are never written out, and a step of the
interior-point method costs little more than its Cholesky factor.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import combinations_with_replacement

import numpy as np
from scipy.linalg import LinAlgError, cho_factor, cho_solve

from symparent.linalg.spectra import eigenpairs
from symparent.solvers.cone import Cone, pack_hermitian
from symparent.solvers.interior_point import Constraints, Solver

_ROUNDING = 1e-12  # the squared norm of an operator that is dropped, where the others have about 1
_SHIFTS = 1e-15, 1e-13, 1e-11  # relative to the diagonal, and tried in turn
_CHUNK = 100_000  # numbers formed at once, to stay in the cache


@dataclass(frozen=True, eq=False)
class KrausMap:
    """A KrausMap sends Y to the sum of `signs[s]` K^+ Y K, where K is `operators[s]`."""

    signs: np.ndarray
    operators: np.ndarray

    @classmethod
    def difference(cls, added: np.ndarray, subtracted: np.ndarray) -> KrausMap:
        """Return the difference of the maps of two stacks of operators, each made shortest."""
        plus, minus = _fewest(added), _fewest(subtracted)
        return cls(np.repeat([1.0, -1.0], [len(plus), len(minus)]), np.concatenate([plus, minus]))

    @cached_property
    def _signed_conjugates(self) -> np.ndarray:
        return self.signs[:, None, None] * self.operators.conj()

    def image(self, y: np.ndarray) -> np.ndarray:
        return _stacked(self._signed_conjugates).T @ _stacked(y @ self.operators)

    def adjoint_image(self, x: np.ndarray) -> np.ndarray:
        return (self.operators @ x @ self._signed_conjugates.swapaxes(1, 2)).sum(axis=0)

    def then_adjoint(self, other: KrausMap) -> KrausMap:
        """Return this map followed by the adjoint of the other."""
        products = _stacked(self.operators) @ _stacked(other.operators).conj().T
        pairs = products.reshape(*self.operators.shape[:2], len(other.signs), -1).swapaxes(1, 2)
        signs = np.outer(self.signs, other.signs).ravel()
        return KrausMap(signs, pairs.reshape(len(signs), *pairs.shape[2:]))

    def matrix(self, is_complex: bool) -> np.ndarray:
        """Return the packed image of each packed basis matrix, as a row."""
        count, size, width = self.operators.shape
        rows, columns, weights = _basis(size, is_complex)
        bras = self.operators.conj().transpose(1, 2, 0)
        kets = (self.signs[:, None, None] * self.operators).swapaxes(0, 1)
        images, step = [], max(1, _CHUNK // (width * max(width, count)))
        for start in range(0, len(rows), step):
            a, b, weight = (each[start : start + step] for each in (rows, columns, weights))
            half = weight[:, None, None] * bras[a] @ kets[b]
            images.append(pack_hermitian(half + half.conj().swapaxes(1, 2), is_complex))
        return np.vstack(images)


def _stacked(operators: np.ndarray) -> np.ndarray:
    return operators.reshape(-1, operators.shape[2])


def _fewest(operators: np.ndarray) -> np.ndarray:
    """Return orthogonal operators with the same sum of K^+ Y K."""
    norms, mixing = eigenpairs(np.tensordot(operators, operators.conj(), ((1, 2), (1, 2))))
    return np.tensordot(mixing[:, norms > _ROUNDING].conj(), operators, (0, 0))


@cache
def _basis(size: int, is_complex: bool) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return a, b and w such that each packed basis matrix is w |a><b| plus its adjoint."""
    ones, numbers = np.ones((size, size)), np.arange(size * size).reshape(size, size)
    real, imaginary = (pack_hermitian(phase * ones, is_complex) for phase in (1, 1j))
    places = pack_hermitian((1 + 1j) * numbers, is_complex) / (real + imaginary)
    rows, columns = np.divmod(np.rint(places).astype(int), size)
    return rows, columns, (real + 1j * imaginary if is_complex else real) / 2


@dataclass(frozen=True, eq=False)
class KrausConstraints(Constraints):
    """In the KrausConstraints, `maps[b][u]` takes the unknown matrix u into block b of the cone.

    The unknown matrices have these `sizes`. They are complex if the blocks are, and packed alike.
    """

    cone: Cone
    sizes: list[int]
    maps: list[list[KrausMap]]

    @cached_property
    def unknowns(self) -> Cone:
        count = len(self.sizes)
        return Cone(tuple(self.sizes), (1,) * count, (any(self.cone.is_complex),) * count)

    def combination(self, y: np.ndarray) -> np.ndarray:
        matrices = self.unknowns.unpack(y)
        blocks = [np.zeros((size, size)) for size in self.cone.sizes]
        for b, u, each in self._links:
            blocks[b] = blocks[b] + each.image(matrices[u])
        return self.cone.pack(blocks)

    def traces(self, packed: np.ndarray) -> np.ndarray:
        blocks = self.cone.unpack(packed)
        matrices = [np.zeros((size, size)) for size in self.sizes]
        for b, u, each in self._links:
            matrices[u] = matrices[u] + each.adjoint_image(blocks[b])
        return self.unknowns.pack(matrices)

    @cached_property
    def _links(self) -> list[tuple[int, int, KrausMap]]:
        every = ((b, u, each) for b, row in enumerate(self.maps) for u, each in enumerate(row))
        return [link for link in every if len(link[2].signs)]

    def scaled(self, scalings: list[np.ndarray]) -> KrausConstraints:
        maps = [
            [KrausMap(each.signs, each.operators @ G) for each in row]
            for row, G in zip(self.maps, scalings, strict=True)
        ]
        return replace(self, maps=maps)

    def normal_matrix(self) -> np.ndarray:
        """Return the products A_a.A_b. Only the upper triangle is complete."""
        unknowns = self.unknowns
        normal = np.zeros((unknowns.length, unknowns.length))
        for u, v in combinations_with_replacement(range(len(self.sizes)), 2):
            shared = [row for row in self.maps if len(row[u].signs) and len(row[v].signs)]
            if through := [row[u].then_adjoint(row[v]) for row in shared]:
                signs = np.concatenate([each.signs for each in through])
                total = KrausMap(signs, np.concatenate([each.operators for each in through]))
                normal[unknowns.slices[u], unknowns.slices[v]] = total.matrix(
                    unknowns.is_complex[u]
                )
        return normal

    def normal_solver(self) -> Solver:
        normal = self.normal_matrix()
        diagonal = normal.diagonal().copy()
        # Near a degenerate optimum, rounding makes the matrix indefinite. The step refines its
        # solution against the constraints themselves, which makes up for a small shift.
        for shift in _SHIFTS:
            np.fill_diagonal(normal, diagonal * (1 + shift))
            try:
                factor = cho_factor(normal.T, lower=True, check_finite=False)
            except LinAlgError:
                continue
            return lambda right: cho_solve(factor, right, check_finite=False)
        raise LinAlgError("the normal equations are singular")
