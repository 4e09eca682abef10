"""H in a sector: gather a tile of amplitudes, multiply it by a block of the term, scatter it.

Between states of equal momentum every translate of a term acts alike, so H is the number of cells
times one of them. Where the flip is a quantum number, half of that term's work is enough.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from symparent.diagonalisation.blocks import PackedMatrix, multiply
from symparent.diagonalisation.charges import flipped_charge, states_by_charge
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


class Piece(NamedTuple):
    """A term on sites of the cluster. `blocks` maps a charge to its states and their matrix."""

    sites: tuple[int, ...]
    blocks: dict[int, tuple[np.ndarray, PackedMatrix]]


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
    """Each of `lanes` is one thread's tiles. They are fixed, so that a product is repeatable."""

    basis: SectorBasis
    lanes: list[Sequence[Tile]]
    dtype: np.dtype

    @classmethod
    def of(cls, basis: SectorBasis, tiles: Sequence[Tile], real: bool) -> SectorOperator:
        is_large = sum(len(tile.members.orbit) for tile in tiles) >= THREADS_FROM
        count = thread_count() if is_large else 1
        dtype = np.result_type(basis.characters, float if real else complex)
        return cls(basis, [tiles[k::count] for k in range(count)], dtype)

    @property
    def dimension(self) -> int:
        return self.basis.dimension

    def __call__(self, vectors: np.ndarray) -> np.ndarray:
        """Return H times a vector, or times the columns of a matrix."""
        columns = vectors[:, None] if vectors.ndim == 1 else vectors
        result = np.empty(columns.shape, np.result_type(self.dtype, vectors))
        # Several vectors go together only where a single one leaves the tiles small.
        width = max(1, 4 * TILE // len(self.basis.orbits.states))
        for start in range(0, columns.shape[1], width):
            some = np.s_[:, start : start + width]
            result[some] = self._product(columns[some], result.dtype)
        return result.reshape(vectors.shape)

    def _product(self, columns: np.ndarray, dtype: np.dtype) -> np.ndarray:
        heads = self.basis.on_heads(columns, dtype)
        phases = self.basis.characters.astype(dtype)

        def summed(tiles: Sequence[Tile]) -> np.ndarray:
            total = np.zeros(heads.shape, dtype)
            for matrix, members, weight in tiles:
                spread = gather(heads, *members, phases)
                image = multiply(matrix, spread.reshape(matrix.shape[0], -1))
                scatter(image.reshape(spread.shape), *members, weight * phases.conj(), total)
            return total

        total, *others = in_threads(summed, self.lanes)
        for other in others:
            total += other
        return self.basis.from_heads(total)

    def dense(self) -> np.ndarray:
        return self(np.eye(self.dimension))
