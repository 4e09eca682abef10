"""The checks of the referee's script on one patch."""
# ruff: noqa: SIM102

from collections.abc import Iterator
from functools import partial

import numpy as np
import scipy.sparse as sparse
from scipy.sparse.csgraph import connected_components

from symparent.exports.standalone_data import (
    HAS_BOUNDARY,
    HAS_WEAK_ENTRY,
    IS_NOISY,
    IS_SEMIDEFINITE,
    PATCHES,
    TOLERANCE,
)
from symparent.exports.standalone_matrices import patch_matrix
from symparent.exports.standalone_state import error_effect, image_state

Checks = Iterator[tuple[bool | np.bool_ | str, str]]  # whether each holds, and what was measured


def blocks(matrix: sparse.csr_array) -> list[np.ndarray]:
    """Return sets of states that the matrix does not connect, with tiny ones taken together."""
    sector = connected_components(matrix != 0, directed=False)[1]
    ends = np.cumsum(np.bincount(sector))
    return np.split(np.argsort(sector), ends[:-1][np.diff(ends // 64) > 0])


def image_basis(patch: int, count: int) -> np.ndarray:
    """Return an orthonormal basis of the image, if that has up to `count` dimensions."""
    samples = np.array([image_state(patch, seed) for seed in range(count + count // 4 + 5)])
    _, values, rows = np.linalg.svd(samples, full_matrices=False)
    return rows[values > max(1e-11, 30 * TOLERANCE) * values[0]].T


def check_patch(patch: int) -> Checks:
    """Check that h is zero on the image of the patch, and positive on the rest."""
    h, name = patch_matrix(patch), "h" if len(PATCHES) == 1 else f"h of patch {patch}"
    zero = allowed = 1e-9 * abs(h).max()
    yield abs(h - h.conj().T).max() <= zero, f"{name} is Hermitian"
    if not HAS_BOUNDARY:
        residual = max(np.linalg.norm(h @ image_state(patch, seed)) for seed in range(5))
        if IS_NOISY:
            caused = (
                error_effect(h.dot, partial(image_state, patch, seed))[1] for seed in range(5)
            )
            allowed = max(allowed, 3 * max(caused))
            # The levels on the image are no larger than the residual of its worst state.
            zero = max(zero, 10 * min(residual, allowed))
        yield residual <= allowed, f"{name} annihilates the image (residual {residual:.1e})"
    if max(map(len, blocks(h))) > 6000:
        yield "unchecked", f"the spectrum of {name}, which is too large to diagonalise in full"
        return
    levels = np.concatenate([np.linalg.eigvalsh(h[b][:, b].toarray()) for b in blocks(h)])
    yield levels.min() >= -zero, f"{name} is not negative (least eigenvalue {levels.min():.1e})"
    if not HAS_BOUNDARY:
        if not IS_SEMIDEFINITE:
            if (kernel := int(np.sum(abs(levels) <= zero))) ** 2 * len(levels) > 10**11:
                yield "unchecked", f"the kernel of {name}, whose dimension {kernel} is too large"
                return
            rank = image_basis(patch, kernel).shape[1]
            text = f"the kernel of {name} is the image (dimensions {kernel} and {rank})"
            if HAS_WEAK_ENTRY:
                # An entry whose square is lost in rounding may hide a part of the image.
                yield "UNDECIDED" if rank < kernel else rank == kernel, text
            else:
                yield rank == kernel, text
