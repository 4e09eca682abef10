"""The checks of claims about a chain with ends."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from symparent.assess.claims import EndTerms, OpenEigenstate
from symparent.assess.eigenstates import CLEAR
from symparent.assess.finding import Finding, Variance
from symparent.assess.open_variance import Column, spread_of
from symparent.errors import UndecidedError
from symparent.geometry.lattice import Site
from symparent.hamiltonians.ends import Ends, from_end, placed_ends
from symparent.hamiltonians.status import Status
from symparent.hamiltonians.terms import Hamiltonian, patch_operator
from symparent.linalg.precision import TINY
from symparent.networks.image import Image
from symparent.networks.network import Patch
from symparent.networks.open_chain import OpenChain, chains_of, long_chains, reach_of, span_of
from symparent.problems.problem import Problem

Placed = tuple[list[int], np.ndarray]
"""Some places of a chain, and a matrix that acts on them."""


def bulk_reach(problem: Problem) -> int:
    return max(reach_of(patch.sites) for patch in problem.patches)


def end_image(problem: Problem, side: str, sites: Sequence[Site]) -> Image:
    """Return all states that these sites are found in. Their cells count from that end."""
    assert problem.boundary
    least = max(2, bulk_reach(problem), *(1 + site.cell[0] for site in sites))
    chains = (c for c in chains_of(problem.boundary, problem.network, least) if c.cells >= least)
    parts = (c.reduced([c.places[from_end(s, side, c.cells)] for s in sites]) for c in chains)
    return span_of(parts, Patch(problem.network, tuple(sites)).dimensions, problem.tolerance)


def terms_on(chain: OpenChain, bulk: Hamiltonian, ends: Ends | None) -> Iterator[Placed]:
    """Yield every term of H. Without `ends`, the chain is closed into a ring."""
    for k, patch in enumerate(bulk.problem.patches):
        matrix = patch_operator(bulk, k).dense()
        for places in places_on(chain, patch.sites, is_ring=ends is None):
            yield places, matrix
    for _, placed in placed_ends(ends or Ends(), chain.network, chain.cells):
        yield [chain.places[site] for site in placed.sites], placed.local_sum().dense()


def places_on(chain: OpenChain, sites: Sequence[Site], is_ring: bool) -> list[list[int]]:
    if not is_ring:
        return chain.translates(sites)
    return [
        [chain.places[Site(site.name, ((site.cell[0] + by) % chain.cells,))] for site in sites]
        for by in range(chain.cells)
    ]


def check_end_terms(claim: EndTerms, problem: Problem) -> Finding:
    """Return `semidefinite` if each term is nowhere negative, and zero on the states of its end."""
    for side, placed in placed_ends(claim.ends, problem.network):
        image = end_image(problem, side, [from_end(s, side, 1) for s in placed.sites]).trusted()
        matrix = placed.local_sum().dense()
        allowed = image.precision.residual * abs(matrix).max()
        errors = matrix - matrix.conj().T, matrix @ image.basis()
        if max(abs(e).max() for e in errors) > allowed or np.linalg.eigvalsh(matrix)[0] < -allowed:
            raise UndecidedError(f"a term at the {side} end does not have the state as a zero mode")
    return Finding(Status.SEMIDEFINITE)


def check_open_eigenstate(claim: OpenEigenstate, problem: Problem) -> Finding:
    """Measure the variance of the written terms on the whole state."""
    assert problem.boundary
    bulk, root = Hamiltonian(problem, claim.terms), 0.0
    chains = long_chains(problem.boundary, problem.network, bulk_reach(problem))
    for chain in chains:
        terms = list(terms_on(chain, bulk, claim.ends))
        rows, _ = spread_of(chain, [Column(places, h[None], [0]) for places, h in terms], 1)
        squares = (
            np.linalg.norm(h - h.trace() / len(h) * np.eye(len(h))) ** 2 / len(h) for _, h in terms
        )
        root = max(root, float(np.linalg.norm(rows)) / max(sum(squares) ** 0.5, TINY))
    where = chain_name(chains, is_ring=claim.ends is None)
    if root > max(CLEAR / 10, 30 * (problem.tolerance or 0)):
        raise UndecidedError(f"a Hamiltonian leaves a residual of {root:.1e} on {where}")
    status = Status.EIGENSTATE if root <= CLEAR / 10 else Status.FIT
    return Finding(status, claim.terms, variance=Variance(root**2, where, root))


def chain_name(chains: Sequence[OpenChain], is_ring: bool) -> str:
    kind = ("the ring" if is_ring else "the open chain") + ("s" if len(chains) > 1 else "")
    return f"{kind} of {' and '.join(str(chain.cells) for chain in chains)} cells"
