"""Splitting a space by the highest weights and the charges of a FoundGroup."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from symparent.linalg.echelon import null_vectors
from symparent.linalg.spectra import eigenpairs
from symparent.operators.spans import closure, on_sites
from symparent.symmetry.finite import on_every_site
from symparent.symmetry.found import FoundGroup, PerSite

_DISTINCT = 1e-3  # two charges, or the steps of a raising operator of size 1, differ by more


def highest_weights(group: FoundGroup, basis: np.ndarray) -> Iterator[tuple[np.ndarray, int]]:
    """Split an invariant space with orthonormal `basis` by the group's irreps.

    Yields the weights on `basis` of each irrep's highest vectors, and the irrep's dimension.
    """
    lowering = [_unit(operator) for operator in group.lowering]
    parts = [np.eye(basis.shape[1], dtype=complex)]
    if lowering:
        raised = [on_sites([m.conj().T for m in operator], basis) for operator in lowering]
        parts = [null_vectors(np.vstack(raised), _DISTINCT)]
    charges = [partial(on_sites, _unit(operator)) for operator in group.torus]
    for charge in charges + [partial(_phase, operator) for operator in _commuting(group.unitaries)]:
        parts = [
            p @ operator for p in parts if p.size for operator in _eigenspaces(basis @ p, charge)
        ]
    for part in parts:
        if part.size:
            yield part, closure(basis @ part[:, :1], lowering, _DISTINCT).shape[1]


def _unit(generator: PerSite) -> PerSite:
    size = max(np.linalg.norm(matrix, 2) for matrix in generator)
    return [matrix / size for matrix in generator]


def _commuting(unitaries: tuple[PerSite, ...]) -> list[PerSite]:
    """Return those whose products over the sites commute, which they may do only up to a phase."""

    def commute(first: PerSite, second: PerSite) -> bool:
        pairs = zip(first, second, strict=True)
        phase = np.prod([np.vdot(a @ b, b @ a) / len(a) for a, b in pairs])
        return bool(abs(phase - 1) < _DISTINCT)

    kept: list[PerSite] = []
    for unitary in unitaries:
        kept += [unitary] if all(commute(unitary, other) for other in kept) else []
    return kept


def _phase(unitary: PerSite, vectors: np.ndarray) -> np.ndarray:
    return on_every_site(dict(enumerate(unitary)), range(len(unitary)), vectors)


def _eigenspaces(basis: np.ndarray, operator: Callable) -> list[np.ndarray]:
    """Split by the eigenvalues of a normal operator: their real parts, then the imaginary ones."""
    matrix, parts = basis.conj().T @ operator(basis), [np.eye(basis.shape[1])]
    for hermitian in (matrix + matrix.conj().T, 1j * (matrix - matrix.conj().T)):
        split = []
        for part in parts:
            values, vectors = eigenpairs(part.conj().T @ hermitian @ part)
            split += np.split(part @ vectors, 1 + np.flatnonzero(np.diff(values) > _DISTINCT), 1)
        parts = split
    return parts
