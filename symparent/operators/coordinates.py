"""Operators as sparse vectors in an orthonormal basis of products of one-site Hermitian matrices.

The inner product is tr(A B) / dimension, so nothing here grows with the patch's Hilbert space.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import combinations

import numpy as np
import scipy.sparse as sparse

from symparent.operators.local_sum import LocalSum
from symparent.operators.matrices import connected_parts
from symparent.operators.products import Product
from symparent.operators.spaces import Dimensions, offsets

SiteMap = Callable[[np.ndarray], np.ndarray]
"""A linear map on the Hermitian matrices of one site, applied to a stack of them."""


@cache
def hermitian_basis(dimension: int) -> np.ndarray:
    """Return the identity, then the generalised Gell-Mann matrices."""
    basis = [np.eye(dimension, dtype=complex)]
    for k in range(1, dimension):
        basis.append(np.diag([1.0] * k + [-k] + [0.0] * (dimension - k - 1)).astype(complex))
    for a, b in combinations(range(dimension), 2):
        for phase in (1, 1j):
            basis.append(np.zeros((dimension, dimension), complex))
            basis[-1][a, b], basis[-1][b, a] = np.conj(phase), phase
    return np.array([m * math.sqrt(dimension) / np.linalg.norm(m) for m in basis])


@dataclass(frozen=True, eq=False)
class Coordinates:
    """Operator `rows[k]` has `values[k]` on the basis element `keys[k]`, one digit per site.

    Repeated entries add up. The values are real for Hermitian operators.
    """

    dimensions: Dimensions
    count: int
    rows: np.ndarray
    keys: np.ndarray
    values: np.ndarray

    @classmethod
    def of(
        cls, operators: Sequence[Iterable[tuple[Product, complex]]], dimensions: Dimensions
    ) -> Coordinates:
        parts = [(np.zeros(0, int), np.zeros(0, np.int64), np.zeros(0))]
        for row, terms in enumerate(operators):
            for product, weight in terms:
                keys, values = np.zeros(1, np.int64), np.full(1, weight)
                for piece in connected_parts(product):
                    own_keys, own_values = _piece(piece, dimensions)
                    keys = np.add.outer(keys, own_keys).ravel()
                    values = np.multiply.outer(values, own_values).ravel()
                parts.append((np.full(len(keys), row), keys, values))
        return cls(dimensions, len(operators), *map(np.concatenate, zip(*parts, strict=True)))

    def __add__(self, other: Coordinates) -> Coordinates:
        pairs = (self.rows, other.rows), (self.keys, other.keys), (self.values, other.values)
        return Coordinates(self.dimensions, self.count, *map(np.concatenate, pairs))

    def scaled(self, factor: float) -> Coordinates:
        return Coordinates(self.dimensions, self.count, self.rows, self.keys, factor * self.values)

    def mapped(self, site: int, site_map: SiteMap) -> Coordinates:
        d, stride = self.dimensions[site], math.prod(self.dimensions[site + 1 :]) ** 2
        basis = hermitian_basis(d)
        matrix = np.einsum("aij,bji->ab", site_map(basis), basis, optimize=True).real / d
        digits = self.keys // stride % d**2
        moved = sparse.csr_matrix(np.where(abs(matrix) > 1e-13, matrix, 0))[digits].tocoo()
        keys = self.keys[moved.row] + (moved.col - digits[moved.row]) * stride
        values = self.values[moved.row] * moved.data
        return Coordinates(self.dimensions, self.count, self.rows[moved.row], keys, values)


def as_matrices(*coordinates: Coordinates) -> list[sparse.csr_matrix]:
    """Return one row per operator, over shared columns. Column 0 is the identity."""
    keys = np.unique(np.concatenate([[0], *(each.keys for each in coordinates)]))
    return [
        sparse.csr_matrix((c.values, (c.rows, np.searchsorted(keys, c.keys))), (c.count, len(keys)))
        for c in coordinates
    ]


@lru_cache(maxsize=4096)
def _piece(product: Product, dimensions: Dimensions) -> tuple[np.ndarray, np.ndarray]:
    ((sites, matrix),) = LocalSum.of([(product, 1)], dimensions).parts.items()
    local = [dimensions[site] for site in sites]
    tensor = matrix.reshape(local + local)
    for k, d in enumerate(local):
        tensor = np.tensordot(tensor, hermitian_basis(d) / d, ([0, len(local) - k], [2, 1]))
    values = tensor.ravel()
    kept = np.flatnonzero(abs(values) > 1e-14 * abs(values).max())
    return offsets.__wrapped__(sites, tuple(d * d for d in dimensions))[kept], values[kept]
