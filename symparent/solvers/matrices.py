"""What every solver is given: each operator as one row of numbers."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from symparent.linalg.precision import Precision
from symparent.solvers.cone import Cone, pack_hermitian, packed_length, unpack_hermitian


@dataclass(frozen=True)
class Layout:
    """Block b has `image_sizes[b]` rows that must vanish, then a complement block of `cone`.

    A row holds the entries that must vanish, then the packed complement. Its Euclidean norm is
    the Frobenius norm of the operator on the whole space. Before all these may come `extra`
    numbers that must vanish too, and that are zero whenever the others are.
    """

    image_sizes: tuple[int, ...]
    cone: Cone
    extra: int = 0

    @cached_property
    def slices(self) -> list[slice]:
        lengths = [
            packed_length(k, is_complex) + k * n * (1 + is_complex)
            for k, n, is_complex in zip(
                self.image_sizes, self.cone.sizes, self.cone.is_complex, strict=True
            )
        ]
        ends = np.cumsum([self.extra, *lengths]).tolist()
        return list(map(slice, ends[:-1], ends[1:]))

    @property
    def vanishing(self) -> int:
        """Return how many entries must vanish."""
        return self.slices[-1].stop

    @property
    def length(self) -> int:
        return self.vanishing + self.cone.length

    def add(self, rows: np.ndarray, numbers: np.ndarray, b: int, stack: np.ndarray) -> None:
        """Add a stack of whole matrices of block b to the rows `numbers`."""
        k, is_complex = self.image_sizes[b], self.cone.is_complex[b]
        weight = math.sqrt(self.cone.multiplicities[b])
        mixed = math.sqrt(2) * stack[:, :k, k:].reshape(len(stack), -1)
        parts = [pack_hermitian(stack[:, :k, :k], is_complex), mixed.real]
        rows[numbers, self.slices[b]] += weight * np.hstack(parts + [mixed.imag] * is_complex)
        complement = weight * pack_hermitian(stack[:, k:, k:], is_complex)
        rows[:, self.vanishing :][numbers, self.cone.slices[b]] += complement

    def block(self, rows: np.ndarray, b: int) -> np.ndarray:
        """Return the whole matrices of block b, image first, for one row or several."""
        k, n, is_complex = self.image_sizes[b], self.cone.sizes[b], self.cone.is_complex[b]
        part = rows[..., self.slices[b]] / math.sqrt(self.cone.multiplicities[b])
        corner, mixed = np.split(part, [packed_length(k, is_complex)], axis=-1)
        if is_complex:
            mixed = mixed[..., : k * n] + 1j * mixed[..., k * n :]
        mixed = mixed.reshape(*rows.shape[:-1], k, n) / math.sqrt(2)
        complement = self.cone.block(rows[..., self.vanishing :], b)
        return np.block(
            [[unpack_hermitian(corner, k, is_complex), mixed], [mixed.conj().mT, complement]]
        )


@dataclass(frozen=True, eq=False)
class BlockMatrices:
    """`rows[a]` is operator a. Operators in different `groups` are known to be orthogonal.

    Among dependent operators, those with the lower `levels` are kept. `precision` is that
    of the entries.
    """

    layout: Layout
    rows: np.ndarray
    groups: np.ndarray
    levels: np.ndarray
    precision: Precision = field(default_factory=Precision)

    @property
    def cone(self) -> Cone:
        return self.layout.cone

    @property
    def image_part(self) -> np.ndarray:
        return self.rows[:, : self.layout.vanishing]

    @property
    def complement_part(self) -> np.ndarray:
        return self.rows[:, self.layout.vanishing :]

    def subset(self, numbers: np.ndarray) -> BlockMatrices:
        return replace(
            self, rows=self.rows[numbers], groups=self.groups[numbers], levels=self.levels[numbers]
        )
