"""Hamiltonian files by path or by built-in name."""

from __future__ import annotations

from symparent.formats.builtin import find_file
from symparent.hamiltonians.hamiltonian import ParentHamiltonian
from symparent.hamiltonians.stored import read_hamiltonian
from symparent.runtime.files import PathLike


def load_hamiltonian(source: PathLike) -> ParentHamiltonian:
    """The Hamiltonian in a file, or the built-in one of that name."""
    return read_hamiltonian(find_file(source, ".json"))
