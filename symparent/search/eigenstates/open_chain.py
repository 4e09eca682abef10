"""The lattice sums that keep the whole state of a chain with ends, as a ring and left open."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from symparent.assess.assess import assess
from symparent.assess.claims import NoStateKept, OpenEigenstate
from symparent.assess.open_chains import bulk_reach, chain_name, places_on
from symparent.assess.open_variance import Column, spread_of
from symparent.bases.orbits import basis_orbits
from symparent.errors import InputError, UndecidedError
from symparent.families.family import Basis
from symparent.geometry.lattice import Site
from symparent.hamiltonians.ends import SIDES, Ends, from_end
from symparent.linalg.echelon import orthonormal, right_singular
from symparent.networks.network import Patch
from symparent.networks.open_chain import OpenChain, long_chains
from symparent.notation.sums import operator_text
from symparent.operators.local_sum import LocalSum
from symparent.operators.sums import OperatorSum, collect
from symparent.problems.sums import LatticeTerm
from symparent.reports.eigenstate_answer import EigenstateAnswer
from symparent.search.eigenstates.choice import (
    Target,
    first_choice,
    nearest,
    plain_answer,
    random_sum,
)
from symparent.search.eigenstates.generators import generators
from symparent.search.eigenstates.space import clear_null_space
from symparent.search.eigenstates.sums import LatticeSums
from symparent.search.eigenstates.tables import NOISE, energy_per_cell, solutions_table
from symparent.search.workspace import Workspace
from symparent.symmetry.group import Symmetries

_MAX_END_STATES = 32
EndBasis = list[tuple[str, tuple[Site, ...], list[OperatorSum[complex]]]]
"""For each side, some sites that count from it, and a Hermitian basis on them."""


def open_answer(workspace: Workspace, sums: LatticeSums, target: Target) -> EigenstateAnswer:
    """Return a Hamiltonian of the ring or, if that has none, one of the open chain."""
    problem, reach = sums.problem, bulk_reach(sums.problem)
    assert problem.boundary
    if problem.network.is_fermionic:
        raise InputError(
            "the eigenstates of a whole chain of fermions depend on how the ring is closed; take "
            "the sites as those of the Jordan-Wigner chain, with --space qubit or qudit"
        )
    chains = long_chains(problem.boundary, problem.network, reach)
    if not chains or chains[0].cells <= 2 * reach:
        raise InputError(
            f"terms on {reach} cells need a chain of more than {2 * reach}", key="patch"
        )
    frame, end_basis = sums.coefficients(np.eye(sums.count)), _end_basis(sums, chains[0])
    ring, ring_energies = _equations(sums, chains, None)
    whole, open_energies = _equations(sums, chains, end_basis)
    bulk, at_ends = whole[:, : sums.count] @ frame, whole[:, sums.count :]
    cancelled = orthonormal(at_ends)
    left_over = bulk - cancelled @ (cancelled.T @ bulk)
    on_ring, on_open = (
        clear_null_space(rows, problem.tolerance) for rows in (ring @ frame, left_over)
    )
    counts = {"lattice_parameters": on_ring.shape[1], "open_parameters": on_open.shape[1]}
    points, is_ring = (on_ring, True) if on_ring.size else (on_open, False)
    where = chain_name(chains, is_ring)
    if not points.size:
        least = float(right_singular(left_over)[0].min())
        answer = plain_answer(sums, assess(NoStateKept(least, where), workspace))
        table = solutions_table(sums, [], np.zeros(0)) | counts | {"complete": True}
        return replace(answer, solutions=table, remark="try longer or further operators")
    weights = -np.linalg.lstsq(at_ends, bulk, 1e-9)[0]
    energies = (ring_energies if is_ring else open_energies[: sums.count]) - sums.traces[sums.kept]
    energies = energies @ frame + (0 if is_ring else open_energies[sums.count :] @ weights)

    def assessed(coefficients: np.ndarray) -> EigenstateAnswer:
        ends = None if is_ring else _ends(end_basis, weights @ sums.point(coefficients))
        finding = assess(OpenEigenstate(sums.terms(coefficients), ends), workspace)
        if not finding.status.has_terms:
            raise UndecidedError(finding.reason)
        energy = energy_per_cell(sums, coefficients, energies)
        return replace(plain_answer(sums, finding), energy=energy, found_ends=ends)

    found = generators(sums, points, None, NOISE)
    assessed(random_sum(sums, found))
    table = solutions_table(sums, found, energies) | counts | {"complete": True}
    chosen, distance, remark = nearest(sums, target, points, first_choice(sums, found))
    return replace(assessed(chosen), solutions=table, distance=distance, remark=remark)


def _equations(
    sums: LatticeSums, chains: Sequence[OpenChain], end_basis: EndBasis | None
) -> tuple[np.ndarray, np.ndarray]:
    """Return the root of the covariance per cell, and the energies per cell of the first chain."""
    count = sums.count + sum(len(operators) for _, _, operators in end_basis or ())
    found = [spread_of(chain, list(_columns(sums, chain, end_basis)), count) for chain in chains]
    rows = [root / math.sqrt(chain.cells) for chain, (root, _) in zip(chains, found, strict=True)]
    return np.vstack(rows), found[0][1] / chains[0].cells


def _columns(sums: LatticeSums, chain: OpenChain, end_basis: EndBasis | None) -> Iterator[Column]:
    kept = [sums.orbits[k] for k in sums.kept]
    for index, patch in enumerate(sums.problem.patches):
        if numbers := [k for k, (on, _) in enumerate(kept) if on == index]:
            matrices = _matrices([dict(kept[k][1].weighted()) for k in numbers], patch)
            for places in places_on(chain, patch.sites, is_ring=end_basis is None):
                yield Column(places, matrices, numbers)
    start = sums.count
    for side, sites, operators in end_basis or ():
        places = [chain.places[from_end(site, side, chain.cells)] for site in sites]
        matrices = _matrices(operators, Patch(chain.network, sites))
        yield Column(places, matrices, range(start, start := start + len(operators)))


def _matrices(operators: Sequence[OperatorSum[complex]], patch: Patch) -> np.ndarray:
    return np.array([LocalSum.of(each.items(), patch.dimensions).dense() for each in operators])


def _end_basis(sums: LatticeSums, chain: OpenChain) -> EndBasis:
    """Return all operators on as many sites as a patch has, or on one fewer if they are many."""
    network, size = chain.network, max(len(patch.sites) for patch in sums.problem.patches)
    states = max(network.space(name).dimension for name in network.physical)
    size -= size > 1 and states**size > _MAX_END_STATES
    row, found = [node for node in chain.nodes if node.name in network.physical], EndBasis()
    for side, sites in zip(SIDES, (row[:size], row[-size:]), strict=True):
        patch, basis = Patch(network, tuple(sites)), Basis("pauli" if states == 2 else "general")
        orbits = basis_orbits(patch, basis, Symmetries.none(size))
        inwards = tuple(from_end(site, side, chain.cells) for site in sites)
        found.append((side, inwards, [dict(orbit.weighted()) for orbit in orbits]))
    return found


def _ends(end_basis: EndBasis, weights: np.ndarray) -> Ends:
    ends, values = Ends(), iter(np.where(abs(weights) > NOISE, weights, 0))
    for side, sites, operators in end_basis:
        pairs = zip(operators, values, strict=False)
        if total := collect((p, c * w) for operator, c in pairs if c for p, w in operator.items()):
            ends += Ends(**{side: (LatticeTerm(operator_text(total, 1e-13), None, sites),)})
    return ends
