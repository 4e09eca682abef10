"""A Python module that builds the Hamiltonian for NetKet."""

from __future__ import annotations

from symparent.exports.fermions import fermion_module
from symparent.exports.python_source import (
    example_size,
    python_file,
    terms_data,
)
from symparent.reports.hamiltonian import ParentHamiltonian

_USAGE = """
Import this module to build H for NetKet:

    H = build({size!r})  # a LocalOperator, on H.hilbert
    energies = lowest_levels(H.to_sparse(), k=4)

`boundary` is "periodic", "open" or "cylinder" (open along the first vector); an open cluster has
the patches that lie wholly inside it. `total_sz` fixes the magnetisation, and `graph(size)` gives
the neighbours. State 0 of a spin or qubit is NetKet's sigmaz = +2S; state a of a qudit is the
occupation a.

NetKet's lanczos_ed can miss levels that are exactly zero, and copies of a degenerate level;
`lowest_levels` is there to find them.
"""
_OF_FERMIONS = """
Import this module to build H for NetKet:

    H = build({size!r})  # a FermionOperator2nd, on H.hilbert
    energies = lowest_levels(H.to_sparse(), k=4)

{clusters}
`n_fermions` or `n_fermions_per_spin` fixes the number of particles, with spin down first.

NetKet's lanczos_ed can miss levels that are exactly zero, and copies of a degenerate level;
`lowest_levels` is there to find them.
"""


def render(hamiltonian: ParentHamiltonian) -> str:
    if hamiltonian.problem.network.is_fermionic:
        return fermion_module(hamiltonian, _OF_FERMIONS, "netket_fermions", "lowest")
    usage = _USAGE.format(size=example_size(hamiltonian.problem))
    data = [terms_data(hamiltonian)]
    return python_file(hamiltonian, usage, data, ["cluster", "matrices", "netket", "lowest"])
