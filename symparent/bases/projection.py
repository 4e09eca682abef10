"""The matrices of symmetric operators in each block. No operator is ever dense on the patch.

In a block with d partners U_m, the average of an operator O over the point group is
(1/d) sum_m U_m^+ O U_m, so an orbit sum follows from its seed.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
import scipy.sparse as sparse
from scipy.sparse.csgraph import connected_components

from symparent.bases.orbits import Orbit
from symparent.operators.matrices import Dimensions, product_matrix
from symparent.operators.products import (
    PAULI_KINDS,
    SPIN_KINDS,
    SU2_KINDS,
    Factor,
    Product,
    is_disjoint,
    support,
)
from symparent.runtime.progress import track
from symparent.symmetry.blocks import Block, Sector

Piece = tuple[Block, np.ndarray, np.ndarray]
"""A block, the numbers of some orbits, and a stack of matrices to add to theirs."""

_WORKSPACE = 12_000_000  # numbers held at once


def block_matrices(
    orbits: Sequence[Orbit], sectors: Sequence[Sector], dimensions: Dimensions
) -> Iterator[Piece]:
    factors = sorted({factor for orbit in orbits for p, _ in orbit.seed for factor in p})
    highest = max(sum(len(b.partners) * b.size for b in sector.blocks) for sector in sectors)
    if (
        sectors[0].spin is not None
        and all(factor.kind in SU2_KINDS for factor in factors)
        and len(factors) * highest**2 < 5 * _WORKSPACE
    ):
        return _from_factors(orbits, factors, sectors, dimensions)
    return _from_sparse(orbits, sectors, dimensions)


def _from_sparse(
    orbits: Sequence[Orbit], sectors: Sequence[Sector], dimensions: Dimensions
) -> Iterator[Piece]:
    size = int(np.prod(dimensions))
    widest = max(len(block.rotation) for sector in sectors for block in sector.blocks)
    step = max(1, _WORKSPACE // (4 * max(widest**2, 8 * size)))
    for start in track(range(0, len(orbits), step), "blocks"):
        numbers = np.arange(start, min(start + step, len(orbits)))
        seeds = [sum(w * product_matrix(p, dimensions) for p, w in orbits[k].seed) for k in numbers]
        stacked = sparse.vstack(seeds, format="csr")
        if not stacked.data.imag.any():
            stacked = stacked.real
        copies = sparse.identity(len(numbers))
        for sector in sectors:
            rows = np.add.outer(size * np.arange(len(numbers)), sector.states).ravel()
            inside = stacked[rows][:, sector.states]
            for block in sector.blocks:
                total = sum(
                    sparse.kron(copies, partner.conj().T, format="csr") @ (inside @ partner)
                    for partner in block.partners
                )
                right = (total @ block.rotation).reshape(len(numbers), -1, block.size)
                yield block, numbers, block.rotation.conj().T @ right / len(block.partners)


def _from_factors(
    orbits: Sequence[Orbit],
    factors: list[Factor],
    sectors: Sequence[Sector],
    dimensions: Dimensions,
) -> Iterator[Piece]:
    """Each factor commutes with SU(2), so it is a small dense matrix on the highest weights."""
    products = sorted({product for orbit in orbits for product, _ in orbit.seed})
    column = {product: k for k, product in enumerate(products)}
    rows, columns, values = zip(
        *((k, column[p], w) for k, orbit in enumerate(orbits) for p, w in orbit.seed), strict=True
    )
    weights = sparse.csc_matrix((np.real_if_close(values), (rows, columns)))
    whole = {factor: product_matrix((factor,), dimensions) for factor in factors}
    for sector in track(sectors, "blocks"):
        basis = np.hstack([p @ block.rotation for block in sector.blocks for p in block.partners])
        dense = {
            factor: basis.conj().T @ (matrix[sector.states][:, sector.states] @ basis)
            for factor, matrix in whole.items()
        }
        dtype = np.result_type(basis, *{matrix.dtype for matrix in dense.values()})
        first = 0
        for block in sector.blocks:
            own = first + np.arange(len(block.partners) * block.size).reshape(-1, block.size)
            first += own.size
            step = max(64, 4 * _WORKSPACE // (own.size * basis.shape[1]))
            for start in range(0, len(products), step):
                stack = _multiply(products[start : start + step], dense, own, basis.shape[1], dtype)
                part = weights[:, start : start + step].tocsr()
                numbers = np.flatnonzero(part.getnnz(axis=1))
                summed = part[numbers] @ stack.reshape(len(stack), -1)
                yield block, numbers, summed.reshape(-1, block.size, block.size)


def _multiply(
    products: list[Product],
    dense: dict[Factor, np.ndarray],
    own: np.ndarray,
    width: int,
    dtype: np.dtype,
) -> np.ndarray:
    """The block, whose partners are the rows `own`, of each product.

    Products that start alike share that work, and all that go on alike share one matrix product.
    """
    partners, size = own.shape
    result = np.empty((len(products), size, size), dtype)
    result[[k for k, product in enumerate(products) if not product]] = np.eye(size)
    prefixes: dict[Product, int] = {(): 0}
    rows = np.eye(width, dtype=dtype)[own.T][None]  # prefix, row, partner, column
    for depth in range(max(map(len, products))):
        ending, going_on = defaultdict(list), defaultdict(list)
        longer: dict[Product, int] = {}
        for k, product in enumerate(products):
            if len(product) == depth + 1:
                ending[product[depth]].append((k, prefixes[product[:depth]]))
            elif len(product) > depth and product[: depth + 1] not in longer:
                going_on[product[depth]].append((len(longer), prefixes[product[:depth]]))
                longer[product[: depth + 1]] = len(longer)
        for factor, pairs in ending.items():
            targets, sources = np.array(pairs).T
            right = dense[factor][:, own].transpose(1, 0, 2).reshape(-1, size) / partners
            result[targets] = (rows[sources].reshape(-1, len(right)) @ right).reshape(
                -1, size, size
            )
        following = np.empty((len(longer), *rows.shape[1:]), dtype)
        for factor, pairs in going_on.items():
            targets, sources = np.array(pairs).T
            moved = rows[sources].reshape(-1, width) @ dense[factor]
            following[targets] = moved.reshape(-1, *rows.shape[1:])
        prefixes, rows = longer, following
    return result


def orthogonal_groups(orbits: Sequence[Orbit]) -> np.ndarray:
    """Labels such that orbits with different ones are orthogonal.

    Products of disjoint factors that are traceless on each of their sites are orthogonal unless
    they have the same support.
    """
    seeds = {product for orbit in orbits for product, _ in orbit.seed}
    traceless = ("dot", "chiral", *PAULI_KINDS, *SPIN_KINDS)
    if not all(
        is_disjoint(p) and all(f.kind in traceless and f.power == 1 for f in p) for p in seeds
    ):
        return np.zeros(len(orbits), int)
    numbers: dict[tuple[int, ...], int] = {}
    links = [
        (k, numbers.setdefault(sites, len(orbits) + len(numbers)))
        for k, orbit in enumerate(orbits)
        for sites in set(map(support, orbit.products))
    ]
    size = len(orbits) + len(numbers)
    graph = sparse.coo_matrix((np.ones(len(links)), np.array(links).T), shape=(size, size))
    return connected_components(graph, directed=False)[1][: len(orbits)]
