"""The path for a large patch and a small basis: operators are only ever applied to vectors."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import scipy.sparse as sparse

from symparent.assess.complement import ComplementOperator
from symparent.errors import UndecidedError
from symparent.families.family import basis_supports
from symparent.linalg.echelon import null_vectors, triangular_factor
from symparent.linalg.precision import INFEASIBLE_BELOW, TINY
from symparent.linalg.spectra import eigenpairs
from symparent.operators.coordinates import Coordinates, as_matrices
from symparent.operators.local_sum import LocalSum
from symparent.runtime.limits import require_memory
from symparent.runtime.progress import track
from symparent.search.setup import Setup
from symparent.solvers.cutting_planes import Oracle, cutting_planes
from symparent.solvers.decide import weighing_near_dependence, weighing_weak_constraints
from symparent.solvers.outcome import Figures, Outcome
from symparent.solvers.presolve import DEPENDENT, constraint_space
from symparent.solvers.rank import RowSpace, combination, orthogonal_complement, row_space

_SMALL_PART = 256  # states
_PROBES = 8
_PLAINLY_INDEPENDENT = 1e-4  # the least eigenvalue of the Gram matrix of unit operators
_FLAT = 1e-10  # a relative level that is zero


def solve_matrix_free(setup: Setup, *, maximise: bool = False) -> Outcome:
    """Return a claim. If any parent term will do, it may be a guess for the re-check to judge."""

    def search(operators: list[LocalSum], null: np.ndarray) -> Outcome:
        return _zero_mode(setup, operators, null) or _search(setup, operators, null, False)

    def guess(operators: list[LocalSum], null: np.ndarray) -> Outcome:
        nearest = null @ _traces(operators, null)  # to the projector
        if not _is_frustration_free(setup.operator(nearest)):
            return search(operators, null)
        return Outcome("exact", nearest, otherwise=partial(_in_null_space, setup, search))

    return _in_null_space(setup, partial(_search, setup, maximise=True) if maximise else guess)


def refutation(setup: Setup) -> Outcome:
    """Return `infeasible` if that is plain without any search, and otherwise `undecided`.

    It is plain if nothing is zero on the image, or nothing is zero on the image alone.
    """

    def search(operators: list[LocalSum], null: np.ndarray) -> Outcome:
        return _zero_mode(setup, operators, null) or Outcome("undecided")

    return _in_null_space(setup, search)


def _zero_mode(setup: Setup, operators: list[LocalSum], null: np.ndarray) -> Outcome | None:
    """Return `infeasible` if one vector of the complement is zero under the whole null space."""
    image = setup.image
    try:
        vector = _least_forbidden(setup)
    except UndecidedError:
        return None
    levels = np.array([np.vdot(vector, each.apply(vector)).real for each in operators]) @ null
    # A positive h has a norm of at most its trace.
    bound = float((image.size - image.dimension) * np.linalg.norm(levels))
    if not bound <= INFEASIBLE_BELOW:
        return None
    return Outcome("infeasible", certificate=[vector], figures={"margin_bound": bound})


def _least_forbidden(setup: Setup) -> np.ndarray:
    """Return the vector of the complement that looks most like the image on every support."""
    image, parts = setup.image, {}
    probes = image.random_vectors(_PROBES, np.random.default_rng(0)).reshape(*image.dimensions, -1)
    for sites in basis_supports(setup.patch, setup.basis):
        if (size := math.prod(image.dimensions[i] for i in sites)) > _SMALL_PART:
            raise UndecidedError("a support is too large to look for a zero mode")
        seen = np.moveaxis(probes, sites, range(len(sites))).reshape(size, -1)
        forbidden = null_vectors(seen.conj().T, image.precision.loose)
        parts[sites] = forbidden @ forbidden.conj().T
    matrix = LocalSum(image.dimensions, parts).sparse()
    vector = ComplementOperator(matrix, image).lowest(_FLAT, 1)[1]()
    return np.asarray(vector / np.linalg.norm(vector))


def _is_frustration_free(h: LocalSum) -> bool:
    """Return whether h is not zero, and its parts' least levels add up to zero."""
    if not 0 < max(map(len, h.parts.values()), default=0) <= _SMALL_PART:
        return False
    least, greatest = np.sum([np.linalg.eigvalsh(p)[[0, -1]] for p in h.parts.values()], axis=0)
    return bool(abs(least) < _FLAT * greatest)


def _traces(operators: list[LocalSum], null: np.ndarray) -> np.ndarray:
    return np.array([operator.trace().real for operator in operators]) @ null


def _in_null_space(
    setup: Setup, search: Callable[[list[LocalSum], np.ndarray], Outcome]
) -> Outcome:
    """`search` gets the operators, and their orthonormal combinations that vanish on the image."""
    operators = [LocalSum.of(orbit.weighted(), setup.patch.dimensions) for orbit in setup.orbits]
    basis, pivot = _orthonormal_combinations(setup)
    constraints = _action_on_image(setup, operators, basis)

    def solve(space: RowSpace) -> Outcome:
        null = basis @ orthogonal_complement(space.basis) / np.sqrt(setup.image.size)
        if null.size:
            outcome = replace(search(operators, null), null=lambda: null)
        else:
            # Nothing is zero on the image, so any vector of the complement is a certificate.
            certificate = [_sparse_complement_vector(setup)]
            outcome = Outcome("infeasible", None, certificate, figures={"margin_bound": 0.0})
        return replace(outcome, figures={"null_space": null.shape[1], **outcome.figures})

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
    gram = (rows.real @ rows.real.T).toarray()
    norms = np.maximum(np.sqrt(np.diag(gram)), TINY)
    values, axes = eigenpairs(gram / norms / norms[:, None])
    if values[0] > _PLAINLY_INDEPENDENT:
        return axes / np.sqrt(values) / norms[:, None], math.sqrt(values[0])
    require_memory(32 * rows.shape[0] * rows.shape[1], "comparing the operators", "take fewer")
    rows = rows.real.toarray()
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
        parts = [rows.real, rows.imag] if np.iscomplexobj(rows) else [rows]
        constraints = triangular_factor(np.vstack([constraints, *parts]))
        before = rank
        rank = len(constraint_space(constraints / np.sqrt(probes), image.precision.zero).kept)
        if rank == before:
            break
    return constraints / np.sqrt(probes)


def _search(setup: Setup, operators: list[LocalSum], null: np.ndarray, maximise: bool) -> Outcome:
    image, seeds = setup.image, itertools.count()

    def lowest(weights: np.ndarray, tolerance: float) -> tuple[float, Callable[[], np.ndarray]]:
        matrix = setup.operator(null @ weights).sparse()
        return ComplementOperator(matrix, image, next(seeds)).lowest(tolerance, 3)

    def elements(known: np.ndarray, vector: np.ndarray) -> np.ndarray:
        return null.T @ np.array([(op.apply(vector).conj() @ known).conj() for op in operators])

    oracle = Oracle(image.size - image.dimension, _traces(operators, null), lowest, elements)
    outcome = cutting_planes(oracle, maximise=maximise)
    coefficients = None if outcome.coefficients is None else null @ outcome.coefficients
    return replace(outcome, coefficients=coefficients)


def _sparse_complement_vector(setup: Setup) -> np.ndarray:
    image = setup.image
    noise = np.random.default_rng(0).standard_normal((image.size, 1))
    state = np.eye(image.size, 1, -int(np.argmax(abs(noise - image.project(noise)))))
    vector = state - image.project(state)
    return vector / np.linalg.norm(vector)
