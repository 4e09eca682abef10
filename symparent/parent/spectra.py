"""Extreme eigenvalues of an operator on the complement of the image, without a dense matrix.

Lanczos from a random vector finds each extreme eigenvalue, though not all of its copies. The
recursion is written out because a library solver would project at every step, and on a large
patch one projection costs as much as ten products.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np
import scipy.sparse as sparse
from scipy.linalg import eigh_tridiagonal

from symparent.errors import UndecidedError
from symparent.networks.image import Image

MAX_STEPS = 3000
_DRIFT = 1e-11  # into the image, at which a Lanczos vector is projected back
_EXHAUSTED = 1e-10  # the relative size of a Lanczos vector that adds nothing


@dataclass(frozen=True, eq=False)
class ComplementOperator:
    """`matrix`, compressed onto the complement. `seed` picks the starting vector."""

    matrix: sparse.csr_matrix
    image: Image
    seed: int = 0

    def extremes(self, tolerance: float) -> tuple[float, float]:
        values, _ = self._converged(tolerance, [0, -1])
        return float(values[0]), float(values[-1])

    def lowest(self, tolerance: float, count: int) -> tuple[float, np.ndarray]:
        """Return the least eigenvalue, and up to `count` low eigenvectors as columns."""
        values, ritz = self._converged(tolerance, [0])
        steps = zip(ritz[:, :count], self._steps(), strict=False)
        vectors = np.asarray(sum(np.outer(vector, weights) for weights, (vector, _, _) in steps))
        return float(values[0]), vectors - self.image.project(vectors)

    def _converged(self, tolerance: float, ends: list[int]) -> tuple[np.ndarray, np.ndarray]:
        diagonal: list[float] = []
        beside: list[float] = []
        for _, alpha, beta in islice(self._steps(), MAX_STEPS):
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
        probes = image.random_vectors(2, rng).conj().T.copy()
        vector = rng.standard_normal(image.size)
        vector = vector - image.project(vector)
        vector, previous, beta = vector / np.linalg.norm(vector), 0 * vector, 0.0
        while True:
            following = self.matrix @ vector - beta * previous
            alpha = float(np.vdot(vector, following).real)
            following -= alpha * vector
            if np.linalg.norm(probes @ following) > _DRIFT * np.linalg.norm(following):
                following, vector = (v - image.project(v) for v in (following, vector))
            beta = float(np.linalg.norm(following))
            yield vector, alpha, beta
            vector, previous = following / beta, vector
