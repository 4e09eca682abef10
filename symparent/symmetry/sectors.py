"""Magnetisation sectors and their sparse matrices. The solver's one adapter to QuSpin."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

import numpy as np
import scipy.sparse as sparse
from threadpoolctl import threadpool_limits

from symparent.operators.matrices import embed
from symparent.operators.spaces import Dimensions, charges, spin_matrices

# Importing QuSpin takes longer than solving a patch below this size.
_QUSPIN_FROM = 256


def sector_states(dimensions: Dimensions, charge: int) -> np.ndarray:
    """Return the product states of one charge, in increasing order."""
    if not _uses_quspin(dimensions):
        return np.flatnonzero(charges(dimensions) == charge)
    basis = _quspin_basis(dimensions, charge)  # its states are freed with it, so it needs a name
    # QuSpin's digit 0 is m = -S, and it lists states in decreasing order.
    return math.prod(dimensions) - 1 - basis.states.astype(np.int64)


def raising_norm(dimensions: Dimensions, charge: int) -> sparse.csr_matrix:
    """Return total S- S+ in one sector, which is 0 on highest weights and else at least 2."""
    sites = range(len(dimensions))
    if not _uses_quspin(dimensions):
        up = sum(embed([((i,), spin_matrices(dimensions[i])["+"])], dimensions) for i in sites)
        up = sparse.csr_matrix(up)[:, sector_states(dimensions, charge)]
        return (up.T @ up).tocsr()
    basis = _quspin_basis(dimensions, charge)
    # The threads of OpenMP spin while they wait, and on a busy machine that costs seconds.
    with threadpool_limits(1, user_api="openmp"):
        entries = [basis.Op("-+", [i, j], 1.0, np.float64) for i in sites for j in sites]
    values, rows, columns = map(np.concatenate, zip(*entries, strict=True))
    return sparse.csr_matrix((values, (rows, columns)), (basis.Ns, basis.Ns))


def _uses_quspin(dimensions: Dimensions) -> bool:
    """Return whether QuSpin has a basis for these sites, which it lacks for mixed spins."""
    return (
        len(set(dimensions)) == 1 and len(dimensions) > 1 and math.prod(dimensions) >= _QUSPIN_FROM
    )


def _quspin_basis(dimensions: Dimensions, charge: int) -> Any:
    from quspin.basis import spin_basis_general

    sites, twice_spin = len(dimensions), dimensions[0] - 1
    spin = str(Fraction(twice_spin, 2))
    return spin_basis_general(sites, Nup=sites * twice_spin - charge, S=spin, pauli=0)
