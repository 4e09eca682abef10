"""The terms at the ends of an open chain that leave as few ground states as local terms can."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from symparent.assess.assess import assess
from symparent.assess.claims import EndTerms
from symparent.assess.open_chains import Placed, bulk_reach, end_image, terms_on
from symparent.errors import UndecidedError
from symparent.geometry.lattice import Site
from symparent.hamiltonians.ends import SIDES, Ends, from_end
from symparent.hamiltonians.terms import Hamiltonian
from symparent.linalg.echelon import null_vectors, orthonormal, right_singular, triangular_factor
from symparent.networks.open_chain import OpenChain, long_chains
from symparent.operators.matrices import apply_matrix
from symparent.operators.products import format_factor
from symparent.operators.spans import MAX_STATES
from symparent.problems.sums import LatticeTerm
from symparent.reports.open_answer import OpenAnswer, OpenCount
from symparent.reports.patch_answer import PatchAnswer
from symparent.search.workspace import Workspace
from symparent.symmetry.multiplets import Writer

_MAX_KERNEL = 2000  # zero modes times the states of a window, up to which they are counted


def with_ends(answer: PatchAnswer, workspace: Workspace) -> PatchAnswer:
    """Return the answer with terms at its ends, and with the number of its ground states."""
    problem = answer.problem
    if not answer.status.is_frustration_free or problem.boundary is None:
        return answer
    bulk = Hamiltonian(problem, answer.terms)
    chains = long_chains(problem.boundary, problem.network, bulk_reach(problem))
    zero = max(workspace.image(k).precision.zero for k in range(len(problem.patches)))

    def counts(ends: Ends) -> list[int | None]:
        return [zero_modes(chain, terms_on(chain, bulk, ends), zero) for chain in chains]

    ends = Ends()
    for side in SIDES:
        for sites in _stretches(bulk, side):
            if term := _new_term(bulk, ends, side, sites, chains[0]):
                ends += Ends(**{side: (term,)})
    least = counts(ends)
    for side in SIDES if None not in least else ():
        for term in getattr(ends, side)[::-1]:
            fewer = replace(ends, **{side: tuple(t for t in getattr(ends, side) if t is not term)})
            ends = fewer if counts(fewer) == least else ends
    if not (finding := assess(EndTerms(ends), workspace)).status.has_terms:
        raise UndecidedError(finding.reason)
    count = OpenCount(chains[0].cells, least[0], counts(Ends())[0])
    return OpenAnswer(**vars(answer), found_ends=ends, count=count)


def _stretches(bulk: Hamiltonian, side: str) -> Iterator[list[Site]]:
    """Yield the first site of an end, its first two, and so on up to the size of the patches."""
    problem, network = bulk.problem, bulk.problem.network
    cell = sorted(network.physical, key=lambda name: network.nodes[name].at or ())
    most = max(len(patch.sites) for patch in problem.patches)
    inwards = [
        Site(name, (x,)) for x in range(most) for name in (cell if side == "left" else cell[::-1])
    ]
    for size in range(1, most + 1):
        if math.prod(network.space(site.name).dimension for site in inwards[:size]) <= MAX_STATES:
            yield inwards[:size] if side == "left" else inwards[:size][::-1]


def _new_term(
    bulk: Hamiltonian, ends: Ends, side: str, sites: list[Site], chain: OpenChain
) -> LatticeTerm | None:
    """Return the projector on the forbidden states of these sites that no term there penalises."""
    image = end_image(bulk.problem, side, sites).trusted()
    places = [chain.places[from_end(site, side, chain.cells)] for site in sites]
    total, unit = np.zeros((image.size, image.size)), np.eye(image.size)
    for where, matrix in terms_on(chain, bulk, ends):
        if set(where) <= set(places):
            numbers = list(map(places.index, where))
            total = total + apply_matrix(matrix, numbers, image.dimensions, unit)
    cut = max(1e-8, 10 * image.precision.zero)
    penalised = orthonormal(total, cut * abs(total).max())
    new = null_vectors(np.hstack([image.basis(), penalised]).conj().T, 0.5)
    if not new.size:
        return None
    factor = Writer(image.dimensions, image.precision).shortest(new, penalised)
    return LatticeTerm(format_factor(factor), None, tuple(sites))


def zero_modes(chain: OpenChain, terms: Iterable[Placed], zero: float) -> int | None:
    """Return the number of states that all terms annihilate, or None if it cannot be told.

    The kernel grows by one site at a time. `kernel` has the axes: what lies before the open sites,
    those sites, and the zero modes so far.
    """
    terms = list(terms)
    width = 1 + max(int(np.ptp(places)) for places, _ in terms)
    kernel = np.ones((1, 1))
    for last, states in enumerate(chain.dimensions):
        if kernel.shape[-1] * states > _MAX_KERNEL:
            return None
        kernel = np.einsum("...k,st->...skt", kernel, np.eye(states))
        kernel = kernel.reshape(*kernel.shape[:-2], -1)
        first = last + 3 - kernel.ndim
        rows = [
            _acted(matrix, [1 + k - first for k in places], kernel)
            for places, matrix in terms
            if max(places) == last
        ]
        if rows:
            values, vectors = right_singular(np.vstack(rows))
            cut = max(1e-9, 10 * zero)
            if np.any((values > cut) & (values < 100 * cut)):
                return None
            kernel = kernel @ vectors[:, values <= cut]
        if kernel.ndim - 2 == width:
            closed = kernel.reshape(math.prod(kernel.shape[:2]), -1)
            kernel = triangular_factor(closed).reshape(-1, *kernel.shape[2:])
    return kernel.shape[-1]


def _acted(matrix: np.ndarray, axes: Sequence[int], kernel: np.ndarray) -> np.ndarray:
    """Return rows that are zero on the zero modes which the term annihilates."""
    penalised = orthonormal(matrix, 1e-7 * abs(matrix).max())
    moved = np.moveaxis(kernel, axes, range(len(axes)))
    return (penalised.conj().T @ moved.reshape(len(matrix), -1)).reshape(-1, kernel.shape[-1])
