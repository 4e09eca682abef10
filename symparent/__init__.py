"""Simple, exact parent Hamiltonians for MPS and PEPS.

The names in `__all__` are the public API. Every other module is internal and may change.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

# Imported on first use, so that `symparent --help` loads nothing heavy.
_PUBLIC = {
    "Basis": "problems.problem",
    "InfeasibleError": "errors",
    "InputError": "errors",
    "LimitError": "errors",
    "Network": "networks.network",
    "ParentHamiltonian": "hamiltonians.hamiltonian",
    "Patch": "networks.patch",
    "Problem": "problems.problem",
    "Qubit": "operators.spaces",
    "Qudit": "operators.spaces",
    "Solution": "parent.solution",
    "Spin": "operators.spaces",
    "SymparentError": "errors",
    "UndecidedError": "errors",
    "Verification": "verification.result",
    "check_proof": "proofs.check",
    "derive": "algebra.derivation",
    "expand_matrix": "algebra.expansion",
    "expand_projector": "formats.invariant_matrices",
    "export": "formats.exports",
    "find_parent": "parent.find",
    "from_quimb": "formats.imports",
    "from_tenpy": "formats.imports",
    "intersection": "verification.intersection",
    "load_hamiltonian": "formats.hamiltonian_file",
    "load_network": "formats.imports",
    "load_problem": "formats.problem_file",
    "plot_solution": "formats.plots.solution",
    "plot_spectra": "formats.plots.spectra",
    "plot_truncation": "formats.plots.truncation",
    "product_relations": "algebra.dependence",
    "propose_problem": "formats.imports",
    "prove": "proofs.prove",
    "scan": "parent.scan",
    "truncation": "verification.truncation",
    "verify": "verification.verify",
}

__all__ = ["bases", *_PUBLIC]


def __getattr__(name: str) -> Any:
    if name == "bases":
        return import_module("symparent.bases")
    if name in _PUBLIC:
        return getattr(import_module(f"symparent.{_PUBLIC[name]}"), name)
    raise AttributeError(f"module 'symparent' has no attribute '{name}'")


def __dir__() -> list[str]:
    return sorted(__all__)
