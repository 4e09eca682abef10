"""The Hamiltonian as one matrix, for terms that would be too many of QuSpin's strings."""

import math
from typing import Any

from quspin.operators import hamiltonian

from symparent.exports.standalone_cluster import (
    Size,
    make_cluster,
    placements,
    site_dimensions,
)
from symparent.exports.standalone_matrices import embed, patch_matrix
from symparent.exports.standalone_quspin_basis import NO_CHECKS, basis, number_type

MAX_ENTRIES = 10**8


def build(size: Size, *, boundary: str = "periodic", **blocks: Any) -> hamiltonian:
    """Return the Hamiltonian, in the sector that `blocks` select."""
    cluster = make_cluster(size, boundary)
    dimensions = site_dimensions(cluster)
    terms = [(patch_matrix(patch), sites) for patch, sites in placements(cluster)]
    if sum(h.nnz * math.prod(dimensions) // h.shape[0] for h, _ in terms) > MAX_ENTRIES:
        raise ValueError(
            f"the matrix would pass MAX_ENTRIES = {MAX_ENTRIES:,}; `symparent verify` and the "
            "script export apply the terms without storing it"
        )
    # QuSpin's full basis has our order: all spins up first, and site 0 most significant.
    matrix: Any = sum(embed(h, sites, dimensions) for h, sites in terms)
    dtype = number_type(matrix.dtype.kind == "f", blocks)
    states = basis(size, boundary=boundary, **blocks)
    into_full = states.get_proj(dtype)
    sector = into_full.conj().T.tocsr() @ (matrix @ into_full)
    return hamiltonian([sector], [], basis=states, dtype=dtype, **NO_CHECKS)
