"""Counting the zero modes of a small semidefinite matrix, with a bounded amount of work."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sparse

from symparent.linalg.conjugate_gradients import towards_kernel
from symparent.linalg.spectra import uncoupled_parts

_DENSE = 64  # states of a part that is diagonalised
_WORK, _STEP = 2 * 10**8, 20_000  # multiplications in all, and what any step costs beside its own
_GONE = 1e-6  # a random vector has about 1 along every zero mode


def count_zero_modes(matrix: sparse.csr_matrix, zero: float) -> tuple[int, bool] | None:
    """Return the number of levels up to `zero`, and whether it is all of them or a lower bound.

    Returns None if a level is seen that lies only a little above `zero`.
    """
    parts, count, search = uncoupled_parts(matrix), 0, _Search(zero)
    for size in {len(part) for part in parts if len(part) <= _DENSE}:
        rows = np.concatenate([part for part in parts if len(part) == size])
        entries = matrix[rows][:, rows].tocoo()
        blocks = np.zeros((len(rows) // size, size, size), matrix.dtype)
        blocks[entries.row // size, entries.row % size, entries.col % size] = entries.data
        levels = np.linalg.eigvalsh(blocks)
        if ((levels > zero) & (levels < 100 * zero)).any():
            return None
        count += int(np.sum(levels <= zero))
    count += sum(search.modes(matrix[part][:, part]) for part in parts if len(part) > _DENSE)
    return count, search.work > 0


@dataclass
class _Search:
    """This finds zero modes one at a time, for as long as `work` is left."""

    zero: float
    work: int = _WORK

    def modes(self, matrix: sparse.csr_matrix) -> int:
        rng, found = np.random.default_rng(0), np.zeros((0, matrix.shape[0]), matrix.dtype)
        while (mode := self._next(matrix, found, rng.standard_normal(matrix.shape[0]))) is not None:
            found = np.vstack([found, mode])
        return len(found)

    def _next(
        self, matrix: sparse.csr_matrix, found: np.ndarray, start: np.ndarray
    ) -> np.ndarray | None:
        """Return a zero mode beside the rows of `found`, which are lifted to the level 1."""
        bras = found.conj()
        for vector, residual in towards_kernel(lambda v: matrix @ v + (bras @ v) @ found, start):
            self.work -= _STEP + matrix.nnz + found.size
            norm = np.linalg.norm(vector)
            if norm < _GONE or self.work <= 0:
                return None
            if residual < self.zero * norm:
                return vector / norm
        self.work = 0
        return None
