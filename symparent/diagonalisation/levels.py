"""One sector's low levels, and the job that finds more of them."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from symparent.diagonalisation.lanczos import lowest_level
from symparent.diagonalisation.model import Model
from symparent.diagonalisation.real_form import real_form
from symparent.diagonalisation.sector_operator import SectorOperator
from symparent.diagonalisation.sectors import ClusterSector
from symparent.diagonalisation.total_spin import resolve_spins
from symparent.linalg.spectra import eigenpairs
from symparent.runtime.progress import meter

RESIDUAL = 1e-7
"""What eigenvectors are converged to, in units of the model's scale."""
RESOLUTION = 1e-8
"""The search treats closer levels as copies of one, in the same units."""
DENSE = 200
"""Sectors up to this dimension are diagonalised whole."""
DENSE_IF_CROWDED = 4000
"""So are these, once Lanczos has had to count many levels in them."""
_CROWDED = 12


@dataclass(frozen=True, eq=False)
class SectorLevels:
    """Eigenvectors in order of energy. They include every level below `floor`.

    `spins` is NaN where the total spin is not known.
    """

    energies: np.ndarray
    residuals: np.ndarray
    spins: np.ndarray
    vectors: np.ndarray
    floor: float = -math.inf

    @classmethod
    def empty(cls) -> SectorLevels:
        return cls(np.zeros(0), np.zeros(0), np.zeros(0), np.zeros((0, 0)))


@dataclass(frozen=True, eq=False)
class SectorJob:
    """Find a level beyond `known`, or show that there is none below `ceiling`.

    Energies within `resolution` are one level. No more than `wanted` levels are of interest,
    besides those within `width` of the sector's lowest. `title` names the job in reports of its
    progress.
    """

    model: Model
    sector: ClusterSector
    known: SectorLevels
    ceiling: float
    resolution: float
    wanted: int
    title: str
    width: float = 0.0


def extend(job: SectorJob) -> SectorLevels:
    operator, known = job.model.operator(job.sector), job.known
    size, count = operator.dimension, len(known.energies)
    if count == size:
        return replace(known, floor=math.inf)
    if size <= (DENSE_IF_CROWDED if max(count, job.wanted // 8) >= _CROWDED else DENSE):
        energies, vectors = eigenpairs(operator.dense())
        width = max(job.width, job.resolution)
        ground = np.searchsorted(energies, energies[0] + width, side="right")
        last = energies[min(max(ground, count, job.wanted), size - 1)]
        kept = np.searchsorted(energies, last + job.resolution, side="right")
        floor = energies[kept] if kept < size else math.inf
        return measured(job.model, operator, vectors[:, :kept], job.resolution, floor)
    vectors = known.vectors.reshape(size, count)
    vector = _next_level(job, operator, vectors)
    if vector is None:
        return replace(known, floor=job.ceiling)
    added = measured(job.model, operator, vector[:, None], job.resolution)
    same = abs(known.energies - added.energies[0]) <= job.resolution
    if job.model.symmetries.su2 and np.isnan([*added.spins, *known.spins[same]]).any():
        level = np.column_stack([vectors[:, same], vector])
        added = measured(job.model, operator, level, job.resolution)
    else:
        same[:] = False
    energies = np.append(known.energies[~same], added.energies)
    order = np.argsort(energies, kind="stable")
    return SectorLevels(
        energies[order],
        np.append(known.residuals[~same], added.residuals)[order],
        np.append(known.spins[~same], added.spins)[order],
        np.hstack([vectors[:, ~same], added.vectors])[:, order],
        float(added.energies.max()),
    )


def _next_level(job: SectorJob, operator: SectorOperator, known: np.ndarray) -> np.ndarray | None:
    size, count = known.shape
    # The seed depends on the job alone, so a rerun anywhere gives the same vector.
    rng = np.random.default_rng([count, size, job.sector.flip + 1])
    start: np.ndarray = rng.standard_normal([size])
    tolerance = RESIDUAL * job.model.scale
    with meter(job.title) as report:
        form = real_form(operator)
        if form and (span := form.span(known)) is not None:
            found = lowest_level(form, span, start, job.ceiling, tolerance, report)
            return None if found is None else form.vector(found)
        if operator.dtype.kind == "c":
            start = start + 1j * rng.standard_normal(size)
        return lowest_level(operator, known, start, job.ceiling, tolerance, report)


def measured(
    model: Model,
    operator: SectorOperator,
    vectors: np.ndarray,
    resolution: float,
    floor: float = -math.inf,
) -> SectorLevels:
    """Return the energies, residuals and spins of orthonormal eigenvectors in rising order."""
    images = operator(vectors)
    vectors = vectors.astype(images.dtype)
    energies = np.einsum("ij,ij->j", vectors.conj(), images).real
    spins = np.full(len(energies), np.nan)
    if model.symmetries.su2 and len(energies):
        starts = np.flatnonzero(np.diff(energies) > resolution) + 1
        for level in np.split(np.arange(len(energies)), starts):
            resolved, spins[level] = resolve_spins(operator.basis, vectors[:, level])
            images[:, level] = images[:, level] @ (vectors[:, level].conj().T @ resolved)
            vectors[:, level] = resolved
        energies = np.einsum("ij,ij->j", vectors.conj(), images).real
    residuals = np.linalg.norm(images - vectors * energies, axis=0)
    return SectorLevels(energies, residuals, spins, vectors, float(floor))
