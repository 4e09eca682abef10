"""Block-diagonal Hermitian matrices, packed as real vectors with the Frobenius inner product."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from symparent.linalg.spectra import eigenpairs

TRACELESS = 1e-20  # the squared traces of operators that have none


@cache
def _layout(size: int) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Return flat positions and scales of the upper triangle (diagonal first), and the way back."""
    i, j = (np.r_[np.arange(size), k] for k in np.triu_indices(size, 1))
    back = np.zeros((size, size), int)
    back[i, j] = back[j, i] = np.arange(len(i))
    signs = np.sign(np.arange(size)[None] - np.arange(size)[:, None])
    return i * size + j, np.where(i == j, 1.0, math.sqrt(2)), back, signs


def packed_length(size: int, is_complex: bool) -> int:
    return size * size if is_complex else size * (size + 1) // 2


def pack_hermitian(matrices: np.ndarray, is_complex: bool) -> np.ndarray:
    size = matrices.shape[-1]
    upper, scale, _, _ = _layout(size)
    entries = np.take(matrices.reshape(*matrices.shape[:-2], size * size), upper, axis=-1) * scale
    if is_complex:
        return np.concatenate([entries.real, entries.imag[..., size:]], axis=-1)
    return entries.real


def unpack_hermitian(vectors: np.ndarray, size: int, is_complex: bool) -> np.ndarray:
    upper, scale, back, signs = _layout(size)
    matrices = np.take(vectors[..., : len(upper)] / scale, back, axis=-1)
    if not is_complex:
        return matrices
    return matrices + 1j * signs * np.take(vectors[..., len(upper) - size :] / scale, back, axis=-1)


@dataclass(frozen=True)
class Cone:
    """Block b is `sizes[b]` square and occurs `multiplicities[b]` times in the whole matrix."""

    sizes: tuple[int, ...]
    multiplicities: tuple[int, ...]
    is_complex: tuple[bool, ...]

    @cached_property
    def slices(self) -> list[slice]:
        ends = np.cumsum([0, *map(packed_length, self.sizes, self.is_complex)]).tolist()
        return list(map(slice, ends[:-1], ends[1:]))

    @property
    def length(self) -> int:
        return self.slices[-1].stop

    @property
    def dimension(self) -> int:
        """Return the size of the whole matrix."""
        return int(np.dot(self.sizes, self.multiplicities))

    @cached_property
    def identity(self) -> np.ndarray:
        return self.pack([np.eye(size) for size in self.sizes])

    @cached_property
    def unweighted(self) -> Cone:
        """Return the same set of positive vectors, with each block counted once."""
        return replace(self, multiplicities=(1,) * len(self.sizes))

    def pack(self, blocks: Sequence[np.ndarray]) -> np.ndarray:
        """Pack blocks into a vector. Stacks of matrices give vectors along the last axis."""
        parts = zip(blocks, self.multiplicities, self.is_complex, strict=True)
        return np.concatenate([math.sqrt(m) * pack_hermitian(b, c) for b, m, c in parts], axis=-1)

    def block(self, vectors: np.ndarray, b: int) -> np.ndarray:
        part = vectors[..., self.slices[b]] / math.sqrt(self.multiplicities[b])
        return unpack_hermitian(part, self.sizes[b], self.is_complex[b])

    def unpack(self, vectors: np.ndarray) -> list[np.ndarray]:
        return [self.block(vectors, b) for b in range(len(self.sizes))]

    def eigenvalues(self, vector: np.ndarray) -> np.ndarray:
        """Return the eigenvalues of each block, once."""
        return np.concatenate([np.linalg.eigvalsh(block) for block in self.unpack(vector)])

    def margin(self, vector: np.ndarray) -> float:
        """Return the least eigenvalue over the mean one, or -inf unless the mean is positive."""
        mean = vector @ self.identity / self.dimension
        return float(self.eigenvalues(vector).min() / mean) if mean > 0 else -math.inf

    def clipped(self, vector: np.ndarray, floor: float) -> tuple[np.ndarray, float]:
        """Return the nearest matrix with no eigenvalue below `floor`, and the old least one."""
        spectra = [eigenpairs(block) for block in self.unpack(vector)]
        blocks = [(axes * np.maximum(values, floor)) @ axes.conj().T for values, axes in spectra]
        return self.pack(blocks), min(values.min(initial=math.inf) for values, _ in spectra)
