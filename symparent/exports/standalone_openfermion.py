"""The Hamiltonian as OpenFermion's FermionOperator."""

from openfermion import FermionOperator

from symparent.exports.standalone_cluster import Size, make_cluster
from symparent.exports.standalone_fermions import HAS_SPIN, ladder_operators, products


def build(size: Size, *, boundary: str = "periodic", closure: str = "periodic") -> FermionOperator:
    """Return the Hamiltonian."""
    total = FermionOperator()
    for strength, operators in products(make_cluster(size, boundary), closure):
        term = tuple(
            (2 * site + is_down if HAS_SPIN else site, creates)
            for site, is_down, creates in ladder_operators(operators)
        )
        # Adding operators would drop the coefficients below 1e-8.
        total.terms[term] = total.terms.get(term, 0) + strength
    return total
