"""A term's matrix in the form that is quickest to apply."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, TypeAlias

import numpy as np
import scipy.sparse as sparse

from symparent.linalg.spectra import eigenpairs, uncoupled_parts

SPLIT_FROM = 200
"""Smaller matrices are applied as they are."""
_COMMUTES = 1e-12  # the relative change under a move that is a symmetry
_SAME_LEVEL = 1e-6  # closer eigenvalues belong to one eigenspace


@dataclass(frozen=True, eq=False)
class SplitMatrix:
    """The matrix `rotation`^T diag(`blocks`) `rotation`, with a sparse, orthogonal `rotation`."""

    rotation: sparse.csr_matrix
    blocks: tuple[np.ndarray, ...]

    @property
    def shape(self) -> tuple[int, int]:
        return self.rotation.shape

    @property
    def dtype(self) -> np.dtype:
        return self.blocks[0].dtype

    def __matmul__(self, columns: np.ndarray) -> np.ndarray:
        rotated = self.rotation @ columns
        result = np.empty(rotated.shape, np.result_type(rotated, self.dtype))
        edges = np.cumsum([0, *map(len, self.blocks)])
        for block, (start, stop) in zip(self.blocks, pairwise(edges), strict=True):
            np.matmul(block, rotated[start:stop], out=result[start:stop])
        return self.rotation.T @ result


PackedMatrix: TypeAlias = np.ndarray | sparse.csr_matrix | SplitMatrix


class Piece(NamedTuple):
    """A term on sites of the cluster. `blocks` maps a charge to its states and their matrix."""

    sites: tuple[int, ...]
    blocks: dict[int, tuple[np.ndarray, PackedMatrix]]


def packed(matrix: np.ndarray, moves: Sequence[np.ndarray]) -> PackedMatrix:
    """Pack a Hermitian matrix into blocks, using those row permutations that commute with it."""
    if 16 * np.count_nonzero(matrix) < matrix.size:
        return sparse.csr_matrix(matrix)
    if len(matrix) < SPLIT_FROM:
        return matrix
    rng = np.random.default_rng(0)
    probe = rng.standard_normal(len(matrix))
    image = matrix @ probe
    noise = _COMMUTES * abs(image).max()
    kept = [move for move in moves if abs(matrix @ probe[move] - image[move]).max() <= noise]
    if len(kept) < 4:
        return matrix
    rotation, edges = _eigenspaces(kept, rng)
    rotated = rotation @ (rotation @ matrix).T.conj()
    blocks = tuple(np.array(rotated[a:b, a:b]) for a, b in pairwise(edges))
    split = SplitMatrix(rotation, blocks)
    return split if abs(split @ probe - image).max() <= 10 * noise else matrix


def _eigenspaces(
    moves: Sequence[np.ndarray], rng: np.random.Generator
) -> tuple[sparse.csr_matrix, np.ndarray]:
    """Return eigenvectors (rows) of a random symmetric sum of the moves, and where each level
    starts.

    What commutes with the moves keeps each level, and an eigenvector stays within one orbit.
    """
    size = len(moves[0])
    mixed = np.zeros((size, size))
    for move in moves:
        mixed[np.arange(size), move] += rng.uniform(0.1, 1)
    mixed += mixed.T
    levels, vectors = np.zeros(size), np.zeros((size, size))
    for states in uncoupled_parts(sparse.csr_matrix(mixed)):
        levels[states], vectors[np.ix_(states, states)] = eigenpairs(mixed[np.ix_(states, states)])
    order = np.argsort(levels)
    starts = np.flatnonzero(np.diff(levels[order]) > _SAME_LEVEL) + 1
    return sparse.csr_matrix(vectors.T[order]), np.array([0, *starts, size])


def multiply(matrix: PackedMatrix, columns: np.ndarray) -> np.ndarray:
    """Return `matrix @ columns`, without making a complex copy of a real matrix."""
    if np.iscomplexobj(columns) and matrix.dtype.kind != "c":
        return (matrix @ np.ascontiguousarray(columns).view(float)).view(complex)
    return matrix @ columns
