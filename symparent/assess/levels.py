"""Measuring a term on its patch, with none of the symmetries that a search has used."""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from functools import partial

import numpy as np
import scipy.sparse as sparse

from symparent.assess.complement import ComplementOperator
from symparent.errors import UndecidedError
from symparent.linalg.precision import TINY
from symparent.linalg.spectra import uncoupled_parts
from symparent.networks.image import Image
from symparent.operators.local_sum import LocalSum
from symparent.operators.spaces import Dimensions, charges, spin_matrices
from symparent.runtime.threads import threads_for

_DENSE_UP_TO = 4500
_WHOLE_BASIS_UP_TO = 3 * 10**7  # entries; a larger image is probed with random vectors
_VAST = 10**5  # states, from which Lanczos on all of them takes long
_COMMUTES = 1e-14  # a relative entry of a commutator that is rounding
_CANCELLED = 1e-15  # a relative entry below this is zero
_HERMITIAN = 1e-12  # the most by which h may differ from its adjoint
_LANCZOS = 1e-7  # the relative accuracy of the extreme eigenvalues
_ZERO_MODE = 1e-9  # an eigenvalue below this share of the mean is in the kernel
_EIGENVALUE_ERROR = 1e-13  # relative to the greatest one


@dataclass(frozen=True)
class Levels:
    """The least, greatest and mean eigenvalue of h on the complement.

    `action` is the largest entry of h on an orthonormal basis of the image, and `noise` bounds the
    error of an eigenvalue. `kernel` counts the zero modes, if all levels are known, and `gap` is
    the level above them.
    """

    least: float
    greatest: float
    mean: float
    action: float
    noise: float
    kernel: int | None = None
    gap: float = 0.0

    @property
    def margin(self) -> float:
        return self.least / max(abs(self.mean), TINY)

    @property
    def residual(self) -> float:
        return self.action / max(abs(self.mean), TINY)

    @property
    def is_positive(self) -> bool:
        """Return whether h is positive on the complement. This is the one rule for that."""
        return self.least > self.noise

    @property
    def is_semidefinite(self) -> bool:
        return self.mean > 0 and self.least >= -_ZERO_MODE * self.mean - self.noise

    def in_units_of(self, unit: float) -> Levels:
        sizes = (self.least, self.greatest, self.mean, self.action, self.noise)
        least, greatest, mean, action, noise = (size / unit for size in sizes)
        return Levels(least, greatest, mean, action, noise, self.kernel, self.gap / unit)


def measure(operator: LocalSum, image: Image, *, vanishes: bool = True) -> Levels:
    """Measure h on the patch. Unless it `vanishes` on the image, it is compressed first."""
    matrix = operator.sparse()
    scale = abs(matrix.data).max(initial=0.0)
    if not scale or _is_skew(operator, matrix, _HERMITIAN * scale):
        raise UndecidedError("the terms found do not add up to a Hermitian operator")
    matrix.data[abs(matrix.data) < _CANCELLED * scale] = 0
    matrix.eliminate_zeros()
    vectors = _image_vectors(image)
    states = _least_magnetised(operator, image)
    parts = uncoupled_parts(matrix) if states is None else [states]
    if max(map(len, parts)) > _DENSE_UP_TO:
        action, levels = matrix @ vectors, None
    else:
        with threads_for(max(map(len, parts)) ** 2):
            action, levels = _dense_action_and_levels(matrix, parts, vectors)
    share = image.dimension / vectors.shape[1]
    inside = share * np.vdot(vectors, action).real
    mean = float(operator.trace().real - inside) / (image.size - image.dimension)
    largest = float(abs(action).max())
    leak = float(np.sqrt(share) * np.linalg.norm(action))  # it bounds the norm of h on the image
    if levels is None or not vanishes:
        least, greatest = ComplementOperator(matrix, image, states=states).extremes(_LANCZOS)
        return Levels(least, greatest, mean, largest, _LANCZOS * abs(greatest) + 3 * leak)
    zero = abs(levels) <= _ZERO_MODE * abs(mean) + 10 * leak
    # A negative level would otherwise pass for one of the image's zeros.
    least = float(levels[0] if levels[0] < 0 and not zero[0] else levels[image.dimension])
    gap = float(levels[~zero].min(initial=np.inf))
    greatest = float(levels[-1])
    noise = _EIGENVALUE_ERROR * abs(greatest) + 3 * leak
    return Levels(least, greatest, mean, largest, noise, int(zero.sum()), gap)


def _least_magnetised(operator: LocalSum, image: Image) -> np.ndarray | None:
    """Return the states of least magnetisation, if they are many and are shown to have every level.

    They are if each part of h commutes with every rotation, and rotations keep the image. Both are
    tested here, on the written terms and whatever the solver found.
    """
    dimensions, precision = image.dimensions, image.precision
    if image.size < _VAST or precision.tolerance or not precision.is_sharp:
        return None

    def total(axis: str, local: Dimensions, vectors: np.ndarray) -> np.ndarray:
        spins = (spin_matrices(d)[axis].real for d in local)
        return LocalSum(local, {(k,): spin for k, spin in enumerate(spins)}).apply(vectors)

    for (sites, part), axis in itertools.product(operator.parts.items(), "xz"):
        local = tuple(dimensions[i] for i in sites)
        commutator = total(axis, local, part) - total(axis, local, part.T).T
        if abs(commutator).max() > _COMMUTES * abs(part).max():
            return None
    lowered = charges(dimensions)
    states = np.flatnonzero(lowered == lowered.max() // 2)
    turns = partial(np.multiply, lowered[:, None]), partial(total, "x", dimensions)
    is_large = len(states) > max(_DENSE_UP_TO, image.dimension)
    return states if is_large and all(map(image.keeps, turns)) else None


def _is_skew(operator: LocalSum, matrix: sparse.csr_matrix, allowed: float) -> bool:
    """Return whether h differs from its adjoint. Small parts that do not are quicker to test."""
    parts = operator.parts.values()
    if sum(part.size for part in parts) < matrix.nnz and (
        sum(abs(part - part.conj().T).max() for part in parts) <= allowed
    ):
        return False
    return bool(abs(matrix - matrix.conj().T).max() > allowed)


def _image_vectors(image: Image) -> np.ndarray:
    if image.size * image.dimension <= _WHOLE_BASIS_UP_TO:
        return image.basis()
    return image.random_vectors(4, np.random.default_rng(1))


def _dense_action_and_levels(
    matrix: sparse.csr_matrix, parts: list[np.ndarray], vectors: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    action, levels = np.empty(vectors.shape, np.result_type(matrix.dtype, vectors)), []
    batch: list[np.ndarray] = []
    for k, part in enumerate(parts):
        batch.append(part)
        # There can be thousands of tiny parts.
        if k == len(parts) - 1 or sum(map(len, batch)) + len(parts[k + 1]) > 128:
            states, batch = np.concatenate(batch), []
            block = matrix[states][:, states].toarray()
            action[states] = block @ vectors[states]
            levels.append(np.linalg.eigvalsh(block))
    return action, np.sort(np.concatenate(levels))
