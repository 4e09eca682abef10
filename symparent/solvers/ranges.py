"""For which parameters y the matrix sum_k y_k rows[k] is positive definite, when there are few."""

from __future__ import annotations

import math
from itertools import combinations

import numpy as np
from scipy.linalg import eigh, null_space
from scipy.optimize import nnls

from symparent.solvers.cone import Cone

_MAX_CORNERS = 5000


def inequalities(cone: Cone, rows: np.ndarray, inside: np.ndarray, cut: float) -> np.ndarray | None:
    """Return F such that the matrix is positive definite exactly when F y > 0; None if none is
    found.

    The matrix is positive definite at `inside`. In the frame where it is the identity there, an
    eigenvector common to all rows gives one inequality. Those are all, if each edge of the cone
    that they bound is positive semidefinite. That always holds for one or two parameters.
    """
    mixed = np.random.default_rng(0).standard_normal(len(rows)) / np.linalg.norm(rows, axis=1)
    found, total = [], sum(cone.sizes)
    for stack in filter(np.size, cone.unpack(rows)):
        axes = eigh(np.tensordot(mixed, stack, 1), np.tensordot(inside, stack, 1))[1]
        turned = axes.conj().T @ stack @ axes
        diagonals = np.einsum("kii->ik", turned).real
        rest = np.linalg.norm(turned * (1 - np.eye(len(axes))), axis=(0, 1))
        found.append(diagonals[rest <= 100 * cut * np.linalg.norm(diagonals, axis=1)])
    common = np.vstack(found)
    facets = _irredundant(common, cut)
    if len(common) == total:
        return facets
    if len(facets) < len(rows) or np.linalg.matrix_rank(facets, 100 * cut) < len(rows):
        return None
    if math.comb(len(facets), len(rows) - 1) > _MAX_CORNERS:
        return None
    closed = all(cone.margin(edge @ rows) > -100 * cut for edge in _edges(facets, inside, cut))
    return facets if closed else None


def _irredundant(normals: np.ndarray, cut: float) -> np.ndarray:
    """Return unit rows, without those that are positive combinations of the others."""
    normals = normals / np.linalg.norm(normals, axis=1, keepdims=True)
    normals = normals[np.unique(normals.round(8) + 0.0, axis=0, return_index=True)[1]]
    kept = np.ones(len(normals), bool)
    for k, normal in enumerate(normals):
        kept[k] = False
        kept[k] = not kept.any() or nnls(normals[kept].T, normal)[1] > 10 * cut
    return normals[kept]


def _edges(facets: np.ndarray, inside: np.ndarray, cut: float) -> list[np.ndarray]:
    edges = []
    for meeting in combinations(facets, len(inside) - 1):
        line = null_space(np.array(meeting), 100 * cut).T
        if len(line) == 1:
            edges += [edge for edge in (line[0], -line[0]) if (facets @ edge).min() > -100 * cut]
    return edges


def intervals(cone: Cone, rows: np.ndarray, inside: np.ndarray) -> list[tuple[float, float]]:
    """Return the open interval of each parameter, with the others held as they are `inside`."""
    centre, result = cone.unpack(inside @ rows), []
    for value, row in zip(inside, rows, strict=True):
        pairs = zip(cone.unpack(row), centre, strict=True)
        rates = np.concatenate([eigh(A, S, eigvals_only=True) for A, S in pairs if len(S)])
        low, high, noise = rates.min(), rates.max(), 1e-9 * abs(rates).max()
        result.append(
            (
                float(value - 1 / high) if high > noise else -math.inf,
                float(value - 1 / low) if low < -noise else math.inf,
            )
        )
    return result
