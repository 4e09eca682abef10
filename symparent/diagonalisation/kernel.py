"""The kernel of a sum of terms on an open region: a basis if it is small, else a random vector."""

from __future__ import annotations

from itertools import islice

import numpy as np
import scipy.linalg

from symparent.diagonalisation.charges import charge_counts
from symparent.diagonalisation.model import Model
from symparent.diagonalisation.sector_operator import SectorOperator
from symparent.diagonalisation.sectors import ClusterSector, sector_classes, sectors_of_charge
from symparent.errors import UndecidedError
from symparent.linalg.conjugate_gradients import towards_kernel
from symparent.linalg.spectra import eigenpairs
from symparent.operators.matrices import apply_matrix
from symparent.operators.spaces import spin_matrices
from symparent.runtime.progress import converged_fraction, meter

_MAX_STEPS = 20_000


class NegativeLevel(Exception):
    """The sum is not positive semidefinite, so its kernel is not its ground space."""


def all_sectors(model: Model) -> list[ClusterSector]:
    totals = charge_counts(model.cluster.dimensions, model.symmetries.charge)
    return [s for t in totals for s in sectors_of_charge(model.cluster, model.symmetries, t)]


def kernel_basis(model: Model, zero: float, clear: float) -> np.ndarray:
    """Return orthonormal columns of the kernel. Levels are zero up to `zero`, or exceed `clear`."""
    columns = []
    for sector in all_sectors(model):
        operator = model.operator(sector)
        if operator.dimension:
            levels, vectors = eigenpairs(operator.dense())
            if levels[0] < -clear:
                raise NegativeLevel
            if len(unclear := levels[(abs(levels) > zero) & (levels <= clear)]):
                raise UndecidedError(
                    f"the kernel cannot be counted: the terms have the level {unclear[0]:.1e} on "
                    f"this region, and below {clear:.1e} it may be a zero that the error has moved"
                )
            columns.append(_expanded(operator, vectors[:, levels <= zero]))
    return np.hstack(columns)


def random_kernel_vector(model: Model, zero: float, rng: np.random.Generator) -> np.ndarray:
    """Return a vector of the kernel that lies in none of its proper subspaces, with probability 1.

    With SU(2), the least magnetisation and a random rotation afterwards reach every multiplet.
    """
    cluster, su2 = model.cluster, model.symmetries.su2
    sectors = (
        [c[0] for c in sector_classes(cluster, model.symmetries)] if su2 else all_sectors(model)
    )
    total = np.zeros(cluster.size, float if model.is_real else complex)
    for sector in sectors:
        operator = model.operator(sector)
        start = rng.standard_normal(operator.dimension).astype(operator.dtype)
        total += _expanded(operator, _projected(operator, start, zero)[:, None])[:, 0]
    if su2:
        tilt, angle, twist = rng.uniform(0.5, 1.5, 3)
        for site, dimension in enumerate(cluster.dimensions):
            spin = spin_matrices(dimension)
            turn = scipy.linalg.expm(
                1j * (angle * spin["y"] + twist * spin["z"] + tilt * spin["x"])
            )
            total = apply_matrix(turn, [site], cluster.dimensions, total)
    # A real sum has a real kernel, so the real part is as good a sample at half the cost.
    return np.ascontiguousarray(total.real) if model.is_real else total


def _expanded(operator: SectorOperator, vectors: np.ndarray) -> np.ndarray:
    orbits = operator.basis.orbits
    result = np.zeros((orbits.cluster.size, vectors.shape[1]), operator.dtype)
    result[orbits.states[:]] = operator.basis.expanded(vectors)
    return result


def _projected(operator: SectorOperator, start: np.ndarray, zero: float) -> np.ndarray:
    """Return the part of `start` in the kernel. Each vector of the kernel has about 1 of it."""

    def checked(vector: np.ndarray) -> np.ndarray:
        action = operator(vector)
        if np.vdot(vector, action).real < -zero * np.vdot(vector, vector).real:
            raise NegativeLevel
        return action

    first = 0.0
    with meter("projecting on the kernel") as report:
        for step, (vector, size) in enumerate(islice(towards_kernel(checked, start), _MAX_STEPS)):
            if size <= zero:
                return vector
            first = first or size
            report(converged_fraction(first, size, zero), f"step {step}, residual {size:.0e}")
    raise UndecidedError("the projection on the kernel did not converge; take a smaller region")
