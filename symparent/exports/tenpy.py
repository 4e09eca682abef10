"""A Python module that builds the Hamiltonian for TeNPy."""

from __future__ import annotations

from symparent.errors import LimitError
from symparent.exports.couplings import TooManyStrings, spin_couplings
from symparent.exports.fermions import fermion_module
from symparent.exports.python_source import couplings_data, example_size, python_file
from symparent.reports.hamiltonian import ParentHamiltonian

_NAMES = {"+": "Sp", "-": "Sm", "x": "Sx", "y": "Sy", "z": "Sz"}

_USAGE = """
Import this module to build H for TeNPy:

    model = build({size!r})  # a CouplingMPOModel

`boundary` is "periodic", "open" or "cylinder" (open along the first vector) for a finite MPS, or
"infinite"; an open cluster has the patches that lie wholly inside it. `conserve` is "Sz", "parity"
or None, and by default the most that H allows. Every site is a SpinSite, on which the label "|a>"
names state a of the tensors whatever order TeNPy gives its states.

DMRG with `orthogonal_to` needs negative levels, or it finds the ground state again. For an excited
state, give it these options, with a shift that is larger than the level:

    options = {{"diag_method": "lanczos", "lanczos_params": {{"E_shift": -10.0}}}}
"""
_OF_FERMIONS = """
Import this module to build H for TeNPy:

    model = build({size!r})  # a CouplingMPOModel, on FermionSite or SpinHalfFermionSite

{clusters}
The boundary may also be "infinite". `conserve` is "N", "parity" or None. By default it is the most
that H allows, which for electrons may include Sz.
"""


def render(hamiltonian: ParentHamiltonian) -> str:
    if hamiltonian.problem.network.is_fermionic:
        return fermion_module(hamiltonian, _OF_FERMIONS, "tenpy_fermions")
    try:
        couplings = spin_couplings(hamiltonian)
    except TooManyStrings as reason:
        raise LimitError(
            f"TeNPy cannot sensibly make an MPO of this Hamiltonian, because {reason}; "
            "export to netket or script, which take it as matrices"
        ) from None
    data = [
        couplings_data(
            hamiltonian, couplings, lambda word: " ".join(_NAMES[c] for c in word) or "Id"
        )
    ]
    usage = _USAGE.format(size=example_size(hamiltonian.problem))
    return python_file(hamiltonian, usage, data, ["cluster", "tenpy"])
