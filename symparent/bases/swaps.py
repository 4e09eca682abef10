"""Block matrices on spins 1/2, where S_i.S_j is a swap of two sites plus a constant.

A product of such factors is a sum of permutations, and a permutation only reorders the rows of a
block's basis. Its average over the point group is known from as many states as the block has.
"""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
import scipy.linalg
import scipy.sparse as sparse

from symparent.bases.orbits import Group, Orbit
from symparent.operators.matrices import factor_matrix
from symparent.operators.products import Factor, is_disjoint
from symparent.operators.spaces import Dimensions, offsets
from symparent.runtime.threads import in_threads
from symparent.symmetry.blocks import Block

Packing = Callable[[np.ndarray], np.ndarray]
"""A linear map from a stack of Hermitian matrices to rows of real numbers."""
Taker = Callable[[slice, np.ndarray], None]
"""It takes the rows of some orbits. Different orbits may arrive at the same time."""

_MAX_SITES = 15  # a permutation of more does not fit in 63 bits
_LEAST_GROUP, _LEAST_ORBITS = 4, 100  # with fewer, multiplying the factors is as quick
_CHUNK = 2**17  # entries that stay in the cache together
_SHARE = 256  # orbits
_SWAP = np.eye(4)[[0, 2, 1, 3]]


@dataclass(frozen=True, eq=False)
class SwapSums:
    """Orbit a is the sum over k of `weights[a, k]` times the average of `permutations[k]`."""

    weights: sparse.csr_matrix
    permutations: np.ndarray
    group: Group

    @classmethod
    def of(cls, orbits: Sequence[Orbit], dimensions: Dimensions, group: Group) -> SwapSums | None:
        """Return None unless all factors are swaps and constants, and it is worth using that."""
        sites = len(dimensions)
        is_large = len(group) >= _LEAST_GROUP and len(orbits) >= _LEAST_ORBITS
        if not is_large or set(dimensions) != {2} or sites > _MAX_SITES:
            return None
        by_length = defaultdict(list)
        for k, orbit in enumerate(orbits):
            for product, weight in orbit.seed:
                factors = list(map(_as_swap, product))
                if None in factors or weight.imag or not is_disjoint(product):
                    return None
                by_length[len(product)].append((k, weight.real, factors))
        parts = (part for seeds in by_length.values() for part in _expanded(seeds, sites))
        rows, values, permutations = map(np.concatenate, zip(*parts, strict=True))
        places = sites ** np.arange(sites)
        codes = np.min([np.array(g)[permutations] @ places[list(g)] for g in group], axis=0)
        _, first, columns = np.unique(codes, return_index=True, return_inverse=True)
        weights = sparse.csr_matrix((values, (rows, columns)), (len(orbits), len(first)))
        return cls(weights, permutations[first], group)

    def hand_over(self, block: Block, states: np.ndarray, pack: Packing, take: Taker) -> None:
        """Give `take` each orbit's packed matrix in a block of the sector with these `states`."""
        basis = np.ascontiguousarray(block.partners[0] @ block.rotation)
        # The rows that pivoting picks are well-conditioned, and they fix a vector of the block.
        chosen = scipy.linalg.qr(basis.T, mode="r", pivoting=True)[1][: block.size]
        left = np.linalg.inv(basis[chosen]) / len(self.group)
        sources = self._sources(states, chosen)
        step = max(16, _CHUNK // block.size**2)
        averages = np.empty((len(self.permutations), pack(left[None]).shape[1]))

        def average(rows: slice) -> None:
            columns = sources(rows).ravel()
            starts = np.arange(0, len(columns) + 1, len(self.group), dtype=np.int32)
            shape = len(starts) - 1, len(basis)
            moved = sparse.csr_array((np.ones(len(columns)), columns, starts), shape) @ basis
            averages[rows] = pack(left @ moved.reshape(-1, block.size, block.size))

        list(in_threads(average, _slices(len(averages), step)))
        list(in_threads(lambda share: take(share[0], share[1] @ averages), self._shares))

    @cached_property
    def _shares(self) -> list[tuple[slice, sparse.csr_matrix]]:
        return [(share, self.weights[share]) for share in _slices(self.weights.shape[0], _SHARE)]

    def _sources(self, states: np.ndarray, chosen: np.ndarray) -> Callable[[slice], np.ndarray]:
        """Return a map from some permutations to where their images send each chosen state."""
        sites = self.permutations.shape[1]
        place = np.zeros(2**sites, np.int32)
        place[states] = np.arange(len(states))
        moves = np.array([offsets(g, (2,) * sites) for g in self.group])
        before = np.argsort(moves, axis=1)[:, states[chosen]].T.ravel()
        bits = (before >> np.arange(sites)[::-1, None] & 1).astype(np.float32)
        # A last row says which element of the group is to be undone.
        bits = np.vstack([bits, np.tile(np.arange(len(moves), dtype=np.float32), len(chosen))])
        after = place[moves].ravel()
        return lambda share: after.take((self._place_values[share] @ bits).astype(np.intp))

    @cached_property
    def _place_values(self) -> np.ndarray:
        """Return what each site's bit is worth after each permutation, and then all states."""
        sites = self.permutations.shape[1]
        places = np.pad(self.permutations, ((0, 0), (0, 1)), constant_values=-1)
        return np.asarray(2 ** (sites - 1 - places), np.float32)


def _slices(count: int, step: int) -> list[slice]:
    return [slice(start, min(start + step, count)) for start in range(0, count, step)]


@cache
def _as_swap(factor: Factor) -> tuple[float, ...] | None:
    """Return the two sites, the constant and the weight of the swap, if that is all it is."""
    if len(factor.sites) != 2:
        return None
    matrix = factor_matrix(factor, (2,) * (max(factor.sites) + 1))
    constant, weight = matrix[1, 1].real, matrix[1, 2].real
    is_swap = np.array_equal(matrix, constant * np.eye(4) + weight * _SWAP)
    return (*factor.sites, constant, weight) if is_swap else None


def _expanded(seeds: list[tuple], sites: int) -> list[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Multiply out seeds of one length, into their orbits' numbers, weights and permutations."""
    numbers, weights, factors = map(np.array, zip(*seeds, strict=True))
    factors, every = factors.reshape(len(seeds), -1, 4), np.arange(len(seeds))
    pairs, parts = factors[..., :2].astype(int), []
    for chosen in itertools.product((0, 1), repeat=factors.shape[1]):
        permutations, values = np.tile(np.arange(sites), (len(seeds), 1)), weights
        for k, is_swapped in enumerate(chosen):
            values = values * factors[:, k, 2 + is_swapped]
            if is_swapped:
                permutations[every[:, None], pairs[:, k]] = pairs[:, k, ::-1]
        parts.append((numbers, values, permutations))
    return parts
