"""The total spin of eigenvectors.

A complete level is invariant under S^2, so the action of S^2 on it can be read off from a few
amplitudes, at a cost that does not grow with the sector.
"""

from __future__ import annotations

import math

import numpy as np
import scipy.linalg
import scipy.sparse

from symparent.diagonalisation.orbits import SectorBasis
from symparent.linalg.spectra import eigenpairs

_SAMPLES = 64


def resolve_spins(basis: SectorBasis, level: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the columns of `level` recombined to have definite total spin, and these spins.

    The spins are NaN if the columns are only a part of a level that mixes several.
    """
    count = level.shape[1]
    rows = np.argsort(-np.linalg.norm(level, axis=1))[:_SAMPLES]
    if count > 1:
        rows = np.union1d(rows, scipy.linalg.qr(level.T, mode="r", pivoting=True)[1][:count])
    places = basis.orbits.heads[basis.kept[rows]]
    values = basis.rows(places) @ level
    images = _casimir_rows(basis, places) @ level
    casimir = np.linalg.lstsq(values, images)[0]
    eigenvalues, axes = eigenpairs((casimir + casimir.conj().T) / 2)
    spins = np.round(np.sqrt(1 + 4 * np.maximum(eigenvalues, 0)) - 1) / 2
    errors = np.linalg.norm(images @ axes - values @ axes * (spins * (spins + 1)), axis=0)
    if (errors > 0.02 * np.linalg.norm(values @ axes, axis=0)).any():
        return level, np.full(count, np.nan)
    return level @ axes, spins


def _casimir_rows(basis: SectorBasis, places: np.ndarray) -> scipy.sparse.csr_matrix:
    """Return rows of S^2 = S- S+ + Sz (Sz + 1), times the sector's basis."""
    orbits = basis.orbits
    dimensions = np.array(orbits.cluster.dimensions)
    strides = np.array([math.prod(dimensions[i + 1 :]) for i in range(len(dimensions))], np.int64)
    states = orbits.states[places]
    source, weights = np.arange(len(states)), np.ones(len(states))
    for step in (-1, 1):
        # Local states a - 1 and a are linked by sqrt(a (d - a)).
        lower = states[:, None] // strides % dimensions + (step > 0)
        row, site = np.nonzero(lower * (dimensions - lower))
        link = lower[row, site]
        source, weights = source[row], weights[row] * np.sqrt(link * (dimensions[site] - link))
        states = states[row] + step * strides[site]
    shape = (len(places), len(states))
    total = scipy.sparse.csr_matrix((weights, (source, np.arange(len(states)))), shape=shape)
    m = (dimensions - 1).sum() / 2 - orbits.total
    return total @ basis.rows(orbits.states.places(states)) + m * (m + 1) * basis.rows(places)
