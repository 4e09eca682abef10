"""The matrices of symmetric operators in each block. No operator is ever dense on the patch.

In a block with d partners U_m, the average of an operator O over the point group is
(1/d) sum_m U_m^+ O U_m, so an orbit sum follows from its seed.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np
import scipy.sparse as sparse
from scipy.sparse.csgraph import connected_components

from symparent.bases.orbits import Orbit, site_mask
from symparent.bases.prefixes import Batch, shared_prefixes
from symparent.operators.matrices import float_entries, product_matrix
from symparent.operators.products import Factor, is_disjoint
from symparent.operators.spaces import Dimensions
from symparent.runtime.progress import track
from symparent.runtime.threads import in_threads
from symparent.symmetry.blocks import Block, Sector

Sink = Callable[[Block, np.ndarray, np.ndarray], None]
"""Takes a block, the numbers of some orbits, and a stack of matrices to add to theirs.

Different blocks may arrive at the same time.
"""

_WORKSPACE = 12_000_000  # numbers held at once


def block_matrices(
    orbits: Sequence[Orbit], sectors: Sequence[Sector], dimensions: Dimensions, add: Sink
) -> None:
    factors = sorted({factor for orbit in orbits for p, _ in orbit.seed for factor in p})
    highest = max(map(_highest_weights, sectors))
    if (
        sectors[0].spin is not None
        and all(factor.about.su2 for factor in factors)
        and len(factors) * highest**2 < 5 * _WORKSPACE
    ):
        _from_factors(orbits, factors, sectors, dimensions, add)
    else:
        _from_sparse(orbits, sectors, dimensions, add)


def _from_sparse(
    orbits: Sequence[Orbit], sectors: Sequence[Sector], dimensions: Dimensions, add: Sink
) -> None:
    size = int(np.prod(dimensions))
    widest = max(len(block.rotation) for sector in sectors for block in sector.blocks)
    longest = max(len(orbit.seed) for orbit in orbits)
    step = max(1, _WORKSPACE // (4 * max(widest**2, max(8, longest) * size)))
    for start in track(range(0, len(orbits), step), "blocks"):
        numbers = np.arange(start, min(start + step, len(orbits)))
        stacked = _stacked(orbits[start : start + step], dimensions)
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
                add(block, numbers, block.rotation.conj().T @ right / len(block.partners))


def _stacked(orbits: Sequence[Orbit], dimensions: Dimensions) -> sparse.csr_matrix:
    """Return the matrices of the seeds, one above the other."""
    size, pieces = math.prod(dimensions), []
    for k, orbit in enumerate(orbits):
        for product, weight in orbit.seed:
            rows, columns, values = float_entries(product, dimensions)
            pieces.append((rows + k * size, columns, weight * values))
    rows, columns, values = map(np.concatenate, zip(*pieces, strict=True))
    return sparse.csr_matrix((values, (rows, columns)), shape=(len(orbits) * size, size))


def _from_factors(
    orbits: Sequence[Orbit],
    factors: list[Factor],
    sectors: Sequence[Sector],
    dimensions: Dimensions,
    add: Sink,
) -> None:
    """Each factor commutes with SU(2), so it is a small dense matrix on the highest weights."""
    products = sorted({product for orbit in orbits for product, _ in orbit.seed})
    column = {product: k for k, product in enumerate(products)}
    rows, columns, values = zip(
        *((k, column[p], w) for k, orbit in enumerate(orbits) for p, w in orbit.seed), strict=True
    )
    weights = sparse.csc_matrix((np.real_if_close(values), (rows, columns)))
    whole = {factor: product_matrix((factor,), dimensions) for factor in factors}
    widest = max(len(b.partners) * b.size * _highest_weights(s) for s in sectors for b in s.blocks)
    batches = list(shared_prefixes(products, max(64, _WORKSPACE // (2 * widest))))
    shares = [weights[:, batch.products].tocsr() for batch in batches]
    for sector in track(sectors, "blocks"):
        _multiply_in_sector(sector, whole, list(zip(batches, shares, strict=True)), add)


def _multiply_in_sector(
    sector: Sector,
    whole: dict[Factor, sparse.csr_matrix],
    batches: list[tuple[Batch, sparse.csr_matrix]],
    add: Sink,
) -> None:
    """Each batch comes with the weight of its products in each orbit."""
    basis = np.hstack([p @ block.rotation for block in sector.blocks for p in block.partners])
    dense = {
        factor: basis.conj().T @ (matrix[sector.states][:, sector.states] @ basis)
        for factor, matrix in whole.items()
    }
    one = np.eye(basis.shape[1], dtype=np.result_type(basis, *{m.dtype for m in dense.values()}))
    ends = np.cumsum([0, *(len(block.partners) * block.size for block in sector.blocks)])

    def fill(b: int) -> None:
        block, columns = sector.blocks[b], slice(ends[b], ends[b + 1])
        for batch, share in batches:
            stack = _multiply(batch, dense, one[columns], columns, block.size)
            numbers = np.flatnonzero(share.getnnz(axis=1))
            summed = share[numbers] @ stack.reshape(len(stack), -1)
            add(block, numbers, summed.reshape(-1, block.size, block.size))

    list(in_threads(fill, np.argsort(-np.diff(ends)).tolist()))


def _highest_weights(sector: Sector) -> int:
    return sum(len(block.partners) * block.size for block in sector.blocks)


def _multiply(
    batch: Batch, dense: dict[Factor, np.ndarray], start: np.ndarray, columns: slice, size: int
) -> np.ndarray:
    """Return each product of the batch in the block whose partners are the rows `own`."""
    partners, width = len(start) // size, start.shape[1]
    result = np.empty((len(batch.products), size, size), start.dtype)
    result[batch.identities] = np.eye(size)
    rows = start.reshape(1, partners, size, width).swapaxes(1, 2)  # prefix, row, partner, column
    for layer in batch.layers:
        for factor, sources, targets in layer.ending:
            right = (
                dense[factor][:, columns].reshape(width, partners, size).swapaxes(0, 1) / partners
            )
            left = rows[sources].reshape(-1, partners * width)
            result[targets] = (left @ right.reshape(-1, size)).reshape(-1, size, size)
        following = np.empty((layer.prefixes, *rows.shape[1:]), start.dtype)
        for factor, sources, span in layer.going_on:
            out = following[span].reshape(-1, width)
            np.matmul(rows[sources].reshape(-1, width), dense[factor], out=out)
        rows = following
    return result


def orthogonal_groups(orbits: Sequence[Orbit]) -> np.ndarray:
    """Return labels such that orbits with different ones are orthogonal.

    Products of disjoint factors that are traceless on each of their sites are orthogonal unless
    they have the same support.
    """
    seeds = {product for orbit in orbits for product, _ in orbit.seed}
    if not all(
        is_disjoint(p) and all(f.about.traceless and f.power == 1 for f in p) for p in seeds
    ):
        return np.zeros(len(orbits), int)
    numbers: dict[int, int] = {}
    links = [
        (k, numbers.setdefault(sites, len(orbits) + len(numbers)))
        for k, orbit in enumerate(orbits)
        for sites in set(map(site_mask, orbit.products))
    ]
    size = len(orbits) + len(numbers)
    graph = sparse.coo_matrix((np.ones(len(links)), np.array(links).T), shape=(size, size))
    return connected_components(graph, directed=False)[1][: len(orbits)]
