"""A complex sector as a real one of the same dimension, which halves the work of Lanczos.

Inversion and complex conjugation each reverse the momentum, so together they keep a sector. If
they keep H too, every level is spanned by vectors that they leave unchanged. Such a vector's
amplitude on an orbit fixes that on the mirror image, so half the rows of H are enough.
"""

from __future__ import annotations

import math

import numpy as np

from symparent.diagonalisation.head_rows import HeadRows
from symparent.diagonalisation.sector_operator import SectorOperator

_ROUNDING = 1e-12


class RealForm:
    """H in an orthonormal basis of the unchanged vectors.

    A pair of mirror orbits has two coordinates, which are the real and the imaginary part of the
    first one's amplitude. After all pairs comes one for each orbit that is its own mirror image.
    """

    def __init__(self, operator: SectorOperator, rows: HeadRows) -> None:
        basis = operator.basis
        self._basis, self._rows = basis, rows
        mirror, element = (part[basis.kept] for part in basis.orbits.mirrors)
        first, alone = basis.kept < mirror, basis.kept == mirror
        # An unchanged vector has on a head the conjugate of what it has on the head's image.
        phases = basis.characters.astype(complex).conj()
        self._first, self._alone = basis.kept[first], basis.kept[alone]
        self._second, self._phases = mirror[first].astype(np.intp), phases[element[first]]
        self._pair_weights = np.repeat(basis.weights[first], 2) / math.sqrt(2)
        self._lone_weights = basis.weights[alone] * np.sqrt(phases)[element[alone]]
        self._lanes = np.array_split(np.append(self._first, self._alone), operator.threads)
        self._heads = np.zeros(len(basis.orbits.heads), complex)

    def __call__(self, coordinates: np.ndarray) -> np.ndarray:
        heads = self._on_heads(coordinates)
        return self._coordinates(self._rows.product(heads, self._basis.characters, self._lanes))

    def vector(self, coordinates: np.ndarray) -> np.ndarray:
        """Return the vector in the sector's own basis."""
        return self._on_heads(coordinates)[self._basis.kept] / self._basis.weights

    def span(self, vectors: np.ndarray) -> np.ndarray | None:
        """Return real orthonormal columns with the span of these, or None if there are none."""
        count = vectors.shape[1]
        if not count:
            return np.zeros(vectors.shape)
        # Each vector is u + iv, with u and v unchanged.
        parts = []
        for heads in self._basis.on_heads(np.hstack([vectors, 1j * vectors]), np.dtype(complex)).T:
            pairs = (heads[self._first] + self._phases * heads[self._second].conj()) / 2
            parts.append(self._coordinates(np.append(pairs, heads[self._alone])))
        left, values, _ = np.linalg.svd(np.transpose(parts), full_matrices=False)
        return left[:, :count] if np.all(values[count:] <= _ROUNDING) else None

    def _on_heads(self, coordinates: np.ndarray) -> np.ndarray:
        """Return the amplitudes on every head, in an array that the next call overwrites."""
        split = 2 * len(self._first)
        pairs = (coordinates[:split] * self._pair_weights).view(complex)
        self._heads[self._first] = pairs
        self._heads[self._second] = self._phases * pairs.conj()
        self._heads[self._alone] = self._lone_weights * coordinates[split:]
        return self._heads

    def _coordinates(self, amplitudes: np.ndarray) -> np.ndarray:
        """The amplitudes are those on the first orbit of each pair, and then on the lone ones."""
        count, coordinates = len(self._first), np.empty(self._basis.dimension)
        np.divide(amplitudes[:count].view(float), self._pair_weights, out=coordinates[: 2 * count])
        coordinates[2 * count :] = (amplitudes[count:] / self._lone_weights).real
        return coordinates


def real_form(operator: SectorOperator) -> RealForm | None:
    """Return the real form of a complex sector, if it has one and its rows are at hand."""
    has_inversion = operator.basis.orbits.symmetries.inversion is not None
    if has_inversion and operator.dtype.kind == "c" and isinstance(operator.terms, HeadRows):
        return RealForm(operator, operator.terms)
    return None
