"""QuSpin's basis on a cluster."""

from typing import Any

import numpy as np
from quspin.basis import spin_basis_general, tensor_basis

from symparent.exports.standalone_cluster import (
    Size,
    make_cluster,
    site_dimensions,
    site_number,
)
from symparent.exports.standalone_data import CELL, CONSERVED, VECTORS

SPECIES = list(dict.fromkeys(states for _, states, _ in CELL.values()))
"""The numbers of states on a site. QuSpin needs a basis of its own for each."""


def basis(size: Size, *, boundary: str = "periodic", **blocks: Any) -> Any:
    """Return a basis with pauli=0, in which "z" is Sz. `blocks` go to `spin_basis_general`."""
    dimensions = site_dimensions(make_cluster(size, boundary))
    if CONSERVED != "Sz" and any(blocks.get(key) is not None for key in ("Nup", "m")):
        raise ValueError("this Hamiltonian does not conserve Sz; leave out Nup and m")
    if len(SPECIES) > 1 and blocks:
        raise ValueError("QuSpin has no symmetry blocks for mixed spins; leave them out")
    spins = {states: str(states // 2) if states % 2 else f"{states - 1}/2" for states in SPECIES}
    bases = [
        spin_basis_general(dimensions.count(states), S=spin, pauli=0, **blocks)
        for states, spin in spins.items()
    ]
    return bases[0] if len(bases) == 1 else tensor_basis(*bases)


def translations(size: Size) -> list[np.ndarray]:
    """Return where each lattice vector takes the sites, as in kx=(translations(8)[0], 0)."""
    cluster = make_cluster(size)
    sites = [(name, x, y) for x, y in cluster.cells() for name in CELL]
    return [
        np.array([site_number(cluster, name, x + dx, y + dy) for name, x, y in sites])
        for dx, dy in [(1, 0), (0, 1)][: len(VECTORS)]
    ]


def number_type(real: bool, blocks: dict[str, Any]) -> type:
    return np.float64 if real and set(blocks) <= {"Nup", "m"} else np.complex128


# QuSpin's checks compare strings letter by letter, and so reject sound ones such as S+ Sz.
NO_CHECKS = {"check_herm": False, "check_pcon": False, "check_symm": False}
