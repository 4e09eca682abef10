"""The lattice Hamiltonian in a sector: gather, one matrix product per block, scatter.

Between states of equal momentum every translate of a term acts alike, so H is the number of cells
times one of them. Where the flip is a quantum number, half of that term's work is enough.
"""

from __future__ import annotations

import hashlib
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sparse

from symparent.geometry.point_group import point_group
from symparent.networks.network import Network
from symparent.operators.matrices import offsets
from symparent.verification.blocks import SPLIT_FROM, Block, multiply, packed
from symparent.verification.cluster import Cluster
from symparent.verification.sectors import (
    Orbits,
    Sector,
    SectorBasis,
    flipped_charge,
    states_by_charge,
)
from symparent.verification.symmetries import Symmetries, find_symmetries
from symparent.verification.terms import LocalTerm, energy_scale


class Piece(NamedTuple):
    """A term on sites of the cluster. `blocks` maps a charge to its states and their matrix."""

    sites: tuple[int, ...]
    blocks: dict[int, tuple[np.ndarray, Block]]


class Gather(NamedTuple):
    """`places` has a row per state of the block and a column per state of the other sites."""

    matrix: Block
    places: np.ndarray
    weight: float


@dataclass(frozen=True, eq=False)
class Model:
    """H on a cluster. `scale` is the unit of all tolerances on energies.

    Two models with the same `fingerprint` have the same sectors, with the same matrices.
    """

    cluster: Cluster
    symmetries: Symmetries
    pieces: tuple[Piece, ...]
    scale: float
    fingerprint: str
    _tables: dict[int, tuple[Orbits, list[Gather]]] = field(default_factory=dict)

    @classmethod
    def of(cls, cluster: Cluster, terms: Sequence[LocalTerm], symmetries: bool = True) -> Model:
        found = find_symmetries(cluster, terms, symmetries)
        shifts = cluster.torus.cells[: 1 if found.translations else None]
        pieces = []
        head = (cluster.torus, cluster.dimensions, found.names, found.charge, found.real)
        digest = hashlib.sha256(repr(head).encode())
        for term in terms:
            digest.update(repr(cluster.numbers(term.sites)).encode())
            digest.update(np.ascontiguousarray(term.matrix).data)
            blocks = _blocks(term, cluster.network, found)
            pieces += [Piece(cluster.numbers(term.sites, shift), blocks) for shift in shifts]
        return cls(cluster, found, tuple(pieces), energy_scale(terms), digest.hexdigest())

    def __getstate__(self) -> dict[str, Any]:
        # A worker builds the tables sooner than it could receive them.
        return {**self.__dict__, "_tables": {}}

    @property
    def is_real(self) -> bool:
        return self.symmetries.real

    def orbits(self, total: int) -> Orbits:
        return self._table(total)[0]

    def _table(self, total: int) -> tuple[Orbits, list[Gather]]:
        table = self._tables.get(total)
        if table is None:
            if self.cluster.size > 2**18:
                self._tables.clear()
            orbits = Orbits(self.cluster, self.symmetries, total)
            table = orbits, [part for piece in self.pieces for part in _gathers(piece, orbits)]
            self._tables[total] = table
        return table

    def operator(self, sector: Sector) -> SectorOperator:
        orbits, gathers = self._table(sector.charge)
        basis = orbits.basis(sector)
        translates = self.cluster.torus.size if self.symmetries.translations else 1
        parts = []
        for matrix, places, weight in gathers if basis.dimension else ():
            rows = basis.rows(places.ravel())
            rows.data *= math.sqrt(weight * translates)
            parts.append((matrix, rows, rows.conj(copy=False).T))
        return SectorOperator(
            basis, parts, np.result_type(basis.amplitudes, float if self.is_real else complex)
        )


@dataclass(frozen=True, eq=False)
class SectorOperator:
    """H in one sector. Each of `parts` is a block, its gather and its scatter."""

    basis: SectorBasis
    parts: list[tuple[Block, sparse.csr_matrix, sparse.csc_matrix]]
    dtype: np.dtype

    @property
    def dimension(self) -> int:
        return self.basis.dimension

    def __call__(self, vectors: np.ndarray) -> np.ndarray:
        """H times a vector, or times the columns of a matrix."""
        result = np.zeros(vectors.shape, np.result_type(self.dtype, vectors))
        for matrix, gather, scatter in self.parts:
            spread = gather @ vectors
            result += scatter @ multiply(matrix, spread.reshape(matrix.shape[0], -1)).reshape(
                spread.shape
            )
        return result

    def dense(self) -> np.ndarray:
        size = self.dimension
        width = max(1, 2**22 // len(self.basis.columns))
        slabs = (np.eye(size, min(width, size - k), -k) for k in range(0, size, width))
        return np.hstack([self(slab) for slab in slabs])


def _blocks(
    term: LocalTerm, network: Network, symmetries: Symmetries
) -> dict[int, tuple[np.ndarray, Block]]:
    """A term's blocks, averaged over the symmetries. That leaves the sum of all terms as it is."""
    matrix, spaces = term.matrix, [network.space(site.name) for site in term.sites]
    local = [space.dimension for space in spaces]
    moves = []
    if len(matrix) >= SPLIT_FROM and symmetries.translations:
        group = point_group(np.array([network.position(site) for site in term.sites]), spaces)
        moves = [np.arange(len(matrix)).reshape(local).transpose(g).ravel() for g in group]
    blocks = {}
    for charge, states in states_by_charge(range(len(local)), local, symmetries.charge).items():
        block = matrix[np.ix_(states, states)]
        if symmetries.flip:
            block = (block + matrix[np.ix_(~states, ~states)]) / 2
        block = (block + block.conj().T) / 2
        block = np.ascontiguousarray(block.real) if symmetries.real else block
        blocks[charge] = states, packed(block, [np.searchsorted(states, g[states]) for g in moves])
    return blocks


def _gathers(piece: Piece, orbits: Orbits) -> list[Gather]:
    dimensions, charge = orbits.cluster.dimensions, orbits.symmetries.charge
    others = [i for i in range(len(dimensions)) if i not in piece.sites]
    around = states_by_charge(others, dimensions, charge)
    highest = sum((dimensions[i] - 1) * math.prod(dimensions[i + 1 :]) for i in others)
    gathers = []
    for own, (states, matrix) in piece.blocks.items():
        outside = around.get(charge.reduced(orbits.total - own), np.zeros(0, np.int64))
        mirrored = flipped_charge(own, [dimensions[i] for i in piece.sites], charge)
        if not orbits.flips:
            shares = [(outside, 1)]
        elif own == mirrored:
            shares = [(outside[2 * outside < highest], 2), (outside[2 * outside == highest], 1)]
        else:
            shares = [(outside, 2)] if own < mirrored else []
        inside = offsets(piece.sites, dimensions)[states]
        for share, weight in shares:
            if len(share):
                gathers.append(Gather(matrix, orbits.places(np.add.outer(inside, share)), weight))
    return gathers
