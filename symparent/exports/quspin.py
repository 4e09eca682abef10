"""A Python module that builds the Hamiltonian for QuSpin: from strings, or else as a matrix."""

from __future__ import annotations

import numpy as np

from symparent.errors import LimitError
from symparent.exports.couplings import TooManyStrings, spin_couplings
from symparent.exports.fermions import fermion_module
from symparent.exports.python_source import (
    couplings_data,
    example_size,
    python_file,
    terms_data,
)
from symparent.reports.hamiltonian import ParentHamiltonian

_USAGE = """
Import this module to build H for QuSpin:

    H = build({size!r})  # a quspin.operators.hamiltonian, on H.basis
    sector = build({size!r}, kx=(translations({size!r})[0], 0))
    energies = lowest_levels(H.tocsr(), k=4)

`boundary` is "periodic", "open" or "cylinder" (open along the first vector); an open cluster has
the patches that lie wholly inside it. Other keywords, such as Nup, go to `spin_basis_general`; that
H has the symmetry of a block is not checked. State 0 of a site is m = +S, and a qudit is a spin.

H.eigsh can miss levels that are exactly zero, and copies of a degenerate level; `lowest_levels` is
there to find them.
"""
_OF_FERMIONS = """
Import this module to build H for QuSpin:

    H = build({size!r})  # a quspin.operators.hamiltonian, on H.basis
    energies = lowest_levels(H.tocsr(), k=4)

{clusters}
Other keywords, such as Nf, go to QuSpin's general basis of spinless or spinful fermions; that H has
the symmetry of a map of sites is not checked.

H.eigsh can miss levels that are exactly zero, and copies of a degenerate level; `lowest_levels` is
there to find them.
"""


def render(hamiltonian: ParentHamiltonian) -> str:
    if hamiltonian.problem.network.is_fermionic:
        return fermion_module(hamiltonian, _OF_FERMIONS, "quspin_fermions", "lowest")
    network = hamiltonian.problem.network
    try:
        data = [couplings_data(hamiltonian, spin_couplings(hamiltonian), lambda word: word or "I")]
        modules = ["cluster", "quspin_basis", "quspin_strings"]
    except TooManyStrings as reason:
        if len({network.space(name).dimension for name in network.physical}) > 1:
            raise LimitError(
                f"QuSpin takes mixed spaces only as operator strings, and {reason}; "
                "export to netket or script, which take this Hamiltonian as matrices"
            ) from None
        conserved = "Sz" if _conserves_sz(hamiltonian) else None
        data = [f"CONSERVED = {conserved!r}", terms_data(hamiltonian)]
        modules = ["cluster", "matrices", "quspin_basis", "quspin_matrix"]
    usage = _USAGE.format(size=example_size(hamiltonian.problem))
    return python_file(hamiltonian, usage, data, [*modules, "lowest"])


def _conserves_sz(hamiltonian: ParentHamiltonian) -> bool:
    if all(kind.su2 for kind in hamiltonian.kinds):
        return True
    if hamiltonian.formulas:  # what holds at these values need not hold at others
        return False
    for k, patch in enumerate(hamiltonian.problem.patches):
        h = hamiltonian.matrix(k).tocoo()
        lowered = np.indices(patch.dimensions).sum(axis=0).ravel()
        changing = h.data[lowered[h.row] != lowered[h.col]]
        if abs(changing).max(initial=0) > 1e-13 * abs(h.data).max(initial=0):
            return False
    return True
