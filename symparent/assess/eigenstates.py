"""The checks of claims about an eigenstate, by the energy variance of the written terms."""

from __future__ import annotations

import numpy as np

from symparent.assess.claims import Eigenstate, GivenSum, LatticeClaim, NoEigenstate, NoStateKept
from symparent.assess.finding import Finding, Variance
from symparent.assess.variance import SmallTorus, WholeState
from symparent.errors import UndecidedError
from symparent.hamiltonians.status import Status
from symparent.hamiltonians.terms import Hamiltonian, on_numbered_sites
from symparent.linalg.precision import TINY
from symparent.operators.lattice_sum import lattice_vectors
from symparent.problems.problem import Problem

CLEAR = 1e-7
"""A relative residual above this is not rounding."""


def check_lattice_sum(claim: LatticeClaim, problem: Problem) -> Finding:
    """Measure the terms on the state, with nothing of the equation that a search has solved."""
    operator = on_numbered_sites(Hamiltonian(problem, claim.terms))
    state = claim.state or WholeState(problem, [operator], 1)
    status = Status.EIGENSTATE if isinstance(claim, Eigenstate) else Status.FIT
    if state.spread is None:
        if claim.energy is None:
            raise UndecidedError("no torus is small enough to measure the variance on")
        return Finding(status, claim.terms)
    vector, energy = state.spread.of(operator)
    row = lattice_vectors([operator.items()], state.sites, state.dimensions).toarray()
    norm = max(float(np.linalg.norm(row)), TINY)
    root = float(np.linalg.norm(vector)) / norm
    residual = root if claim.energy is None else max(root, float(abs(energy - claim.energy)) / norm)
    if status is Status.EIGENSTATE and residual > CLEAR / 10:
        raise UndecidedError(
            f"a Hamiltonian that was found leaves a residual of {residual:.1e} on "
            f"{state.spread.name}; try the tensors in another gauge"
        )
    return Finding(status, claim.terms, variance=Variance(root**2, state.spread.name, residual))


def check_given_sum(claim: GivenSum, problem: Problem) -> Finding:
    """Return `eigenstate`, or `infeasible` with the variance per cell that refutes it."""
    hamiltonian = Hamiltonian(problem, claim.terms)
    operator = on_numbered_sites(hamiltonian)
    state = WholeState(problem, [operator], 1)
    row = lattice_vectors([operator.items()], state.sites, state.dimensions).toarray()
    norm, spreads = max(float(np.linalg.norm(row)), TINY), [state.spread]
    if not state.is_irreducible:  # its parts may be eigenstates of different energies
        spreads.append(SmallTorus.largest(state, state.tensors))
    measured = [(float(np.linalg.norm(s.of(operator)[0])), s.name) for s in spreads if s]
    root, name = max(measured, default=(0.0, ""))
    variance = Variance(root**2, name, root / norm)
    if root > norm * max(CLEAR, hamiltonian.precision.residual):
        return Finding(Status.INFEASIBLE, variance=variance)
    if len(measured) < len(spreads):
        raise UndecidedError("no torus is small enough to measure the variance on")
    is_zero = root <= norm * CLEAR / 10
    return Finding(Status.EIGENSTATE if is_zero else Status.FIT, claim.terms, variance=variance)


def check_no_eigenstate(claim: NoEigenstate) -> Finding:
    """Say that only the constant is left, if the variance of every other sum bears that out."""
    if claim.least_root is None or (spread := claim.state.spread) is None:
        raise UndecidedError(
            "only the constant was found, but others could not be ruled out on the clusters that "
            "are affordable; try a smaller basis to rule them out, or a larger one to find some"
        )
    # One of a sum of states may well be an eigenstate where the sum is not.
    if not claim.state.is_irreducible:
        return Finding(Status.INFEASIBLE)
    if claim.least_root <= CLEAR:
        raise UndecidedError("a variance is too small to tell from zero, and is not zero")
    return Finding(Status.INFEASIBLE, variance=Variance(claim.least_root**2, spread.name))


def check_no_state_kept(claim: NoStateKept) -> Finding:
    if claim.least_root <= CLEAR:
        raise UndecidedError(
            f"only the constant was found, but others could not be ruled out on {claim.where}"
        )
    return Finding(Status.INFEASIBLE, variance=Variance(claim.least_root**2, claim.where))
