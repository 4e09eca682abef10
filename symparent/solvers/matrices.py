"""What every solver is given: each operator as one row of numbers."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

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

    def packed(self, b: int, stack: np.ndarray) -> np.ndarray:
        """Return each whole matrix of block b as the entries that must vanish, then the rest."""
        is_complex = self.cone.is_complex[b]
        places, scales = _packing(self.image_sizes[b], self.cone.sizes[b], is_complex)
        entries = np.ascontiguousarray(stack, complex).view(float) if is_complex else stack.real
        packed = np.take(entries.reshape(len(stack), -1), places, axis=1)
        packed *= math.sqrt(self.cone.multiplicities[b]) * scales
        return packed

    def add(self, rows: np.ndarray, numbers: np.ndarray, b: int, stack: np.ndarray) -> None:
        """Add a stack of whole matrices of block b to the rows `numbers`."""
        vanishing, rest = self._split(b, self.packed(b, stack))
        rows[numbers, self.slices[b]] += vanishing
        rows[:, self.vanishing :][numbers, self.cone.slices[b]] += rest

    def put(self, rows: np.ndarray, b: int, numbers: slice, packed: np.ndarray) -> None:
        """Set block b of the rows `numbers` to matrices that are packed already."""
        vanishing, rest = self._split(b, packed)
        rows[numbers, self.slices[b]] = vanishing
        rows[:, self.vanishing :][numbers, self.cone.slices[b]] = rest

    def _split(self, b: int, packed: np.ndarray) -> list[np.ndarray]:
        return np.split(packed, [self.slices[b].stop - self.slices[b].start], axis=1)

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


@lru_cache(maxsize=256)
def _packing(k: int, n: int, is_complex: bool) -> tuple[np.ndarray, np.ndarray]:
    """Return where a block's packed entries lie among its real numbers, and their scales."""

    def packed(matrix: np.ndarray) -> np.ndarray:
        mixed = math.sqrt(2) * matrix[:k, k:].ravel()
        corner, rest = (pack_hermitian(m, is_complex) for m in (matrix[:k, :k], matrix[k:, k:]))
        return np.hstack([corner, mixed.real, *([mixed.imag] if is_complex else []), rest])

    places = np.arange((k + n) ** 2 * (1 + is_complex), dtype=float)
    both = (a.view(complex) if is_complex else a for a in (places, np.ones_like(places)))
    scaled, scales = (packed(a.reshape(k + n, k + n)) for a in both)
    return np.rint(scaled / scales).astype(np.intp), scales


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
