"""A Python module that builds the Hamiltonian for Qiskit."""

from __future__ import annotations

from symparent.errors import InputError, LimitError
from symparent.exports.couplings import TooManyStrings, couplings_in
from symparent.exports.fermions import fermion_module
from symparent.exports.python_source import couplings_data, example_size, python_file
from symparent.reports.hamiltonian import ParentHamiltonian

_USAGE = """
Import this module to build H for Qiskit:

    H = build({size!r})  # a SparsePauliOp
    energies = lowest_levels(H.to_matrix(sparse=True), k=4)

`boundary` is "periodic", "open" or "cylinder" (open along the first vector); an open cluster has
the patches that lie wholly inside it. Site k is qubit k, and its state 0 is |0>. Qiskit writes
qubit 0 last in a label, and as the least significant bit of a state's number.
"""
_OF_FERMIONS = """
Import this module to build the Jordan-Wigner chain of H for Qiskit:

    H = build({size!r})  # a SparsePauliOp
    energies = lowest_levels(H.to_matrix(sparse=True), k=4)

{clusters}
Spinless site k is qubit k. The electron on site k has the qubits 2 k (up) and 2 k + 1 (down).
The state |1> is filled. A term across the seam has a string through the whole ring, so H holds for
both parities.
"""


def render(hamiltonian: ParentHamiltonian) -> str:
    if hamiltonian.problem.network.is_fermionic:
        return fermion_module(hamiltonian, _OF_FERMIONS, "qiskit_fermions", "lowest")
    network = hamiltonian.problem.network
    for name in network.physical:
        if (space := network.space(name)).dimension != 2:
            raise InputError(
                f"Qiskit has qubits only, and the site '{name}' is a {space}; export to quspin, "
                "tenpy or netket"
            )
    try:
        couplings = couplings_in(hamiltonian, cartesian=True)
    except TooManyStrings as reason:
        raise LimitError(
            f"Qiskit needs Pauli strings, and {reason}; export to netket or script, which take "
            "this Hamiltonian as matrices"
        ) from None
    data = [couplings_data(hamiltonian, couplings, lambda word: f"S{word}" if word else "Id")]
    usage = _USAGE.format(size=example_size(hamiltonian.problem))
    return python_file(hamiltonian, usage, data, ["cluster", "qiskit", "lowest"])
