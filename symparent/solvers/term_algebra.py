"""Splitting a space by the irreducible representations of the algebra of some Hermitian matrices.

That algebra commutes with every symmetry of the matrices, quantum groups included, so this finds
their blocks without knowing what the symmetries are. A random element has one eigenvalue for each
row of each representation, and a second one shows which rows belong together.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import scipy.sparse as sparse

from symparent.linalg.spectra import eigenpairs, uncoupled_parts

_SAME_LEVEL = 1e-6, 1e-8, 1e-10
"""Levels this close, relative to the greatest, are one. Rounded terms split them by about 1e-8."""
_INVARIANT = 1e-6
_COUPLED = 1e-5
_ZERO = 1e-9


def representations(terms: Sequence[sparse.csr_matrix]) -> list[np.ndarray] | None:
    """Return orthonormal bases with the axes (state, row, copy), but for the terms' common kernel.

    The terms are semidefinite and of norm 1. Returns None if the rows do not come apart clearly.
    """
    rng, size = np.random.default_rng(0), terms[0].shape[0]
    letters = [*terms, *(term @ term for term in terms)]
    mixed: list[sparse.csr_matrix] = [
        sum(w * x for w, x in zip(rng.standard_normal(len(letters)), letters, strict=True))
        for _ in range(8)
    ]
    levels, columns = [], []
    for rows, basis in excited_spaces(terms):
        restricted = [
            basis.conj().T @ (m[rows][:, rows] @ basis) / len(terms) ** 0.5 for m in mixed[:7]
        ]
        element = (
            restricted[0]
            + restricted[1] @ restricted[2] @ restricted[1]
            + restricted[3] @ restricted[4] @ restricted[5] @ restricted[4] @ restricted[3]
        )
        values, vectors = eigenpairs(element + restricted[6] @ restricted[0] @ restricted[6])
        levels.append(values)
        columns.append(np.zeros((size, len(values)), vectors.dtype))
        columns[-1][rows] = basis @ vectors
    order = np.argsort(values := np.hstack(levels))
    vectors = np.hstack(columns)[:, order]
    coupling = vectors.conj().T @ (mixed[7] @ vectors)
    steps = np.diff(values[order], prepend=-np.inf) / abs(values).max()
    for same in _SAME_LEVEL:
        found = _gathered(vectors, coupling, np.flatnonzero(steps > same))
        if found is not None and all(_acts_alike(mixed[0], basis) for basis in found):
            return found
    return None


def _acts_alike(matrix: sparse.csr_matrix, basis: np.ndarray) -> bool:
    """Return whether the matrix keeps each copy of a representation, and is the same on all."""
    action = (matrix @ basis.reshape(len(basis), -1)).reshape(basis.shape)
    block = basis[:, :, 0].conj().T @ action[:, :, 0]
    return bool(
        abs(action - np.einsum("rac,ab->rbc", basis, block, optimize=True)).max() < _INVARIANT
    )


def _gathered(
    vectors: np.ndarray, coupling: np.ndarray, starts: np.ndarray
) -> list[np.ndarray] | None:
    """Return the eigenspaces that begin at `starts`, gathered by what `coupling` joins."""
    strength = np.add.reduceat(np.add.reduceat(abs(coupling) ** 2, starts, 0), starts, 1) ** 0.5
    spaces = np.split(np.arange(len(coupling)), starts[1:])
    found, waiting = [], set(range(len(spaces)))
    while waiting:
        first = min(waiting)
        frames = {first: np.eye(len(spaces[first]))}
        while waiting := waiting - frames.keys():
            known, others = list(frames), list(waiting)
            links = strength[np.ix_(others, known)]
            b, a = np.unravel_index(np.argmax(links), links.shape)
            if links[b, a] < _COUPLED:
                break
            step = coupling[np.ix_(spaces[others[b]], spaces[known[a]])] @ frames[known[a]]
            left, sizes, right = np.linalg.svd(step, full_matrices=False)
            if step.shape[0] != step.shape[1] or sizes[-1] < (1 - _COUPLED) * sizes[0]:
                return None
            frames[others[b]] = left @ right
        found.append(np.stack([vectors[:, spaces[k]] @ frame for k, frame in frames.items()], 1))
    return found


def excited_spaces(terms: Sequence[sparse.csr_matrix]) -> list[tuple[np.ndarray, np.ndarray]]:
    """Return each uncoupled set of states, with a basis there for what the kernel leaves."""
    total, found = sum(terms[1:], terms[0]), []
    for rows in uncoupled_parts(sum(map(abs, terms))):
        values, vectors = eigenpairs(total[rows][:, rows].toarray())
        found += [(rows, vectors[:, values > _ZERO])] if values[-1] > _ZERO else []
    return found
