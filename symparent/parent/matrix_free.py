"""The path for a large patch and a small basis: operators are only ever applied to vectors."""

from __future__ import annotations

import itertools
from dataclasses import replace

import numpy as np
import scipy.sparse as sparse

from symparent.linalg.precision import TINY
from symparent.operators.coordinates import Coordinates, as_matrices
from symparent.operators.local_sum import LocalSum
from symparent.parent.setup import Setup
from symparent.parent.spectra import ComplementOperator
from symparent.runtime.limits import require_memory
from symparent.runtime.progress import track
from symparent.solvers.cutting_planes import Oracle, cutting_planes
from symparent.solvers.decide import weighing_near_dependence, weighing_weak_constraints
from symparent.solvers.outcome import Figures, Outcome
from symparent.solvers.presolve import DEPENDENT, constraint_space
from symparent.solvers.rank import (
    RowSpace,
    combination,
    orthogonal_complement,
    row_space,
    triangular_factor,
)


def solve_matrix_free(setup: Setup, *, maximise: bool = False) -> Outcome:
    operators = [LocalSum.of(orbit.weighted(), setup.patch.dimensions) for orbit in setup.orbits]
    basis, pivot = _orthonormal_combinations(setup)
    constraints = _action_on_image(setup, operators, basis)

    def solve(space: RowSpace) -> Outcome:
        null = basis @ orthogonal_complement(space.basis)
        return _solve_in(setup, operators, null / np.sqrt(setup.image.size), maximise)

    space = constraint_space(constraints, setup.image.precision.zero)
    outcome = weighing_weak_constraints(
        solve(space),
        space.least_pivot,
        setup.image.precision,
        lambda cut: solve(constraint_space(constraints, cut)),
    )
    if basis.shape[1] < len(basis):
        outcome = weighing_near_dependence(outcome, pivot)
    figures: Figures = {"independent_operators": basis.shape[1], **outcome.figures}
    ignored = float(np.linalg.norm(constraints @ orthogonal_complement(space.basis)))
    return replace(outcome, figures=figures, weakest=space.least_pivot, ignored=ignored)


def _orthonormal_combinations(setup: Setup) -> tuple[np.ndarray, float]:
    """Return coefficients of operators orthonormal under tr(A B) / size, and the least pivot."""
    operators = [orbit.weighted() for orbit in setup.orbits]
    (rows,) = as_matrices(Coordinates.of(operators, setup.patch.dimensions))
    require_memory(32 * rows.shape[0] * rows.shape[1], "comparing the operators", "take fewer")
    rows = rows.real.toarray()
    norms = np.maximum(np.linalg.norm(rows, axis=1), TINY)
    space = row_space(rows / norms[:, None], DEPENDENT, setup.levels)
    basis = np.zeros((len(rows), len(space.kept)))
    basis[space.kept] = combination(space, np.eye(len(space.kept))) / norms[space.kept, None]
    return basis, space.least_pivot


def _action_on_image(setup: Setup, operators: list[LocalSum], basis: np.ndarray) -> np.ndarray:
    """Return rows that a combination must be orthogonal to, to be zero on the image.

    Random vectors of the image are added until one brings nothing new, and each result is hashed
    to a short vector. A constraint lost that way could only make the null space too large, which
    leaves a certificate valid and fails the re-check of a Hamiltonian.
    """
    image, rng = setup.image, np.random.default_rng(0)
    length = min(image.size, 8 * len(operators) + 64)
    constraints, rank = np.zeros((0, basis.shape[1])), -1
    for probes in track(itertools.count(1), "action on the image"):
        places = rng.permutation(image.size) % length, np.arange(image.size)
        hashing = sparse.csc_matrix((rng.standard_normal(image.size), places))
        probe = image.random_vectors(1, rng)[:, 0]
        rows = np.array([hashing @ operator.apply(probe) for operator in operators]).T @ basis
        constraints = triangular_factor(np.vstack([constraints, rows.real, rows.imag]))
        before = rank
        rank = len(constraint_space(constraints / np.sqrt(probes), image.precision.zero).kept)
        if rank == before:
            break
    return constraints / np.sqrt(probes)


def _solve_in(setup: Setup, operators: list[LocalSum], null: np.ndarray, maximise: bool) -> Outcome:
    image, figures = setup.image, Figures(null_space=null.shape[1])
    if not null.size:
        # Nothing is zero on the image, so any vector of the complement is a certificate.
        vector = _sparse_complement_vector(setup)
        return Outcome("infeasible", certificate=[vector], figures={**figures, "margin_bound": 0.0})
    seeds = itertools.count()

    def lowest(weights: np.ndarray, tolerance: float) -> tuple[float, np.ndarray]:
        matrix = setup.operator(null @ weights).sparse()
        return ComplementOperator(matrix, image, next(seeds)).lowest(tolerance, 3)

    def elements(known: np.ndarray, vector: np.ndarray) -> np.ndarray:
        return null.T @ np.array([(op.apply(vector).conj() @ known).conj() for op in operators])

    traces = np.array([operator.trace().real for operator in operators]) @ null
    oracle = Oracle(image.size - image.dimension, traces, lowest, elements)
    outcome = cutting_planes(oracle, maximise=maximise)
    coefficients = None if outcome.coefficients is None else null @ outcome.coefficients
    figures |= outcome.figures
    return replace(outcome, coefficients=coefficients, figures=figures, null=lambda: null)


def _sparse_complement_vector(setup: Setup) -> np.ndarray:
    image = setup.image
    noise = np.random.default_rng(0).standard_normal((image.size, 1))
    state = np.eye(image.size, 1, -int(np.argmax(abs(noise - image.project(noise)))))
    vector = state - image.project(state)
    return vector / np.linalg.norm(vector)
