"""The Hamiltonian as QuSpin's strings of fermion operators."""

import itertools
from collections import defaultdict
from typing import Any

import numpy as np
from quspin.basis import spinful_fermion_basis_general, spinless_fermion_basis_general
from quspin.operators import hamiltonian

from symparent.exports.standalone_cluster import Size, make_cluster, site_dimensions
from symparent.exports.standalone_data import CELL, CONSERVED
from symparent.exports.standalone_fermions import HAS_SPIN, products


def basis(size: Size, *, boundary: str = "periodic", **blocks: Any) -> Any:
    """Return the basis. `blocks` go to QuSpin's general basis of fermions."""
    if CONSERVED != "spins" and any(blocks.get(key) is not None for key in ("Nf", "nf")):
        raise ValueError("this Hamiltonian does not conserve what Nf and nf fix; leave them out")
    make = spinful_fermion_basis_general if HAS_SPIN else spinless_fermion_basis_general
    return make(len(site_dimensions(make_cluster(size, boundary))), **blocks)


def translations(size: Size) -> list[np.ndarray]:
    """Return where the lattice vector takes the sites, as in kx=(translations(8)[0], 0)."""
    return [np.roll(np.arange(len(site_dimensions(make_cluster(size)))), -len(CELL))]


def static(size: Size, *, boundary: str = "periodic", closure: str = "periodic") -> list[list[Any]]:
    """Return QuSpin's static list, to add terms to."""
    lists = defaultdict(list)
    for strength, operators in products(make_cluster(size, boundary), closure):
        letters = [
            (name.endswith("dn"), "n" if name[0] == "N" else "+" if "dag" in name else "-", site)
            for name, site in operators
        ] or [(False, "I", 0)]
        # QuSpin wants the operators of spin up first, and then a bar.
        odd = [is_down for is_down, letter, _ in letters if letter in "+-"]
        sign = (-1) ** sum(first > second for first, second in itertools.combinations(odd, 2))
        letters.sort(key=lambda letter: letter[0])
        halves = ("".join(x for is_down, x, _ in letters if is_down == side) for side in (0, 1))
        string = ("|" if HAS_SPIN else "").join(halves)
        lists[string].append([sign * strength, *(site for _, _, site in letters)])
    return [[string, couplings] for string, couplings in lists.items()]


def build(
    size: Size, *, boundary: str = "periodic", closure: str = "periodic", **blocks: Any
) -> hamiltonian:
    """Return the Hamiltonian, in the sector that `blocks` select."""
    terms = static(size, boundary=boundary, closure=closure)
    has_maps = any(np.ndim(x[0]) for x in blocks.values() if isinstance(x, tuple))
    if has_maps and closure != "periodic":
        raise ValueError("QuSpin's maps of sites have no sign at the seam; leave them out")
    is_real = not (has_maps or any(row[0].imag for _, rows in terms for row in rows))
    states = basis(size, boundary=boundary, **blocks)
    dtype = np.float64 if is_real else np.complex128
    checks = {"check_herm": False, "check_pcon": False, "check_symm": False}
    return hamiltonian(terms, [], basis=states, dtype=dtype, **checks)
