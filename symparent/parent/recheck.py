"""Checking a solver's claim from the written terms, with none of the solver's symmetries."""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from functools import partial, reduce

import numpy as np
import scipy.sparse as sparse

from symparent.errors import UndecidedError
from symparent.linalg.precision import TINY, Precision
from symparent.linalg.spectra import uncoupled_parts
from symparent.networks.image import Image
from symparent.operators.local_sum import LocalSum
from symparent.operators.spaces import Dimensions, spin_matrices
from symparent.parent.patch_result import Report
from symparent.parent.setup import Setup
from symparent.parent.spectra import ComplementOperator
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
class Measured:
    """The least, greatest and mean eigenvalue of h on the complement.

    `residual` is the largest entry of h on an orthonormal basis of the image, over the mean.
    `leak` bounds the norm of h on the image. `kernel` counts the zero modes, if all are known, and
    `gap` is the level above them.
    """

    least: float
    greatest: float
    mean: float
    residual: float
    leak: float
    kernel: int | None = None
    gap: float = 0.0

    def figures(self, terms: int, unit: float = 1.0) -> Report:
        """Return the keys of the report, for h divided by `unit`."""
        return Report(
            terms=terms,
            residual=self.residual,
            margin=self.least / self.mean,
            least_eigenvalue=self.least / unit,
            greatest_eigenvalue=self.greatest / unit,
        )


def measure(operator: LocalSum, image: Image, *, vanishes: bool = True) -> Measured:
    """Measure h on the patch. Unless it `vanishes` on the image, it is compressed first."""
    matrix = operator.sparse()
    scale = abs(matrix.data).max(initial=0.0)
    if not scale or _is_skew(operator, matrix, _HERMITIAN * scale):
        raise UndecidedError("the terms found do not add up to a Hermitian operator")
    matrix.data[abs(matrix.data) < _CANCELLED * scale] = 0
    matrix.eliminate_zeros()
    vectors = _image_vectors(image)
    states = _telling_states(operator, image)
    parts = uncoupled_parts(matrix) if states is None else [states]
    if max(map(len, parts)) > _DENSE_UP_TO:
        action, levels = matrix @ vectors, None
    else:
        with threads_for(max(map(len, parts)) ** 2):
            action, levels = _dense_action_and_levels(matrix, parts, vectors)
    share = image.dimension / vectors.shape[1]
    inside = share * np.vdot(vectors, action).real
    mean = float(operator.trace().real - inside) / (image.size - image.dimension)
    residual = float(abs(action).max()) / max(abs(mean), TINY)
    leak = float(np.sqrt(share) * np.linalg.norm(action))
    if levels is None or not vanishes:
        ends = ComplementOperator(matrix, image, states=states).extremes(_LANCZOS)
        return Measured(*ends, mean, residual, leak)
    zero = abs(levels) <= _ZERO_MODE * abs(mean) + 10 * leak
    # A negative level would otherwise pass for one of the image's zeros.
    least = float(levels[0] if levels[0] < 0 and not zero[0] else levels[image.dimension])
    gap = float(levels[~zero].min(initial=np.inf))
    return Measured(least, float(levels[-1]), mean, residual, leak, int(zero.sum()), gap)


def _telling_states(operator: LocalSum, image: Image) -> np.ndarray | None:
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
    lowered = reduce(np.add.outer, map(np.arange, dimensions)).ravel()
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


def failure(measured: Measured, claim: str, precision: Precision) -> str | None:
    """Return why h is not what it was claimed to be, or None if it is."""
    if claim == "fit":
        return None
    allowed = precision.residual
    if not (measured.mean > 0 and measured.residual < allowed):
        return (
            f"the best term found leaves a residual of {measured.residual:.1e} on the image, above "
            f"{allowed:.0e}; if the tensors are exact only to about that, say so with `tolerance`"
        )
    noise = _EIGENVALUE_ERROR * measured.greatest + 3 * measured.leak
    if claim == "semidefinite":
        if measured.kernel is not None and measured.least >= -_ZERO_MODE * measured.mean - noise:
            return None
    elif measured.least > noise:
        return None
    return (
        f"the best term found has an eigenvalue of {measured.least / measured.mean:.1e} times the "
        "mean on the complement, which is not clearly positive; try a larger basis"
    )


def certificate_failure(
    setup: Setup, vectors: np.ndarray, overlaps: np.ndarray | None
) -> str | None:
    """Check that a certificate lies in the complement and, given the `overlaps` of each operator
    with it in the blocks, that the blocks are true to the written operators.

    One random combination does for all: it agrees only if every operator does.
    """
    allowed = setup.image.precision.loose
    if np.linalg.norm(setup.image.coefficients(vectors)) > allowed:
        return "the certificate found does not lie in the complement of the image"
    if overlaps is None:
        return None
    rows = setup.matrices.rows
    norms = np.maximum(np.sqrt(np.einsum("ij,ij->i", rows, rows)), TINY)
    weights = np.random.default_rng(0).standard_normal(len(rows)) / norms / np.sqrt(len(rows))
    matrix, basis = setup.operator(weights).sparse(), setup.image.basis()
    action = matrix @ basis
    written = (
        np.vdot(vectors, matrix @ vectors).real,
        2 * np.linalg.norm(action) ** 2 - np.linalg.norm(basis.conj().T @ action) ** 2,
    )
    pinned = 0.0 if setup.pins is None else np.linalg.norm(weights @ setup.pins) ** 2
    blocks = weights @ overlaps, np.linalg.norm(weights @ setup.matrices.image_part) ** 2 - pinned
    if not np.allclose(written, blocks, rtol=0, atol=allowed):
        return "the symmetry blocks disagree with the written operators; set [symmetry] use = []"
    return None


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
