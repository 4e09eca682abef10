"""The terms that can be tested: written ones, the projector, and the user's own."""

from __future__ import annotations

import numpy as np

from symparent.diagonalisation.cluster import Cluster
from symparent.hamiltonians.ends import Ends, placed_ends
from symparent.hamiltonians.terms import patch_operator
from symparent.linalg.precision import Precision
from symparent.linalg.spectra import kernel_parts
from symparent.networks.network import Patch
from symparent.networks.parity import require_parity
from symparent.operators.local_sum import LocalSum
from symparent.problems.problem import Problem
from symparent.problems.sums import placed_operators
from symparent.reports.hamiltonian import ParentHamiltonian
from symparent.runtime.limits import require_memory

_MAX_DENSE = 4096


def written_operators(hamiltonian: ParentHamiltonian) -> list[tuple[Patch, LocalSum]]:
    patches = hamiltonian.problem.patches
    return [(patch, patch_operator(hamiltonian, k)) for k, patch in enumerate(patches)]


def end_operators(ends: Ends | None, cluster: Cluster) -> list[tuple[Patch, LocalSum]]:
    placed = placed_ends(ends or Ends(), cluster.network, cluster.cells)
    return [(Patch(cluster.network, each.sites), each.local_sum()) for _, each in placed]


def projector_operators(problem: Problem) -> list[tuple[Patch, LocalSum]]:
    """Return the canonical term of each patch: the projector on the complement of its image."""
    operators = []
    for patch in problem.patches:
        require_memory(32 * patch.size**2, "the projector term", "take a smaller patch")
        image = problem.image(patch).trusted()
        if problem.network.is_fermionic:
            require_parity(patch, image)
        basis = image.basis()
        projector = -basis @ basis.conj().T
        projector[np.diag_indices(patch.size)] += 1
        everywhere = tuple(range(len(patch.sites)))
        operators.append((patch, LocalSum(patch.dimensions, {everywhere: projector})))
    return operators


def off_kernel(h: LocalSum, precision: Precision) -> LocalSum:
    """Return the projector off the kernel of a semidefinite term, or else the term.

    The two have the same zero modes on any region, but small levels of h slow an iteration down.
    """
    parts = kernel_parts(h.sparse(), precision.zero_mode) if h.size <= _MAX_DENSE else None
    if parts is None:
        return h
    projector = np.eye(h.size, dtype=h.dtype)
    for rows, kernel in parts:
        projector[np.ix_(rows, rows)] -= kernel @ kernel.conj().T
    return LocalSum(h.dimensions, {tuple(range(len(h.dimensions))): projector})


def typed_operators(problem: Problem) -> list[tuple[Patch, LocalSum]]:
    """Return the problem's sums, each operator on the sites that it names."""
    placed = placed_operators(problem.sums, problem.network)
    anywhere = next(each.sites[:1] for each in placed if each.sites)  # for a constant
    patches = [Patch(problem.network, each.sites or anywhere) for each in placed]
    pairs = zip(patches, placed, strict=True)
    return [(patch, LocalSum.of(each.operator.items(), patch.dimensions)) for patch, each in pairs]
