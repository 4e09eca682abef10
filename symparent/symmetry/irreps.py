"""Irreducible representations of a finite group, computed from its multiplication table."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from symparent.geometry.point_group import Permutation, compose
from symparent.linalg.spectra import eigenpairs

_SAME_LEVEL = 1e-9  # closer eigenvalues belong to one irrep


def multiplication_table(group: Sequence[Permutation]) -> np.ndarray:
    number = {element: k for k, element in enumerate(group)}
    return np.array([[number[compose(g, h)] for h in group] for g in group])


def irreps(table: np.ndarray) -> list[np.ndarray]:
    """Return one unitary irrep of each class, as an array (element, row, column); real where it can
    be.

    A random matrix that commutes with the regular representation has irreducible eigenspaces.
    """
    order = len(table)
    regular = np.eye(order)[table].transpose(0, 2, 1)
    rng = np.random.default_rng(0)
    found: dict[tuple, np.ndarray] = {}
    for real in _split(regular, rng.standard_normal((order, order))):
        # Over the reals, a pair of conjugate irreps stays together.
        noise = rng.standard_normal((*real.shape[1:], 2)) @ np.array([1, 1j])
        for irrep in [real] if _is_irreducible(real) else _split(real, noise):
            character = np.trace(irrep, axis1=1, axis2=2).round(6)
            found.setdefault((irrep.shape[1], *(-character.real), *character.imag), irrep)
    result = [found[key] for key in sorted(found)]
    if sum(irrep.shape[1] ** 2 for irrep in result) != order:
        raise ArithmeticError("the regular representation did not split into irreps")
    return result


def _is_irreducible(representation: np.ndarray) -> bool:
    character = np.trace(representation, axis1=1, axis2=2)
    return round(float(np.mean(abs(character) ** 2))) == 1


def _split(representation: np.ndarray, noise: np.ndarray) -> list[np.ndarray]:
    averaged = np.mean(representation @ (noise + noise.conj().T) @ representation.conj().mT, axis=0)
    values, vectors = eigenpairs(averaged)
    spaces = np.split(vectors, np.flatnonzero(np.diff(values) > _SAME_LEVEL) + 1, axis=1)
    return [space.conj().T @ representation @ space for space in spaces]
