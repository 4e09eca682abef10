"""An operator as a sum of dense matrices on small supports: the plain path, with no symmetry."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sparse

from symparent.operators.matrices import apply_matrix, embed, entries, factor_matrix, product_matrix
from symparent.operators.products import Factor, Product, is_disjoint, support
from symparent.operators.spaces import Dimensions
from symparent.runtime.limits import require_memory

_CURE = "use operators on fewer sites"
_KEPT_ENTRIES = 2 * 10**7


@dataclass(frozen=True, eq=False)
class LocalSum:
    """The sum of `parts`. Each maps sorted sites to a matrix on them; the key () holds a 1 x 1."""

    dimensions: Dimensions
    parts: dict[tuple[int, ...], np.ndarray]

    @classmethod
    def of(cls, terms: Iterable[tuple[Product, complex]], dimensions: Sequence[int]) -> LocalSum:
        """Return the sum of coefficient times product."""
        dimensions = tuple(dimensions)
        grouped: dict[tuple[int, ...], list[tuple[Product, complex]]] = defaultdict(list)
        for product, weight in terms:
            grouped[support(product)].append((product, weight))
        sizes = [math.prod(dimensions[i] for i in sites) ** 2 for sites in grouped]
        require_memory(8 * sum(sizes) + 32 * max(sizes, default=0), "this operator", _CURE)
        patterns = _Patterns()
        parts = {sites: patterns.sum(group, sites, dimensions) for sites, group in grouped.items()}
        return cls(dimensions, parts)

    @property
    def size(self) -> int:
        return math.prod(self.dimensions)

    @property
    def dtype(self) -> np.dtype:
        return np.result_type(float, *{part.dtype for part in self.parts.values()})

    def trace(self) -> complex:
        return sum(np.trace(part) * (self.size // len(part)) for part in self.parts.values())

    def apply(self, vectors: np.ndarray) -> np.ndarray:
        """Return the operator times a vector, or times the columns of a matrix."""
        result = np.zeros(vectors.shape, np.result_type(self.dtype, vectors))
        for sites, part in self.parts.items():
            result += apply_matrix(part, sites, self.dimensions, vectors)
        return result

    def dense(self) -> np.ndarray:
        require_memory(2 * self.dtype.itemsize * self.size**2, "the dense matrix", "use sparse()")

        # Supports grow one site at a time and merge, so the full matrix is touched only rarely.
        def grown(parts: dict[tuple[int, ...], np.ndarray], sites: tuple[int, ...]) -> np.ndarray:
            local = [self.dimensions[i] for i in sites]
            total = np.zeros((math.prod(local),) * 2, self.dtype)
            lacking: dict[int, dict[tuple[int, ...], np.ndarray]] = defaultdict(dict)
            for own, part in parts.items():
                if own == sites:
                    total += part
                else:
                    lacking[max(set(sites) - set(own))][own] = part
            for site, group in lacking.items():
                k = sites.index(site)
                left, right = math.prod(local[:k]), math.prod(local[k + 1 :])
                smaller = grown(group, sites[:k] + sites[k + 1 :])
                view = total.reshape(left, local[k], right, left, local[k], right)
                for state in range(local[k]):
                    view[:, state, :, :, state, :] += smaller.reshape(left, right, left, right)
            return total

        return grown(self.parts, tuple(range(len(self.dimensions))))

    def sparse(self) -> sparse.csr_matrix:
        filled = sum(np.count_nonzero(p) * (self.size // len(p)) for p in self.parts.values())
        if filled > self.size**2 // 4:
            return sparse.csr_matrix(self.dense())
        require_memory(40.0 * filled, "the sparse matrix", _CURE)
        total = sparse.csr_matrix((self.size, self.size), dtype=self.dtype)
        for piece in self.parts.items():
            total += embed([piece], self.dimensions)
        return total


class _Patterns:
    """Matrix entries of products, shared by all supports on which they look the same."""

    def __init__(self) -> None:
        self.known: dict[tuple, tuple[np.ndarray, np.ndarray]] = {}
        self.kept = 0

    def sum(
        self, terms: list[tuple[Product, complex]], sites: tuple[int, ...], dimensions: Dimensions
    ) -> np.ndarray:
        local = tuple(dimensions[i] for i in sites)
        rank = {site: k for k, site in enumerate(sites)}
        size = math.prod(local)
        total = np.zeros(size * size)
        for product, weight in terms:
            pattern = tuple([(tuple([rank[i] for i in f.sites]), *f[1:]) for f in product])
            where, values = self.known.get((local, pattern)) or self.build(local, pattern)
            values = values * (weight if weight.imag else weight.real)
            if np.iscomplexobj(values):
                total = total.astype(complex, copy=False)
            total[where] += values
        if np.iscomplexobj(total) and not total.imag.any():
            total = total.real.copy()
        return total.reshape(size, size)

    def build(self, local: Dimensions, pattern: tuple) -> tuple[np.ndarray, np.ndarray]:
        product = tuple(Factor(*fields) for fields in pattern)
        if is_disjoint(product):
            pieces = [(factor.sites, factor_matrix(factor, local)) for factor in product]
            rows, columns, values = entries(pieces, local)
        else:
            matrix = product_matrix(product, local).tocoo()
            rows, columns, values = matrix.row.astype(np.int64), matrix.col, matrix.data
        result = rows * math.prod(local) + columns, values
        if self.kept < _KEPT_ENTRIES:
            self.known[local, pattern] = result
            self.kept += len(values)
        return result
