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
from symparent.symmetry.on_site import FLIP, REAL, SU2
from symparent.symmetry.sectors import raising_norm
from symparent.symmetry.weights import highest_weights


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

    label: str
    states: np.ndarray
    blocks: tuple[Block, ...]
    spin: Fraction | None


def split_into_blocks(image: Image, symmetries: Symmetries) -> list[Sector]:
    split = _by_found_group if symmetries.on_site.found else _by_charges
    sectors = split(image, symmetries)
    counts = [
        (block.multiplicity * block.image_size, block.multiplicity * block.size)
        for sector in sectors
        for block in sector.blocks
    ]
    if tuple(np.sum(counts, axis=0)) != (image.dimension, image.size):
        raise UndecidedError("the image does not split by symmetry; set [symmetry] use = []")
    return sectors


def _by_found_group(image: Image, symmetries: Symmetries) -> list[Sector]:
    """Its charges need not be diagonal, so all product states make one sector."""
    states, blocks, group = np.arange(image.size), [], symmetries.on_site.found
    assert group is not None
    for k, partners in enumerate(
        _adapted_bases(image.dimensions, states, Symmetries(symmetries.group))
    ):
        adapted = partners[0].toarray()
        for n, (highest, copies) in enumerate(highest_weights(group, adapted)):
            overlaps = image.coefficients(adapted @ highest)
            values, vectors = eigenpairs(-overlaps.conj().T @ overlaps)
            name = f"dimension {copies}" if group.lowering else f"charge {n}"
            parts = highest @ vectors, int(np.sum(values < -0.5)), copies * len(partners)
            blocks.append(Block(f"{name} irrep {k}", partners, *parts))
    return [Sector(group.name, states, tuple(blocks), None)]


def _by_charges(image: Image, symmetries: Symmetries) -> list[Sector]:
    basis = image.basis()
    sectors, on_site = [], symmetries.on_site
    for label, charge, states, copies in on_site.sectors(image.dimensions):
        raising = raising_norm(image.dimensions, charge) if SU2 in on_site else None
        rows, blocks = basis[states], []
        for k, partners in enumerate(_adapted_bases(image.dimensions, states, symmetries)):
            rotation, image_size = _rotation(partners[0], raising, rows, REAL in on_site)
            if rotation.size:
                name = f"{label} irrep {k}".strip()
                blocks.append(Block(name, partners, rotation, image_size, copies * len(partners)))
        if blocks:
            spin = Fraction(copies - 1, 2) if SU2 in on_site else None
            sectors.append(Sector(label, states, tuple(blocks), spin))
    return sectors


def _adapted_bases(
    dimensions: Dimensions, states: np.ndarray, symmetries: Symmetries
) -> Iterator[tuple[sparse.csr_matrix, ...]]:
    """Return a sparse basis for each row of each irrep of the group that keeps the sector."""
    images = np.array([offsets(g, dimensions)[states] for g in symmetries.group])
    table = multiplication_table(symmetries.group)
    last = math.prod(dimensions) - 1
    if FLIP in symmetries.on_site and SU2 not in symmetries.on_site and last - states[0] in states:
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
