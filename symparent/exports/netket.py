"""A Python module that builds the Hamiltonian for NetKet."""

from __future__ import annotations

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


def render(hamiltonian: ParentHamiltonian) -> str:
    usage = _USAGE.format(size=example_size(hamiltonian.problem))
    data = [terms_data(hamiltonian)]
    return python_file(hamiltonian, usage, data, ["cluster", "matrices", "netket", "lowest"])
