"""A Python module that builds the Hamiltonian for OpenFermion."""

from __future__ import annotations

from symparent.errors import InputError
from symparent.exports.fermions import fermion_module
from symparent.reports.hamiltonian import ParentHamiltonian

_USAGE = """
Import this module to build H for OpenFermion:

    H = build({size!r})  # a FermionOperator

{clusters}
Spinless site k is mode k. The electron on site k has the modes 2 k (up) and 2 k + 1 (down).
"""


def render(hamiltonian: ParentHamiltonian) -> str:
    if not hamiltonian.problem.network.is_fermionic:
        raise InputError(
            "a FermionOperator needs sites with the space fermion or electron; export spins to "
            "qiskit, quspin, tenpy or netket"
        )
    return fermion_module(hamiltonian, _USAGE, "openfermion")
