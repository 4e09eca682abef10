"""Exact arrays modulo a prime in which their square roots exist: ranks at little cost.

A rank modulo a prime is never too large. It is too small only if the prime divides a minor, and
the prime is drawn from the data, so that has a chance of about one in 10^8.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from flint import fmpz, nmod, nmod_mat

from symparent.exact import elimination
from symparent.exact.contraction import ExactNode
from symparent.exact.linear import pivots
from symparent.exact.numbers import Exact, field_roots, to_flint
from symparent.geometry.lattice import Site

SAMPLES = 128
"""The random product states of a network that are contracted at once."""


@dataclass(frozen=True)
class Residues:
    """The integers modulo `prime`, which is below 2^31, with a value for each square root."""

    prime: int
    roots: dict[int, int]

    @classmethod
    def holding(
        cls, arrays: Iterable[Exact], roots: Iterable[int] = (), bits: int = 31
    ) -> Residues:
        """Return a field with the square roots of these arrays and of `roots`, below 2^`bits`."""
        parts = [item for array in arrays for item in array.parts.items()]
        field = field_roots({*roots, *(d for d, _ in parts)})
        seed = sum(int(np.sum(np.abs(part))) for _, part in parts) % 2 ** (bits - 3)
        # Each root that is independent of the earlier ones doubles the list.
        generators = [field[2**k] for k in range(len(field).bit_length() - 1)]
        prime = next(
            n
            for n in range(2**bits - 1 - 2 * seed, 2, -2)
            if fmpz(n).is_prime() and all(pow(d, n // 2, n) == 1 for d in generators)
        )
        values = [(Exact.of(1), 1)]
        for d in generators:
            root = int(nmod(d, prime).sqrt())
            values += [(number * Exact.of(1, d), value * root) for number, value in values]
        pairs = ((*next(iter(number.parts.items())), value) for number, value in values)
        return cls(prime, {d: value * pow(n, -1, prime) % prime for d, n, value in pairs})

    def of(self, array: Exact) -> np.ndarray:
        """Return the residues of the array times its denominator."""
        p = self.prime
        terms = (
            np.asarray(part % p, np.int64) * self.roots[d] % p for d, part in array.parts.items()
        )
        return np.asarray(sum(terms) % p)

    def product(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        """Return `left @ right`. Halves of 16 bits keep every sum exact in a double."""
        if self.prime < 2**elimination.PRIME_BITS:
            total = elimination.product(self._small(left), self._small(right), self.prime)
            return total.astype(np.int64) % self.prime
        (a, b), (c, d) = ([half.astype(float) for half in divmod(x, 2**16)] for x in (left, right))
        total = np.zeros((), np.int64)
        for part in (a @ c, a @ d + b @ c, b @ d):
            total = (total * 2**16 + part.astype(np.int64)) % self.prime
        return total

    def _small(self, residues: np.ndarray) -> np.ndarray:
        return elimination.reduced(residues.astype(float), self.prime)

    def random(self, *shape: int, seed: int = 0) -> np.ndarray:
        return np.random.default_rng([seed, self.prime]).integers(self.prime, size=shape)

    def null_vector(self, matrix: np.ndarray) -> list[int]:
        """Return a random vector that `matrix` sends to zero."""
        basis, _ = nmod_mat(to_flint(matrix), self.prime).nullspace()
        weights = nmod_mat(to_flint(self.random(basis.ncols(), 1)), self.prime)
        return list(map(int, (basis * weights).entries()))

    def independent_columns(self, matrix: np.ndarray) -> list[int]:
        if self.prime < 2**elimination.PRIME_BITS:
            return sorted(elimination.echelon(self._small(matrix), self.prime)[0].tolist())
        if len(matrix) > 2 * matrix.shape[1]:
            matrix = self.product(self.random(matrix.shape[1], len(matrix)), matrix)
        return pivots(matrix, self.prime)


def independent_columns(matrix: Exact) -> list[int]:
    field = Residues.holding([matrix])
    return field.independent_columns(field.of(matrix))


def image_rank(nodes: Sequence[ExactNode], guess: int, bits: int = 31) -> int:
    """Return the dimension of the image, contracting the nodes in their order.

    The sites are closed with random product states, one more than the rank that is expected. As
    many random combinations stand for the states of the open bonds. A prime of fewer `bits` is
    quicker, and more likely to give too low a rank.
    """
    field = Residues.holding((tensor for tensor, _ in nodes), bits=bits)
    ends = Counter(leg for _, legs in nodes for leg in legs)
    count = guess + 1
    while (found := _sampled_rank(nodes, field, ends, count)) == count:
        count *= 2
    return found


def _sampled_rank(nodes: Sequence[ExactNode], field: Residues, ends: Counter, count: int) -> int:
    closed = []
    for seed, (tensor, legs) in enumerate(nodes):
        array, labels = _fused(field, field.of(tensor), legs, ends)
        if None in labels:
            array = np.moveaxis(array, labels.index(None), 0)
            bras = field.random(count, len(array), seed=seed)
            array = field.product(bras, array.reshape(len(array), -1)).reshape(-1, *array.shape[1:])
        else:
            array = np.broadcast_to(array, (count, *array.shape))
        closed.append((array, [leg for leg in labels if leg is not None]))

    @cache
    def mixing(step: int, states: int) -> np.ndarray:
        return field.random(states, count, seed=len(nodes) + step)

    def contracted(samples: slice) -> np.ndarray:
        rest = np.ones(count, np.int64)[samples]
        bonds: list[Site] = []
        for step, (array, added) in enumerate(closed):
            rest, bonds = _joined(field, rest, bonds, array[samples], added)
            loose = [bond for bond in bonds if ends[bond] == 1]
            axes = [1 + bonds.index(bond) for bond in loose]
            if (states := math.prod(rest.shape[axis] for axis in axes)) > 3 * count:
                rest = np.moveaxis(rest, axes, range(-len(axes), 0))
                shape = *rest.shape[: -len(axes)], count
                rest = field.product(rest.reshape(-1, states), mixing(step, states)).reshape(shape)
                bonds = [*(bond for bond in bonds if bond not in loose), loose[0]]
        return rest.reshape(len(rest), -1)

    rows = [contracted(np.s_[start : start + SAMPLES]) for start in range(0, count, SAMPLES)]
    return len(field.independent_columns(np.vstack(rows).T))


def _joined(
    field: Residues, rest: np.ndarray, bonds: list[Site], array: np.ndarray, added: list[Site]
) -> tuple[np.ndarray, list[Site]]:
    """Contract the bonds that two arrays share. The first axis of both counts the samples."""
    shared = [leg for leg in added if leg in bonds]
    left = np.moveaxis(rest, [1 + bonds.index(x) for x in shared], range(-len(shared), 0))
    right = np.moveaxis(array, [1 + added.index(x) for x in shared], range(1, 1 + len(shared)))
    inner = math.prod(right.shape[1 : 1 + len(shared)])
    shape = *left.shape[: left.ndim - len(shared)], *right.shape[1 + len(shared) :]
    joined = field.product(left.reshape(len(left), -1, inner), right.reshape(len(left), inner, -1))
    return joined.reshape(shape), [x for x in [*bonds, *added] if x not in shared]


def _fused(
    field: Residues, array: np.ndarray, legs: list[Site | None], ends: Counter
) -> tuple[np.ndarray, list[Site | None]]:
    """Trace out bonds with both ends on the node, and fuse its open bonds into one short leg."""
    for leg in {leg for leg in legs if legs.count(leg) == 2}:
        first, second = (axis for axis, other in enumerate(legs) if other == leg)
        array = np.trace(array, axis1=first, axis2=second) % field.prime
        legs = [other for other in legs if other != leg]
    loose = [axis for axis, leg in enumerate(legs) if leg and ends[leg] == 1]
    if not loose:
        return array, legs
    array = np.moveaxis(array, loose, range(len(loose)))
    array = array.reshape(-1, *array.shape[len(loose) :])
    kept = field.independent_columns(array.reshape(len(array), -1).T) or [0]
    return array[kept], [legs[loose[0]], *(x for k, x in enumerate(legs) if k not in loose)]
