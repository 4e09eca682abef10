"""The lattice Hamiltonian on a cluster: its symmetries, and its terms as blocks."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from symparent.diagonalisation.blocks import SPLIT_FROM, PackedMatrix, Piece, packed
from symparent.diagonalisation.charges import states_by_charge
from symparent.diagonalisation.cluster import Cluster
from symparent.diagonalisation.head_rows import HeadRows, suit_rows
from symparent.diagonalisation.orbits import Orbits
from symparent.diagonalisation.sector_operator import SectorOperator, Tile, tiles_of
from symparent.diagonalisation.sectors import ClusterSector
from symparent.diagonalisation.symmetries import ClusterSymmetries, find_symmetries
from symparent.diagonalisation.terms import LocalTerm, energy_scale
from symparent.geometry.point_group import point_group
from symparent.networks.network import Network


@dataclass(frozen=True, eq=False)
class Model:
    """H on a cluster. `scale` is the unit of all tolerances on energies.

    Two models with the same `fingerprint` have the same sectors, with the same matrices. On a ring
    of fermions, the sectors of one parity have the `twisted` pieces in place of the others.
    """

    cluster: Cluster
    symmetries: ClusterSymmetries
    pieces: tuple[Piece, ...]
    scale: float
    fingerprint: str
    twisted: tuple[Piece, ...] = ()
    _tables: dict[int, tuple[Orbits, list[Tile] | HeadRows]] = field(default_factory=dict)

    @classmethod
    def of(cls, cluster: Cluster, terms: Sequence[LocalTerm], symmetries: bool = True) -> Model:
        found = find_symmetries(cluster, terms, symmetries)
        shifts = cluster.torus.cells[: 1 if found.translations else None]
        pieces, twisted = [], []
        head = (cluster.torus, cluster.dimensions, found.names, found.charge, found.real)
        digest = hashlib.sha256(repr(head).encode())
        if cluster.has_seam:
            digest.update(cluster.closure.encode())
        for term in terms:
            digest.update(repr(cluster.numbers(term.sites)).encode())
            digest.update(np.ascontiguousarray(term.matrix).data)
            blocks = _blocks(term, cluster.network, found)
            pieces += [Piece(cluster.numbers(term.sites, shift), blocks) for shift in shifts]
            for shift in shifts if cluster.has_seam else ():
                signs, across = cluster.seam_signs(term.sites, shift), blocks
                if signs.min() < 0:
                    turned = LocalTerm(term.sites, signs[:, None] * term.matrix * signs)
                    across = _blocks(turned, cluster.network, found)
                twisted.append(Piece(cluster.numbers(term.sites, shift), across))
        scale = energy_scale(terms)
        return cls(cluster, found, tuple(pieces), scale, digest.hexdigest(), tuple(twisted))

    def __getstate__(self) -> dict[str, Any]:
        # A worker builds the tables sooner than it could receive them.
        return {**self.__dict__, "_tables": {}}

    @property
    def is_real(self) -> bool:
        return self.symmetries.real

    @property
    def suits_rows(self) -> bool:
        """Return whether H suits sparse rows, which pay only where momenta share them."""
        cluster = self.cluster
        has_momenta = self.symmetries.translations and cluster.torus.size > 1
        return has_momenta and suit_rows(self.pieces, cluster.size)

    def orbits(self, total: int) -> Orbits:
        return self._table(total)[0]

    def _table(self, total: int) -> tuple[Orbits, list[Tile] | HeadRows]:
        table = self._tables.get(total)
        if table is None:
            if self.cluster.size > 2**18:
                self._tables.clear()
            orbits = Orbits(self.cluster, self.symmetries, total)
            pieces = self.twisted if self.cluster.is_twisted(total % 2 == 1) else self.pieces
            rows = HeadRows.of(pieces, orbits) if self.suits_rows else None
            table = orbits, rows or [tile for piece in pieces for tile in tiles_of(piece, orbits)]
            self._tables[total] = table
        return table

    def operator(self, sector: ClusterSector) -> SectorOperator:
        orbits, terms = self._table(sector.charge)
        return SectorOperator.of(orbits.basis(sector), terms, self.is_real)


def _blocks(
    term: LocalTerm, network: Network, symmetries: ClusterSymmetries
) -> dict[int, tuple[np.ndarray, PackedMatrix]]:
    """Return a term's blocks averaged over the symmetries, which keeps the sum of all terms."""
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
