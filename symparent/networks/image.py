"""The image of a patch: all states that its open bonds can produce."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from symparent.errors import UndecidedError
from symparent.linalg.precision import Precision
from symparent.runtime.limits import require_memory


@dataclass(frozen=True, eq=False)
class Image:
    """An Image is an orthonormal basis of a patch's image. `patch.image()` makes one.

    Attributes:
        dimensions: The number of states of each site.
        gap: The least relative singular value that was kept, and the greatest that was dropped.
        doubt: Why the image cannot be trusted, or nothing if it can.
    """

    dimensions: tuple[int, ...]
    order: tuple[int, ...] = field(repr=False)
    # A core has the axes (earlier sites, next sites of `order`, these together).
    cores: tuple[np.ndarray, ...] = field(repr=False)
    precision: Precision
    gap: tuple[float, float]
    weakest: float  # the least relative weight that matters, be it an entry or a singular value
    doubt: str = ""

    @classmethod
    def of_basis(
        cls, dimensions: tuple[int, ...], basis: np.ndarray, precision: Precision
    ) -> Image:
        """Return the image that the orthonormal columns of `basis` span."""
        return cls(dimensions, tuple(range(len(dimensions))), (basis[None],), precision, (0, 0), 0)

    @property
    def dimension(self) -> int:
        return self.cores[-1].shape[2]

    @property
    def size(self) -> int:
        return math.prod(self.dimensions)

    @property
    def dtype(self) -> np.dtype:
        return np.result_type(*self.cores)

    @property
    def is_everything(self) -> bool:
        return self.dimension == self.size

    def trusted(self) -> Image:
        """Return the image, or raise an UndecidedError with the cause if it is in doubt."""
        if self.doubt:
            raise UndecidedError(self.doubt)
        return self

    @cached_property
    def probes(self) -> np.ndarray:
        """Return two random vectors of the image. A map that keeps them in it keeps it all."""
        return self.random_vectors(2, np.random.default_rng(0))

    def keeps(self, transform: Callable[[np.ndarray], np.ndarray]) -> bool:
        """Return whether `transform`, acting on columns, maps the image into itself."""
        moved = transform(self.probes)
        return self.precision.is_noise(moved - self.project(moved), beside=moved)

    def vectors(self, coefficients: np.ndarray) -> np.ndarray:
        """Return the basis times the columns of `coefficients`, in the product basis."""
        result = coefficients
        for core in reversed(self.cores):
            result = core.reshape(-1, core.shape[2]) @ result.reshape(core.shape[2], -1)
        result = result.reshape(*(self.dimensions[i] for i in self.order), -1)
        return np.moveaxis(result, range(len(self.order)), self.order).reshape(self.size, -1)

    def coefficients(self, vectors: np.ndarray) -> np.ndarray:
        """Return the overlaps of the basis with the columns of `vectors`."""
        result = np.moveaxis(
            vectors.reshape(*self.dimensions, -1), self.order, range(len(self.order))
        )
        for core in self.cores:
            matrix = core.reshape(-1, core.shape[2])
            result = matrix.conj().T @ result.reshape(len(matrix), -1)
        return result

    def project(self, vectors: np.ndarray) -> np.ndarray:
        return self.vectors(self.coefficients(vectors)).reshape(vectors.shape)

    def basis(self) -> np.ndarray:
        """Return the basis as the columns of a dense matrix. Read-only."""
        return self._dense

    @cached_property
    def _dense(self) -> np.ndarray:
        need = 2 * self.dtype.itemsize * self.size * self.dimension
        require_memory(need, "a dense basis of the image", "take a smaller patch")
        dense = self.vectors(np.eye(self.dimension))
        dense.flags.writeable = False
        return dense

    def random_vectors(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """Return up to `count` orthonormal vectors of the image."""
        return self.vectors(np.linalg.qr(rng.standard_normal((self.dimension, count)))[0])
