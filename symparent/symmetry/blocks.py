"""Splitting the patch's space into blocks in which every symmetric operator is block diagonal."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import scipy.sparse as sparse

from symparent.errors import UndecidedError
from symparent.linalg.spectra import eigenpairs
from symparent.networks.image import Image
from symparent.operators.spaces import Dimensions, offsets
from symparent.symmetry.group import Symmetries
from symparent.symmetry.irreps import irreps, multiplication_table
from symparent.symmetry.sectors import charges, raising_norm, sector_states


@dataclass(frozen=True, eq=False)
class Block:
    """One irrep in one sector. Its basis, in the sector's states, is `partners[m] @ rotation`.

    There is one partner per row of the irrep. The first `image_size` columns lie in the image and
    the others in its complement. The block occurs `multiplicity` times in the whole space.
    """

    label: str
    partners: tuple[sparse.csr_matrix, ...]
    rotation: np.ndarray
    image_size: int
    multiplicity: int

    @property
    def size(self) -> int:
        return self.rotation.shape[1]

    @property
    def complement_size(self) -> int:
        return self.size - self.image_size

    @property
    def is_complex(self) -> bool:
        return np.iscomplexobj(self.rotation)


@dataclass(frozen=True, eq=False)
class Sector:
    """The product `states` of one charge. With SU(2), its highest weights have total `spin`."""

    states: np.ndarray
    blocks: tuple[Block, ...]
    spin: Fraction | None


def split_into_blocks(image: Image, symmetries: Symmetries) -> list[Sector]:
    basis = image.basis()
    sectors = []
    for label, charge, states, copies in _sectors(image.dimensions, symmetries):
        raising = raising_norm(image.dimensions, charge) if symmetries.su2 else None
        rows, blocks = basis[states], []
        for k, partners in enumerate(_adapted_bases(image.dimensions, states, symmetries)):
            rotation, image_size = _rotation(partners[0], raising, rows, symmetries.real)
            if rotation.size:
                name = f"{label} irrep {k}".strip()
                blocks.append(Block(name, partners, rotation, image_size, copies * len(partners)))
        if blocks:
            spin = Fraction(copies - 1, 2) if symmetries.su2 else None
            sectors.append(Sector(states, tuple(blocks), spin))
    counts = [
        (block.multiplicity * block.image_size, block.multiplicity * block.size)
        for sector in sectors
        for block in sector.blocks
    ]
    if tuple(np.sum(counts, axis=0)) != (image.dimension, image.size):
        raise UndecidedError("the image does not split by symmetry; set [symmetry] use = []")
    return sectors


def _sectors(
    dimensions: Dimensions, symmetries: Symmetries
) -> Iterator[tuple[str, int, np.ndarray, int]]:
    """Label, charge and states of each sector, and how many sectors it stands for."""
    top = sum(dimensions) - len(dimensions)
    if symmetries.su2 or symmetries.u1:
        mirrored = symmetries.su2 or symmetries.flip
        for charge in range(top // 2 if mirrored else top, -1, -1):
            m = Fraction(top - 2 * charge, 2)
            copies = int(2 * m + 1) if symmetries.su2 else 2 if mirrored and m else 1
            label = f"S={m}" if symmetries.su2 else f"Sz={m}"
            yield label, charge, sector_states(dimensions, charge), copies
    elif symmetries.parity:
        exchanged = symmetries.flip and top % 2 == 1
        for odd in range(1 if exchanged else 2):
            states = np.flatnonzero(charges(dimensions) % 2 == odd)
            yield ("odd" if odd else "even"), odd, states, 2 if exchanged else 1
    else:
        yield "", 0, np.arange(math.prod(dimensions)), 1


def _adapted_bases(
    dimensions: Dimensions, states: np.ndarray, symmetries: Symmetries
) -> Iterator[tuple[sparse.csr_matrix, ...]]:
    """For each irrep of the finite group that keeps the sector, a sparse basis for each row."""
    images = np.array([offsets(g, dimensions)[states] for g in symmetries.group])
    table = multiplication_table(symmetries.group)
    last = math.prod(dimensions) - 1
    if symmetries.flip and not symmetries.su2 and last - states[0] in states:
        images = np.vstack([images, last - images])
        table = np.block([[table, table + len(table)], [table + len(table), table]])
    moves = np.searchsorted(states, images)
    leaders = np.flatnonzero(moves.min(axis=0) == np.arange(len(states)))
    fixed_by, kind = np.unique(leaders[:, None] == moves[:, leaders].T, axis=0, return_inverse=True)
    for irrep in irreps(table):
        order, rows = irrep.shape[:2]
        pieces: list[list[sparse.coo_matrix]] = [[] for _ in range(rows)]
        for k, stabiliser in enumerate(fixed_by):
            members = moves[:, leaders[kind.ravel() == k]]
            count = members.shape[1]
            columns = np.tile(np.arange(count), order)
            # An orbit holds the irrep once for each vector that its stabiliser leaves alone.
            values, vectors = eigenpairs(irrep[stabiliser].mean(axis=0))
            for vector in vectors.T[values > 0.5]:
                amplitudes = (irrep @ vector).conj() * math.sqrt(rows / order / stabiliser.sum())
                for row in range(rows):
                    data = np.repeat(amplitudes[:, row], count), (members.ravel(), columns)
                    pieces[row].append(sparse.coo_matrix(data, shape=(len(states), count)))
        if pieces[0]:
            yield tuple(sparse.hstack(row, format="csr") for row in pieces)


def _rotation(
    adapted: sparse.csr_matrix, raising: sparse.csr_matrix | None, image: np.ndarray, real: bool
) -> tuple[np.ndarray, int]:
    """Keep the highest weights, and put the image first. Returns the size of the image too."""
    overlaps = adapted.conj().T @ image
    highest = None
    if raising is not None:
        values, vectors = eigenpairs((adapted.conj().T @ raising @ adapted).toarray())
        highest = vectors[:, values < 1]
        overlaps = highest.conj().T @ overlaps
    projector = overlaps @ overlaps.conj().T
    real = real and not np.iscomplexobj(adapted)
    values, vectors = eigenpairs(-(projector.real if real else projector))
    rotation = vectors if highest is None else highest @ vectors
    return rotation.astype(float if real else complex), int(np.sum(values < -0.5))
