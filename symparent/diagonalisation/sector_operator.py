"""H in a sector: gather a tile of amplitudes, multiply it by a block of the term, scatter it.

Between states of equal momentum every translate of a term acts alike, so H is the number of cells
times one of them. Where the flip is a quantum number, half of that term's work is enough.
Sparse terms come as rows instead.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from symparent.diagonalisation.blocks import PackedMatrix, Piece, multiply
from symparent.diagonalisation.charges import flipped_charge, states_by_charge
from symparent.diagonalisation.head_rows import HeadRows
from symparent.diagonalisation.loops import gather, scatter
from symparent.diagonalisation.orbits import Members, Orbits, SectorBasis
from symparent.operators.spaces import offsets
from symparent.runtime.threads import in_threads, thread_count

TILE = 2**16
"""The amplitudes in a tile, so that it stays in the cache."""
MIN_COLUMNS = 128
"""With fewer, a matrix product would spend its time reading the block."""
THREADS_FROM = 2**18
"""Fewer amplitudes than this are not worth starting threads for."""


class Tile(NamedTuple):
    """`members` are each state of the block in turn, with the same few states of the other sites.

    It stands for `weight` such tiles, the others being its images under the symmetries.
    """

    matrix: PackedMatrix
    members: Members
    weight: int


def tiles_of(piece: Piece, orbits: Orbits) -> Iterator[Tile]:
    cluster, charge = orbits.cluster, orbits.symmetries.charge
    dimensions = cluster.dimensions
    translates = cluster.torus.size if orbits.symmetries.translations else 1
    others = [i for i in range(len(dimensions)) if i not in piece.sites]
    around = states_by_charge(others, dimensions, charge)
    highest = sum((dimensions[i] - 1) * math.prod(dimensions[i + 1 :]) for i in others)
    for inner, (states, matrix) in piece.blocks.items():
        outside = around.get(charge.reduced(orbits.total - inner), np.zeros(0, np.int64))
        mirrored = flipped_charge(inner, [dimensions[i] for i in piece.sites], charge)
        if not orbits.flips:
            shares = [(outside, 1)]
        elif inner == mirrored:
            shares = [(outside[2 * outside < highest], 2), (outside[2 * outside == highest], 1)]
        else:
            shares = [(outside, 2)] if inner < mirrored else []
        inside = offsets(piece.sites, dimensions)[states]
        width = max(TILE // len(inside), MIN_COLUMNS)
        for share, weight in shares:
            for start in range(0, len(share), width):
                places = orbits.states.places(np.add.outer(inside, share[start : start + width]))
                yield Tile(matrix, orbits.members(places.ravel()), weight * translates)


@dataclass(frozen=True, eq=False)
class SectorOperator:
    """The work is shared among `threads` in a fixed way, so that a product is repeatable."""

    basis: SectorBasis
    terms: Sequence[Tile] | HeadRows
    threads: int
    dtype: np.dtype

    @classmethod
    def of(cls, basis: SectorBasis, terms: Sequence[Tile] | HeadRows, real: bool) -> SectorOperator:
        if isinstance(terms, HeadRows):
            amplitudes = len(terms.orbit) // 8  # an entry of a row is that much less work
        else:
            amplitudes = sum(len(tile.members.orbit) for tile in terms)
        threads = thread_count() if amplitudes >= THREADS_FROM else 1
        return cls(
            basis, terms, threads, np.result_type(basis.characters, float if real else complex)
        )

    @property
    def dimension(self) -> int:
        return self.basis.dimension

    def __call__(self, vectors: np.ndarray) -> np.ndarray:
        """Return H times a vector, or times the columns of a matrix."""
        columns = vectors[:, None] if vectors.ndim == 1 else vectors
        result = np.empty(columns.shape, np.result_type(self.dtype, vectors))
        basis, terms = self.basis, self.terms
        if isinstance(terms, HeadRows):
            lanes = np.array_split(basis.kept, self.threads)
            for k in range(columns.shape[1]):
                heads = basis.on_heads(columns[:, k, None], result.dtype)[:, 0]
                result[:, k] = terms.product(heads, basis.characters, lanes) / basis.weights
            return result.reshape(vectors.shape)
        # Several vectors go together only where a single one leaves the tiles small.
        width = max(1, 4 * TILE // len(basis.orbits.states))
        for start in range(0, columns.shape[1], width):
            some = np.s_[:, start : start + width]
            result[some] = self._product(terms, columns[some], result.dtype)
        return result.reshape(vectors.shape)

    def _product(self, tiles: Sequence[Tile], columns: np.ndarray, dtype: np.dtype) -> np.ndarray:
        heads = self.basis.on_heads(columns, dtype)
        phases = self.basis.characters.astype(dtype)

        def summed(lane: int) -> np.ndarray:
            total = np.zeros(heads.shape, dtype)
            for matrix, members, weight in tiles[lane :: self.threads]:
                spread = gather(heads, *members, phases)
                image = multiply(matrix, spread.reshape(matrix.shape[0], -1))
                scatter(image.reshape(spread.shape), *members, weight * phases.conj(), total)
            return total

        total, *others = in_threads(summed, range(self.threads))
        for other in others:
            total += other
        return self.basis.from_heads(total)

    def dense(self) -> np.ndarray:
        return self(np.eye(self.dimension))
