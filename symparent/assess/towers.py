"""The check that every state of a tower is an eigenstate, with equal steps between them."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
import opt_einsum

from symparent.assess.claims import TowerOfStates
from symparent.assess.eigenstates import CLEAR
from symparent.assess.finding import Finding, Variance
from symparent.assess.variance import SmallTorus, WholeState, on_a_torus, small_tori
from symparent.errors import UndecidedError
from symparent.geometry.lattice import Site
from symparent.hamiltonians.status import Status
from symparent.hamiltonians.terms import Hamiltonian, on_numbered_sites
from symparent.linalg.precision import TINY
from symparent.networks.gauge import Arrays
from symparent.networks.tower import Tower
from symparent.operators.lattice_sum import lattice_vectors
from symparent.operators.sums import OperatorSum
from symparent.problems.problem import Problem

_MAX_STATES = 2**16
_CHECKED, _MAX_SAMPLES = 3, 40  # values of z


def tower_states(whole: WholeState, tower: Tower) -> Iterator[tuple[SmallTorus, np.ndarray]]:
    """Yield the state on a small torus at random values of z, each with z d/dz of it."""
    network = whole.problem.network
    # A ring need only be so long that terms which overlap at one end cannot do so at the other.
    longest = max(len(patch.sites) for patch in whole.problem.patches)
    enough = 2 * longest + 2 if network.lattice.dimension == 1 else math.inf
    for torus in small_tori(whole.problem, _MAX_STATES, enough):
        sites, nodes, summed = on_a_torus(network, torus)
        shape = [network.space(site.name).dimension for site in sites]
        state_of = partial(_contracted, summed, nodes)
        if members := list(tower.members(state_of, torus.size, math.prod(shape))):
            break
    else:
        raise UndecidedError("no torus is small enough to test the tower on")
    for z in np.random.default_rng(0).uniform(0.5, 1.6, _MAX_SAMPLES):
        state = sum(z**n * member for n, member in members)
        rate, norm = sum(n * z**n * member for n, member in members), np.linalg.norm(state)
        yield (
            SmallTorus(whole, torus, sites, np.reshape(state / norm, shape)),
            np.asarray(rate / norm),
        )


def _contracted(summed: str, nodes: Sequence[Site], arrays: Arrays) -> np.ndarray:
    return opt_einsum.contract(summed, *(arrays[node.name] for node in nodes))


def acted(torus: SmallTorus, operator: OperatorSum[complex]) -> np.ndarray:
    """Return the lattice sum of the operator times the state."""
    spread, energy = torus.of(operator)
    return spread * math.sqrt(torus.torus.size) + energy * torus.torus.size * torus.state.ravel()


def check_tower(claim: TowerOfStates, problem: Problem) -> Finding:
    """Test H psi(z) = (E + w z d/dz) psi(z) on a torus, with one E and w for several z."""
    operator = on_numbered_sites(Hamiltonian(problem, claim.terms))
    whole = WholeState(problem, [operator], 1)
    tower = Tower.of(problem.network, problem.parameters, claim.parameter)
    samples = list(itertools.islice(tower_states(whole, tower), _CHECKED))
    torus = samples[0][0]
    images = np.concatenate([acted(state, operator) for state, _ in samples])
    columns = np.vstack([np.column_stack([state.state.ravel(), rate]) for state, rate in samples])
    columns[:, 0] *= torus.torus.size
    found = np.linalg.lstsq(columns, images)[0] if claim.levels is None else claim.levels
    row = lattice_vectors([operator.items()], whole.sites, whole.dimensions).toarray()
    norm = max(float(np.linalg.norm(row)), TINY) * math.sqrt(torus.torus.size * len(samples))
    residual = float(np.linalg.norm(images - columns @ np.real(found))) / norm
    if residual > CLEAR / 10:
        raise UndecidedError(f"the tower leaves a residual of {residual:.1e} on {torus.name}")
    variance = Variance(residual**2, torus.name, residual)
    return Finding(Status.EIGENSTATE, claim.terms, variance=variance)
