"""An operator as a sum of dense matrices on small supports: the plain path, with no symmetry."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
import scipy.sparse as sparse

from symparent.operators.matrices import apply_matrix, embed, float_entries
from symparent.operators.products import Factor, Product, support
from symparent.operators.spaces import Dimensions
from symparent.runtime.limits import require_memory

Sites = tuple[int, ...]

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
        grouped = _Grouped(terms, tuple(dimensions))
        sizes = grouped.entries
        require_memory(8 * sum(sizes) + 32 * max(sizes, default=0), "this operator", _CURE)
        return cls(grouped.dimensions, {sites: grouped.part(sites) for sites in grouped.terms})

    @classmethod
    def compact(
        cls, terms: Iterable[tuple[Product, complex]], dimensions: Sequence[int]
    ) -> LocalSum:
        """Return the same sum, as one part on all sites if that is smaller than its own parts."""
        grouped = _Grouped(terms, tuple(dimensions))
        whole, sizes = math.prod(dimensions) ** 2, grouped.entries
        need = 8 * min(sum(sizes), 2 * whole) + 32 * max(sizes, default=0)
        require_memory(need, "this operator", _CURE)
        if sum(sizes) <= whole:
            return cls(grouped.dimensions, {sites: grouped.part(sites) for sites in grouped.terms})
        every = tuple(range(len(dimensions)))
        total = _gathered(list(grouped.terms), grouped.part, every, grouped.dimensions, {})
        return cls(grouped.dimensions, {every: total})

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
        every = tuple(range(len(self.dimensions)))
        total = _gathered(list(self.parts), self.parts.__getitem__, every, self.dimensions, {})
        return total.astype(self.dtype, copy=False)

    def sparse(self) -> sparse.csr_matrix:
        filled = sum(np.count_nonzero(p) * (self.size // len(p)) for p in self.parts.values())
        if filled > self.size**2 // 4:
            return _compressed(self.dense())
        require_memory(40.0 * filled, "the sparse matrix", _CURE)
        if not self.parts:
            return sparse.csr_matrix((self.size, self.size))
        supports, every = list(self.parts), tuple(range(len(self.dimensions)))
        total = _sparsely_gathered(supports, self.parts, every, self.dimensions)
        return total.astype(self.dtype, copy=False)


def _compressed(matrix: np.ndarray) -> sparse.csr_matrix:
    filled = matrix != 0
    places, starts = np.flatnonzero(filled), np.r_[0, np.cumsum(np.count_nonzero(filled, axis=1))]
    return sparse.csr_matrix((matrix.ravel()[places], places % len(matrix), starts), matrix.shape)


def _by_missing_site(supports: list[Sites], sites: Sites, count: int) -> dict[int, list[Sites]]:
    """Group the smaller supports by a place in `sites` that they lack, out of `count` sites.

    It lies in the third of all sites where they lack most, so that few groups arise.
    """
    lacking = defaultdict(list)
    for term_sites in supports:
        if term_sites != sites:
            thirds = [3 * site // count for site in range(count) if site not in term_sites]
            places = (k for k, site in enumerate(sites) if site not in term_sites)
            lacking[max(places, key=lambda k: thirds.count(3 * sites[k] // count))].append(
                term_sites
            )
    return lacking


def _gathered(
    supports: list[Sites],
    part: Callable[[Sites], np.ndarray],
    sites: Sites,
    dimensions: Dimensions,
    spare: dict[int, np.ndarray],
) -> np.ndarray:
    """Return the sum of the parts on `sites`. `spare` has arrays to use again, by their length.

    Supports grow one site at a time and merge, so the full matrix is touched only rarely.
    """
    local = [dimensions[i] for i in sites]
    size = math.prod(local)
    if (total := spare.pop(size, None)) is None:
        total = np.zeros((size, size))
    else:
        total.fill(0)
    if sites in supports:
        first_part = part(sites)
        total = total.astype(np.result_type(total, first_part), copy=False)
        total += first_part
    for k, group in _by_missing_site(supports, sites, len(dimensions)).items():
        left, right, fewer = math.prod(local[:k]), math.prod(local[k + 1 :]), _without(sites, k)
        alone = group == [fewer]
        smaller = part(fewer) if alone else _gathered(group, part, fewer, dimensions, spare)
        total = total.astype(np.result_type(total, smaller), copy=False)
        view = total.reshape(left, local[k], right, left, local[k], right)
        for state in range(local[k]):
            view[:, state, :, :, state, :] += smaller.reshape(left, right, left, right)
        if not alone and smaller.dtype == float:
            spare[len(smaller)] = smaller
    return total


def _sparsely_gathered(
    supports: list[Sites], parts: dict[Sites, np.ndarray], sites: Sites, dimensions: Dimensions
) -> sparse.csr_matrix:
    """Return the same in sparse form. Parts that lack the first sites repeat along the diagonal."""
    local, pieces = [dimensions[i] for i in sites], []
    if later := [term_sites for term_sites in supports if sites and sites[0] not in term_sites]:
        smaller = _sparsely_gathered(later, parts, sites[1:], dimensions)
        copies = np.arange(local[0])[:, None]
        columns = (smaller.indices + smaller.shape[0] * copies).ravel()
        starts = np.r_[0, (smaller.indptr[1:] + smaller.nnz * copies).ravel()]
        arrays = np.tile(smaller.data, local[0]), columns, starts
        pieces.append(sparse.csr_matrix(arrays, (math.prod(local),) * 2))
    for term_sites in (
        term_sites for term_sites in supports if not sites or sites[0] in term_sites
    ):
        if term_sites == sites:
            pieces.append(_compressed(parts[term_sites]))
        else:
            pieces.append(embed([(tuple(map(sites.index, term_sites)), parts[term_sites])], local))
    return sum(pieces[1:], pieces[0])


def _without(sites: Sites, k: int) -> Sites:
    return sites[:k] + sites[k + 1 :]


class _Grouped:
    """The `terms` by their support. Supports on which products look alike share their entries."""

    def __init__(self, terms: Iterable[tuple[Product, complex]], dimensions: Dimensions) -> None:
        self.dimensions = dimensions
        self.terms: dict[Sites, list[tuple[Product, complex]]] = defaultdict(list)
        for term in terms:
            self.terms[support(term[0])].append(term)
        self._known: dict[Dimensions, dict[tuple, tuple[np.ndarray, ...]]] = defaultdict(dict)
        self._stacks: dict[Dimensions, sparse.csc_array] = {}
        self._kept = 0

    @property
    def entries(self) -> list[int]:
        return [math.prod(self.dimensions[i] for i in sites) ** 2 for sites in self.terms]

    def part(self, sites: Sites) -> np.ndarray:
        local = tuple(self.dimensions[i] for i in sites)
        rank = {site: k for k, site in enumerate(sites)}
        placed = cache(lambda f: (tuple([rank[i] for i in f.sites]), *f[1:]))
        weights: dict[tuple, complex] = defaultdict(int)
        for product, weight in self.terms[sites]:
            weights[tuple(map(placed, product))] += weight
        size = math.prod(local)
        total = np.zeros(size * size)
        if (stack := self._stack(local, weights)) is not None:
            total, weights = stack @ np.array([weights.get(p, 0.0) for p in self._known[local]]), {}
        for pattern, weight in weights.items():
            where, values = self._known[local].get(pattern) or self._build(local, pattern)
            values = values * (weight if weight.imag else weight.real)
            if values.dtype.kind == "c":
                total = total.astype(complex, copy=False)
            np.add.at(total, where, values)
        if np.iscomplexobj(total) and not total.imag.any():
            total = total.real.copy()
        return total.reshape(size, size)

    def _stack(self, local: Dimensions, patterns: Collection[tuple]) -> sparse.csc_array | None:
        """Return the known patterns as columns, if these are many of them and no others."""
        known = self._known[local]
        if 4 * len(patterns) < max(len(known), 40) or not all(p in known for p in patterns):
            return None
        if local not in self._stacks:
            places, values = map(np.concatenate, zip(*known.values(), strict=True))
            starts = np.cumsum([0, *(len(where) for where, _ in known.values())])
            shape = math.prod(local) ** 2, len(known)
            self._stacks[local] = sparse.csc_array((values, places, starts), shape)
        return self._stacks[local]

    def _build(self, local: Dimensions, pattern: tuple) -> tuple[np.ndarray, np.ndarray]:
        product = tuple(Factor(*fields) for fields in pattern)
        rows, columns, values = float_entries(product, local)
        result = rows * math.prod(local) + columns, values
        if self._kept < _KEPT_ENTRIES:
            self._known[local][pattern] = result
            self._stacks.pop(local, None)
            self._kept += len(values)
        return result
