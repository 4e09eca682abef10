"""Facial reduction: the positive semidefinite elements of a subspace that has no definite one."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from symparent.errors import UndecidedError
from symparent.linalg.echelon import right_singular
from symparent.linalg.precision import INFEASIBLE_BELOW
from symparent.linalg.spectra import eigenpairs
from symparent.solvers.cone import Cone
from symparent.solvers.decide import decide
from symparent.solvers.margin import ZERO_MARGIN, best_margin
from symparent.solvers.outcome import Outcome
from symparent.solvers.presolve import NullSpace


@dataclass(frozen=True, eq=False)
class Face:
    """`weights` on the rows give a semidefinite element of maximal rank, and of the best margin
    on its range. `kernels` and `ranges` are orthonormal columns, block by block.
    """

    weights: np.ndarray
    kernels: list[np.ndarray]
    ranges: list[np.ndarray]


def semidefinite_face(cone: Cone, rows: np.ndarray) -> Face | None:
    """Return the face of orthonormal `rows`, or None if only 0 is positive semidefinite.

    The interior-point method tends to an element of maximal rank, whose kernel all others share.
    """
    result = best_margin(cone, rows)
    if result.bound < -INFEASIBLE_BELOW or not result.weights.any():
        return None
    point = cone.unpack(result.weights @ rows)
    if result.margin > ZERO_MARGIN:
        return Face(result.weights, *_split(point, [0] * len(point)))
    sizes = _kernel_sizes(point)
    kernels, ranges = _split(point, sizes)
    # The kernel is known only roughly at first. What nearly vanishes on it shares a sharper one.
    for _ in range(50):
        inside, error = _vanishing_on(cone, rows, kernels)
        blocks = cone.unpack(inside.T @ rows)
        kernels, ranges = _split([(stack @ stack).sum(axis=0) for stack in blocks], sizes)
        if error < 1e-12:
            break
    else:
        message = "the kernel of the semidefinite terms did not settle; try another basis"
        raise UndecidedError(message)
    smaller = replace(cone, sizes=tuple(axes.shape[1] for axes in ranges))
    reduced = smaller.pack([U.conj().T @ B @ U for U, B in zip(ranges, blocks, strict=True)])
    return Face(inside @ best_margin(smaller, reduced).weights, kernels, ranges)


def smallest_kernel(space: NullSpace) -> Outcome:
    """Find the semidefinite term with the smallest kernel, or a certificate that only 0 is one."""
    face = semidefinite_face(space.cone, space.blocks())
    if face is not None:
        return Outcome("semidefinite", space.span.coefficients(space.points @ face.weights))
    return decide(space)


def _kernel_sizes(point: list[np.ndarray]) -> list[int]:
    """Return the kernel ends at the widest gap among the small eigenvalues, whose mean is 1."""
    spectra = [np.linalg.eigvalsh(block) for block in point]
    ordered = np.maximum(np.sort(np.concatenate(spectra)), 1e-9)
    ratios = np.where(ordered[:-1] < 1e-4, ordered[1:] / ordered[:-1], 0)
    if ratios.max(initial=0) < 100:
        raise UndecidedError("the semidefinite terms have no clear kernel; try another basis")
    return [int(np.sum(values <= ordered[np.argmax(ratios)])) for values in spectra]


def _split(blocks: list[np.ndarray], sizes: list[int]) -> tuple[list[np.ndarray], list[np.ndarray]]:
    """Return the lowest `sizes` eigenvectors of each block, and the others."""
    axes = [eigenpairs(block)[1] for block in blocks]
    parts = [np.split(columns, [size], axis=1) for columns, size in zip(axes, sizes, strict=True)]
    return [part[0] for part in parts], [part[1] for part in parts]


def _vanishing_on(
    cone: Cone, rows: np.ndarray, kernels: list[np.ndarray]
) -> tuple[np.ndarray, float]:
    """Return orthonormal columns of weights that are nearly zero on the kernels, and how nearly."""
    action = np.hstack(
        [(cone.block(rows, b) @ K).reshape(len(rows), -1) for b, K in enumerate(kernels)]
    )
    if np.iscomplexobj(action):
        action = np.hstack([action.real, action.imag])
    values, vectors = right_singular(action.T)
    values = np.r_[1.0, values]
    floored = np.maximum(values, 1e-7)
    rank = int(np.argmax(floored[:-1] / floored[1:]))
    return vectors[:, rank:], float(values[rank + 1])
