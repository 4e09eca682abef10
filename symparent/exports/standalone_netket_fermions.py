"""The Hamiltonian as a NetKet operator of fermions."""

from collections import defaultdict
from typing import Any

import netket as nk

from symparent.exports.standalone_cluster import Size, make_cluster, site_dimensions
from symparent.exports.standalone_data import CONSERVED
from symparent.exports.standalone_fermions import HAS_SPIN, ladder_operators, products


def hilbert(size: Size, *, boundary: str = "periodic", **numbers: Any) -> Any:
    """Return `SpinOrbitalFermions`, which takes `n_fermions` or `n_fermions_per_spin`."""
    allowed = {"parity": [], "N": ["n_fermions"], "spins": ["n_fermions", "n_fermions_per_spin"]}
    for name in numbers:
        if name not in allowed[str(CONSERVED)]:
            raise ValueError(f"the terms do not conserve {name}; leave it out")
    count = len(site_dimensions(make_cluster(size, boundary)))
    return nk.hilbert.SpinOrbitalFermions(count, s=0.5 if HAS_SPIN else None, **numbers)


def build(
    size: Size, *, boundary: str = "periodic", closure: str = "periodic", **numbers: Any
) -> Any:
    """Return the Hamiltonian as a `FermionOperator2nd`."""
    space = hilbert(size, boundary=boundary, **numbers)
    terms: dict[tuple, complex] = defaultdict(float)
    for strength, operators in products(make_cluster(size, boundary), closure):
        # NetKet has all the orbitals of spin down first.
        term = tuple(
            (site + space.n_orbitals if HAS_SPIN and not is_down else site, creates)
            for site, is_down, creates in ladder_operators(operators)
        )
        terms[term] += strength
    constant = terms.pop((), 0.0)
    return nk.operator.FermionOperator2nd(
        space, list(terms), list(terms.values()), constant=constant, cutoff=1e-300
    )
