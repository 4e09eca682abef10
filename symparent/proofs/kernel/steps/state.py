"""The network's state is not zero, and so H has a zero mode, on every torus of some period.

Each site is contracted with a bra. If that cuts the network into finite pieces, the amplitude is a
product of their numbers. It is enough that none of them is zero modulo a prime.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from symparent.exact.literals import exact_number
from symparent.exact.modular import Residues
from symparent.exact.numbers import Exact, array
from symparent.geometry.lattice import Site
from symparent.proofs.kernel.document import Fields, each
from symparent.proofs.kernel.facts import require
from symparent.proofs.kernel.plane import (
    difference,
    moved,
    read_period,
    read_site,
    site_sizes,
    supercell,
    wrapped,
)
from symparent.proofs.kernel.reader import WrittenPatch
from symparent.proofs.kernel.steps.step import Premises, ProofStep

_MAX_ENTRIES = 2**16  # of a piece


@dataclass(frozen=True)
class NonzeroState(ProofStep):
    """The product of the `bras`, repeated with the `period`, overlaps with the network's state."""

    kind, keys, topic = "state", "period bras", "count"
    dimensions = (2,)

    period: int
    bras: dict[Site, Exact]

    @classmethod
    def checked(cls, table: Fields, given: Premises) -> Self:
        period = read_period(table)
        bras = read_bras(table.tables("bras", "site bra"), given.network, period)
        require(
            overlaps(given.network, bras, period),
            "the bras are not shown to cut the network into finite pieces that are not zero",
        )
        return cls(period, bras)


def read_bras(tables: Sequence[Fields], network: WrittenPatch, period: int) -> dict[Site, Exact]:
    """Return the bra of each site of the supercell, in the order of the tables."""
    sizes, bras = site_sizes(network), {}
    for table in tables:
        site = table.need("site", lambda label: read_site(label, sizes))
        entries = table.need("bra", each(exact_number))
        table.require(len(entries) == sizes[site.name], "a bra needs one entry for each state")
        bras[site] = array((len(entries),), enumerate(entries))
    is_whole = len(bras) == len(tables) and set(bras) == set(supercell(sizes, period))
    require(is_whole, f"each site of {period} x {period} cells needs one bra")
    return bras


@dataclass(eq=False)
class _Piece:
    """A piece stands for all its translates by multiples of the period."""

    tensor: np.ndarray
    bonds: list[Site]

    def unfolded(self, axis: int) -> np.ndarray:
        return np.moveaxis(self.tensor, axis, 0).reshape(self.tensor.shape[axis], -1)

    def lose(self, axis: int, entries: np.ndarray) -> None:
        """Drop one bond, and take these entries on the others."""
        shape = self.tensor.shape
        self.tensor = entries.reshape(shape[:axis] + shape[axis + 1 :])
        del self.bonds[axis]


def overlaps(network: WrittenPatch, bras: Mapping[Site, Exact], period: int) -> bool:
    """Return whether the amplitude is shown not to be zero, on every torus of the period."""
    nodes = {node: network.node(node) for node in supercell(network.names, period)}
    field = Residues.holding([*(tensor for tensor, _ in nodes.values()), *bras.values()])
    pieces = []
    for node, (tensor, legs) in nodes.items():
        entries = field.of(tensor)
        if None in legs:
            entries = np.moveaxis(entries, legs.index(None), -1)
            entries = field.product(entries.reshape(-1, entries.shape[-1]), field.of(bras[node]))
        shape = [size for size, leg in zip(tensor.shape, legs, strict=True) if leg]
        pieces.append(_Piece(entries.reshape(shape), [leg for leg in legs if leg]))
    while all(piece.tensor.any() for piece in pieces):
        if not (pieces := [piece for piece in pieces if piece.bonds]):
            return True
        if not _cut_a_bond(pieces, field, period) and not _merge_two(pieces, field, period):
            break
    return False


def _other_end(pieces: list[_Piece], bond: Site, period: int) -> tuple[_Piece, int]:
    return next(
        (piece, axis)
        for piece in pieces
        for axis, other in enumerate(piece.bonds)
        if wrapped(other, period) == wrapped(bond, period)
    )


def _cut_a_bond(pieces: list[_Piece], field: Residues, period: int) -> bool:
    """Trace out a bond within a piece, or else hand on a vector that splits off a piece."""
    for piece in pieces:
        for axis, bond in enumerate(piece.bonds):
            if bond in piece.bonds[axis + 1 :]:
                second = piece.bonds.index(bond, axis + 1)
                traced = np.trace(piece.tensor, axis1=axis, axis2=second) % field.prime
                piece.tensor = np.asarray(traced)
                piece.bonds = [other for other in piece.bonds if other != bond]
                return True
            matrix = piece.unfolded(axis)
            row, column = np.argwhere(matrix)[0]
            vector, rest = matrix[:, column], matrix[row]
            if not ((np.outer(vector, rest) - matrix * matrix[row, column]) % field.prime).any():
                piece.lose(axis, rest)
                other, end = _other_end(pieces, bond, period)
                other.lose(end, field.product(vector, other.unfolded(end)))
                return True
    return False


def _merge_two(pieces: list[_Piece], field: Residues, period: int) -> bool:
    """Contract the bond between two different pieces that gives the smallest one."""
    ends: dict[Site, list[tuple[_Piece, int]]] = {}
    for piece in pieces:
        for axis, bond in enumerate(piece.bonds):
            ends.setdefault(wrapped(bond, period), []).append((piece, axis))

    def entries(pair: list[tuple[_Piece, int]]) -> int:
        return math.prod(piece.tensor.size // piece.tensor.shape[axis] for piece, axis in pair)

    between = [pair for pair in ends.values() if pair[0][0] is not pair[1][0]]
    if not between or entries(best := min(between, key=entries)) > _MAX_ENTRIES:
        return False
    (first, i), (second, j) = best
    joined = field.product(first.unfolded(i).T, second.unfolded(j))
    shape = [*np.delete(first.tensor.shape, i), *np.delete(second.tensor.shape, j)]
    shift = difference(first.bonds.pop(i).cell, second.bonds.pop(j).cell)
    first.tensor, first.bonds = joined.reshape(shape), [*first.bonds, *moved(second.bonds, shift)]
    pieces.remove(second)
    return True
