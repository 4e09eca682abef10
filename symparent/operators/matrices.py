"""Matrices of factors and products in the product basis, site 0 most significant."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache, reduce

import numpy as np
import scipy.sparse as sparse

from symparent.operators.kinds import KINDS
from symparent.operators.products import Factor, Product, is_disjoint
from symparent.operators.spaces import Dimensions, offsets
from symparent.runtime.limits import require_memory


def factor_matrix(factor: Factor, dimensions: Sequence[int]) -> np.ndarray:
    """Return the factor on its own sites, in the order of `factor.sites`. Read-only."""
    local = tuple(dimensions[site] for site in factor.sites)
    return _local_matrix(factor.kind, factor.power, factor.label, local)


@lru_cache(maxsize=1024)
def _local_matrix(kind: str, power: int, label: tuple, local: Dimensions) -> np.ndarray:
    size = math.prod(local)
    require_memory(48 * size**2, f"a factor on {len(local)} sites", "use fewer sites")
    matrix = np.array(np.linalg.matrix_power(KINDS[kind].matrix(label, local), power))
    if not matrix.imag.any():
        matrix = np.ascontiguousarray(matrix.real)
    matrix.flags.writeable = False
    return matrix


def entries(
    pieces: Sequence[tuple[tuple[int, ...], np.ndarray]], dimensions: Dimensions
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return rows, columns and values of the tensor product of matrices on disjoint sites."""
    rows = columns = np.zeros(1, dtype=np.int64)
    values = np.ones(1)
    idle = set(range(len(dimensions)))
    for sites, matrix in pieces:
        i, j = np.nonzero(matrix)
        rows = np.add.outer(rows, offsets(sites, dimensions)[i]).ravel()
        columns = np.add.outer(columns, offsets(sites, dimensions)[j]).ravel()
        values = np.multiply.outer(values, matrix[i, j]).ravel()
        idle.difference_update(sites)
    rest = offsets.__wrapped__(tuple(sorted(idle)), dimensions)  # too long to keep
    return (
        np.add.outer(rows, rest).ravel(),
        np.add.outer(columns, rest).ravel(),
        np.repeat(values, len(rest)),
    )


def embed(
    pieces: Sequence[tuple[tuple[int, ...], np.ndarray]], dimensions: Sequence[int]
) -> sparse.csr_matrix:
    """Return the tensor product of (sites, matrix) pieces, with the identity on all other sites."""
    size = math.prod(dimensions)
    rows, columns, values = entries(pieces, tuple(dimensions))
    return sparse.csr_matrix((values, (rows, columns)), shape=(size, size))


def connected_parts(product: Product) -> list[Product]:
    """Return the product in parts on disjoint sites, each with its factors in order."""
    if is_disjoint(product):
        return [(factor,) for factor in product]
    groups: list[set[int]] = []
    for factor in product:
        touched = [group for group in groups if not group.isdisjoint(factor.sites)]
        groups = [group for group in groups if group not in touched]
        groups.append(set(factor.sites).union(*touched))
    return [tuple(factor for factor in product if factor.sites[0] in group) for group in groups]


def float_entries(
    product: Product, dimensions: Dimensions
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the rows, columns and values of a product's matrix."""
    parts = connected_parts(product)
    if all(factor.sites == part[0].sites for part in parts for factor in part):
        matrices = ([factor_matrix(factor, dimensions) for factor in part] for part in parts)
        pieces = [(p[0].sites, reduce(np.matmul, m)) for p, m in zip(parts, matrices, strict=True)]
        return entries(pieces, dimensions)
    whole = (embed([(f.sites, factor_matrix(f, dimensions))], dimensions) for f in product)
    matrix = reduce(lambda a, b: a @ b, whole).tocoo()
    return matrix.row.astype(np.int64), matrix.col, matrix.data


def product_matrix(product: Product, dimensions: Sequence[int]) -> sparse.csr_matrix:
    rows, columns, values = float_entries(product, tuple(dimensions))
    return sparse.csr_matrix((values, (rows, columns)), shape=(math.prod(dimensions),) * 2)


def apply_matrix(
    matrix: np.ndarray, sites: Sequence[int], dimensions: Sequence[int], vectors: np.ndarray
) -> np.ndarray:
    """Return `matrix`, acting on `sites`, times a vector or the columns of a matrix."""
    front = range(len(sites))
    moved = np.moveaxis(vectors.reshape(*dimensions, -1), sites, front)
    result = (matrix @ moved.reshape(len(matrix), -1)).reshape(moved.shape)
    return np.moveaxis(result, front, sites).reshape(vectors.shape)
