"""Extreme eigenvalues of an operator on the complement of the image, without a dense matrix.

Lanczos from a random vector finds each extreme eigenvalue, though not all of its copies. The
recursion is written out because a library solver would project at every step, and on a large
patch one projection costs as much as ten products.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, pairwise

import numpy as np
import scipy.sparse as sparse
from scipy.linalg import eigh_tridiagonal, get_blas_funcs

from symparent.errors import UndecidedError
from symparent.linalg.precision import TINY
from symparent.networks.image import Image
from symparent.runtime.progress import track
from symparent.runtime.threads import in_threads, thread_count

MAX_STEPS = 3000
_DRIFT = 1e-11  # into the image, at which a Lanczos vector is projected back
_EXHAUSTED = 1e-10  # the relative size of a Lanczos vector that adds nothing
_SHARED = 2 * 10**6  # entries, from which a product is shared among threads


@dataclass(frozen=True, eq=False)
class ComplementOperator:
    """`matrix`, compressed onto the complement. `seed` picks the starting vector.

    With `states`, it is the block on those alone, which the matrix and the image must both keep.
    """

    matrix: sparse.csr_matrix
    image: Image
    seed: int = 0
    states: np.ndarray | None = None

    def extremes(self, tolerance: float) -> tuple[float, float]:
        values, _ = self._converged(tolerance, [0, -1])
        return float(values[0]), float(values[-1])

    def lowest(self, tolerance: float, count: int) -> tuple[float, Callable[[], np.ndarray]]:
        """Return the least eigenvalue, and a way to get up to `count` low eigenvectors."""
        values, ritz = self._converged(tolerance, [0])

        def eigenvectors() -> np.ndarray:
            steps = zip(ritz[:, :count], self._steps(), strict=False)
            rows = np.asarray(sum(np.outer(weights, vector) for weights, (vector, _, _) in steps))
            return self._outside(rows.T)

        return float(values[0]), eigenvectors

    def _outside(self, vectors: np.ndarray) -> np.ndarray:
        """Return the part of the vectors that lies in the complement."""
        if self.states is None:
            return vectors - self.image.project(vectors)
        whole = np.zeros((self.image.size, *vectors.shape[1:]), vectors.dtype)
        whole[self.states] = vectors
        return vectors - self.image.project(whole)[self.states]

    @cached_property
    def _strips(self) -> list[sparse.csr_matrix]:
        """Return the matrix in as many sets of rows as there are threads to multiply them."""
        matrix, count = self.matrix, thread_count()
        if self.states is not None:
            matrix = matrix[self.states][:, self.states]
        if matrix.nnz < _SHARED or count < 2:
            return [matrix]
        strips = []
        for low, high in pairwise(np.linspace(0, matrix.shape[0], count + 1, dtype=int)):
            # The constructor would copy the entries.
            strip, starts = sparse.csr_matrix((high - low, matrix.shape[1])), matrix.indptr
            entries = slice(starts[low], starts[high])
            strip.data, strip.indices = matrix.data[entries], matrix.indices[entries]
            strip.indptr = starts[low : high + 1] - starts[low]
            strips.append(strip)
        return strips

    def _times(self, vector: np.ndarray) -> np.ndarray:
        return np.concatenate(list(in_threads(lambda strip: strip @ vector, self._strips)))

    def _converged(self, tolerance: float, ends: list[int]) -> tuple[np.ndarray, np.ndarray]:
        diagonal: list[float] = []
        beside: list[float] = []
        for _, alpha, beta in track(islice(self._steps(), MAX_STEPS), "Lanczos"):
            diagonal.append(alpha)
            scale = max(map(abs, diagonal + beside))
            if len(diagonal) % 5 == 0 or beta <= _EXHAUSTED * scale:
                values, ritz = eigh_tridiagonal(diagonal, beside)
                if np.all(beta * abs(ritz[-1, ends]) <= max(tolerance, _EXHAUSTED) * scale):
                    return values, ritz
            beside.append(beta)
        raise UndecidedError("the eigensolver did not converge; try a smaller patch")

    def _steps(self) -> Iterator[tuple[np.ndarray, float, float]]:
        image, rng = self.image, np.random.default_rng(self.seed)
        probes = image.random_vectors(2, rng)
        if self.states is not None:
            probes = probes[self.states] / max(np.linalg.norm(probes[self.states]), TINY)
        vector = self._outside(rng.standard_normal(len(probes)))
        probes = probes.conj().T.copy()
        vector, previous, beta = vector / np.linalg.norm(vector), 0 * vector, 0.0
        while True:
            following = self._times(vector)
            add = get_blas_funcs("axpy", (following, previous))  # with no temporary vector
            following = add(previous, following, a=-beta)
            alpha = float(np.vdot(vector, following).real)
            following = add(vector, following, a=-alpha)
            if np.linalg.norm(probes @ following) > _DRIFT * np.linalg.norm(following):
                following, vector = map(self._outside, (following, vector))
            beta = float(np.linalg.norm(following))
            yield vector, alpha, beta
            following *= 1 / beta
            vector, previous = following, vector
