"""The normal form of an invariant matrix on a few spins of any size, in floating point.

The products with their conjugates are as many as the invariants, so the entries of the matrix
between the highest weights of each total spin give one square system.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache, reduce
from itertools import combinations

import numpy as np
from scipy.linalg import block_diag, null_space

from symparent.algebra.overlapping import as_ordered
from symparent.algebra.spanning import reduced_products
from symparent.algebra.words import cleaned
from symparent.operators.matrices import embed, product_matrix
from symparent.operators.products import Factor, Product, adjoint, relabel
from symparent.operators.spaces import Dimensions, charges, spin_matrices


def any_spin_terms(
    matrix: np.ndarray, dimensions: Dimensions, cutoff: float
) -> tuple[dict[Product, complex], np.ndarray]:
    """Return the terms, and the squared norm of the matrix by number of sites."""
    blocks = list(_highest_weights(dimensions))
    basis = np.hstack(blocks)
    inside = block_diag(*(np.ones((block.shape[1],) * 2) for block in blocks)) > 0

    @cache
    def small(factor: Factor) -> np.ndarray:
        return basis.T @ (product_matrix((factor,), dimensions) @ basis)

    products = [
        relabel(as_ordered(monomial), sites)[1]
        for size in range(len(dimensions) + 1)
        for sites in combinations(range(len(dimensions)), size)
        for monomial in reduced_products(tuple(dimensions[i] - 1 for i in sites), True, None)
    ]
    each = (reduce(np.matmul, map(small, p), np.eye(len(inside))) for p in products)
    system = np.transpose([(m + m.conj().T)[inside] / 2 for m in each])
    sizes = abs(system).max(axis=0)
    inverse, entries = np.linalg.inv(system / sizes), (basis.T @ matrix @ basis)[inside]
    solved = inverse @ entries
    solved += inverse @ (entries - system / sizes @ solved)
    rounding = 1e-15 * abs(inverse) @ (abs(system / sizes) @ abs(solved))
    terms: dict[Product, complex] = {}
    for product, value in zip(products, cleaned(solved, cutoff + rounding) / sizes, strict=True):
        pair = dict.fromkeys([product, adjoint(product)] if value else [])
        terms |= {p: complex(value) / len(pair) for p in pair}
    return terms, _weights(matrix, dimensions)


def _highest_weights(dimensions: Dimensions) -> Iterator[np.ndarray]:
    up = sum(embed([((k,), spin_matrices(d)["+"])], dimensions) for k, d in enumerate(dimensions))
    lowered = charges(dimensions)
    for charge in range(lowered.max() // 2 + 1):
        states = np.eye(len(lowered))[:, lowered == charge]
        yield states @ null_space(up @ states)


def _weights(matrix: np.ndarray, dimensions: Dimensions) -> np.ndarray:
    """Split the matrix, site by site, into the part that is the identity there and the rest."""
    parts = [matrix.reshape(dimensions * 2)]
    for site, d in enumerate(dimensions):
        axes = site, site + len(dimensions)
        unit = np.expand_dims(np.eye(d), [k for k in range(2 * len(dimensions)) if k not in axes])
        idle = [unit * (unit * part).sum(axes, keepdims=True) / d for part in parts]
        active = [part - mean for part, mean in zip(parts, idle, strict=True)]
        parts = [idle[0], *map(np.add, idle[1:], active), active[-1]]
    return np.array([np.vdot(part, part).real for part in parts])
