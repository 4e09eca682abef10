"""A quick look at the lattice: the zero modes of a small cluster, and the network's share of them.

Its cost is bounded by counts and not by the clock, so every machine gives the same answer.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sparse

from symparent.diagonalisation.cluster import Cluster
from symparent.diagonalisation.zero_mode_count import count_zero_modes
from symparent.geometry.lattice import Site
from symparent.geometry.torus import clash, tori
from symparent.linalg.spectra import kernel_parts
from symparent.networks.image import Image
from symparent.networks.network import Patch
from symparent.operators.spaces import offsets
from symparent.reports.hamiltonian import ParentHamiltonian
from symparent.reports.look import LatticeLook
from symparent.verification.network_count import count_network_states

MAX_PATCH = 1024
_MAX_STATES, _RING_STATES = 2**18, 2**13
_MAX_ENTRIES = 7 * 10**5  # of H, on the configurations that no term forbids
_WEAK = 1e-2  # the powers of a weight below this may give levels that look like zero
_BLURRED = 1e-4  # an energy that the tensors' error may give, past which no count is safe


@dataclass(frozen=True, eq=False)
class _Term:
    """The `projector` off the kernel of the term on `patch`, which has the same zero modes."""

    patch: Patch
    image: Image
    projector: sparse.csr_matrix

    @classmethod
    def of(cls, patch: Patch, image: Image, kernel: sparse.csr_matrix) -> _Term:
        projector = sparse.csr_matrix(sparse.identity(patch.size) - kernel @ kernel.conj().T)
        projector.data[abs(projector.data) < 1e-14] = 0
        projector.eliminate_zeros()
        return cls(patch, image, projector)

    @property
    def allowed(self) -> np.ndarray:
        """Return whether each configuration of the patch occurs in the kernel."""
        return self.projector.diagonal().real < 1 - 1e-14


def look_at_canonical(patches: Sequence[Patch], images: Sequence[Image]) -> LatticeLook | None:
    """Return the look for every exact term on these patches, or None if no cluster is cheap."""
    if any(image.size > MAX_PATCH or image.doubt for image in images):
        return None
    pairs = zip(patches, images, strict=True)
    return _look([_Term.of(patch, image, _sparse_basis(image)) for patch, image in pairs])


def _sparse_basis(image: Image) -> sparse.csr_matrix:
    return sparse.csr_matrix(np.where(abs(image.basis()) > 1e-16, image.basis(), 0))


def look_at(hamiltonian: ParentHamiltonian) -> LatticeLook | None:
    """Return the look for a sum of semidefinite terms, or None if no cluster is cheap."""
    problem = hamiltonian.problem
    if max(patch.size for patch in problem.patches) > MAX_PATCH:
        return None
    images = [patch.image(problem.tolerance) for patch in problem.patches]
    if hamiltonian.status.is_parent:
        return look_at_canonical(problem.patches, images)
    terms = []
    for k, (patch, image) in enumerate(zip(problem.patches, images, strict=True)):
        if (parts := kernel_parts(hamiltonian.matrix(k), image.precision.zero_mode)) is None:
            return None
        order = np.argsort(np.concatenate([rows for rows, _ in parts]))
        kernel = sparse.block_diag([vectors for _, vectors in parts], "csr")[order]
        terms.append(_Term.of(patch, image, kernel))
    return _look(terms)


def _look(terms: list[_Term]) -> LatticeLook | None:
    for cluster in _clusters(terms):
        if (matrix := _hamiltonian(cluster, terms)) is not None:
            return _counted(cluster, matrix, terms)
    return None


def _clusters(terms: list[_Term]) -> Iterator[Cluster]:
    """Yield small clusters that the patches fit and that hold a state, the most telling first."""
    network, shapes = terms[0].patch.network, [term.patch.sites for term in terms]
    # A torus that is one cell wide, or below four, often has ground states that the plane has not.
    origin = Site(network.physical[0], (0,) * network.lattice.dimension)
    shapes += [(origin, origin.shifted(by)) for by in np.eye(len(origin.cell), dtype=int).tolist()]
    states = math.prod(network.space(name).dimension for name in network.physical)
    sizes = [n for n in range(18, 1, -1) if states**n <= _MAX_STATES]
    if network.lattice.dimension == 1:
        # On a shorter ring, a term meets the same neighbour on both sides.
        reach = 1 + max(np.ptp([site.cell for site in shape]) for shape in shapes[: len(terms)])
        sizes = sorted(
            (n for n in sizes if n >= 2 * reach),
            key=lambda n: (True, n) if states**n > _RING_STATES else (False, n % 2, -n),
        )
    else:
        sizes = [n for n in sizes if n >= 4]
    tolerance = terms[0].image.precision.tolerance
    for cells in sizes:
        torus = next((t for t in tori(network.lattice, cells) if not clash(t, shapes)), None)
        cluster = torus and Cluster(network, torus)
        if (
            cluster
            and _fewest_entries(cluster, terms) <= _MAX_ENTRIES
            and count_network_states(cluster, tolerance)
        ):
            yield cluster


def _fewest_entries(cluster: Cluster, terms: list[_Term]) -> float:
    """Return a low estimate of the entries of H, as if the terms' constraints were independent."""
    share = math.prod(term.allowed.mean() for term in terms) ** cluster.torus.size
    per_row = sum(term.projector.nnz / term.patch.size for term in terms)
    return cluster.size * share * cluster.torus.size * per_row


def _hamiltonian(cluster: Cluster, terms: list[_Term]) -> sparse.csr_matrix | None:
    """Return H on the configurations that no term forbids, unless that is too large."""
    dimensions = cluster.dimensions
    shifts = [(term, by) for term in terms for by in cluster.torus.cells]
    places = [(term, cluster.numbers(term.patch.sites, by)) for term, by in shifts]

    def local(sites: tuple[int, ...], states: np.ndarray) -> np.ndarray:
        digits = [states // math.prod(dimensions[i + 1 :]) % dimensions[i] for i in sites]
        return np.ravel_multi_index(digits, [dimensions[i] for i in sites])

    states = np.arange(cluster.size)
    for term, sites in places:
        states = states[term.allowed[local(sites, states)]]
    entries = (np.diff(t.projector.indptr)[local(sites, states)].sum() for t, sites in places)
    if sum(entries) > _MAX_ENTRIES:
        return None
    number = np.full(cluster.size, -1)
    number[states] = np.arange(len(states))
    total = sparse.csr_matrix((len(states),) * 2)
    for (term, sites), (_, by) in zip(places, shifts, strict=True):
        before, steps = local(sites, states), offsets(sites, dimensions)
        block = term.projector[before].tocoo()
        columns = number[states[block.row] - steps[before[block.row]] + steps[block.col]]
        kept = columns >= 0
        if cluster.has_seam and (signs := cluster.seam_signs(term.patch.sites, by)).min() < 0:
            is_twisted = (cluster.hilbert.parities()[states] < 0) == cluster.is_twisted(True)
            turned = signs[before[block.row]] * signs[block.col]
            block.data *= np.where(is_twisted[block.row], turned, 1)
        total += sparse.csr_matrix(
            (block.data[kept], (block.row[kept], columns[kept])), total.shape
        )
    return total


def _counted(cluster: Cluster, matrix: sparse.csr_matrix, terms: list[_Term]) -> LatticeLook | None:
    """Return the count, unless rounding or the tensors' error could have changed it."""
    precision = max((term.image.precision for term in terms), key=lambda known: known.error)
    zero = precision.zero_energy(len(terms) * cluster.torus.size)
    if zero > _BLURRED or (found := count_zero_modes(matrix, zero)) is None:
        return None
    (count, is_counted), explained = found, count_network_states(cluster, precision.tolerance)
    if count > explained:
        if min(term.image.weakest or 1 for term in terms) < _WEAK:
            return None
        if not (staggered := count_network_states(cluster, precision.tolerance, staggered=True)):
            return None
        explained = max(explained, staggered)
    if count < explained or (count == explained and not is_counted):
        return None
    look = LatticeLook(str(cluster.torus), len(cluster.sites), count, is_counted, explained)
    return replace(look, closure=cluster.closure) if cluster.has_seam else look
