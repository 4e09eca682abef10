"""The Jordan-Wigner chain of the Hamiltonian, as a sum of Qiskit's Pauli strings."""

from qiskit.quantum_info import SparsePauliOp

from symparent.exports.standalone_cluster import Size, make_cluster, site_dimensions
from symparent.exports.standalone_fermions import HAS_SPIN, ladder_operators, products


def build(size: Size, *, boundary: str = "periodic", closure: str = "periodic") -> SparsePauliOp:
    """Return the Hamiltonian, with equal strings merged."""
    cluster, parts = make_cluster(size, boundary), []
    qubits = len(site_dimensions(cluster)) * (2 if HAS_SPIN else 1)
    for strength, operators in products(cluster, closure):
        part = SparsePauliOp("I" * qubits, strength)
        for site, is_down, creates in ladder_operators(operators):
            mode = 2 * site + is_down if HAS_SPIN else site
            halves = ("X", 0.5), ("Y", -0.5j if creates else 0.5j)
            strings = [("Z" * mode + letter, range(mode + 1), weight) for letter, weight in halves]
            part = part.dot(SparsePauliOp.from_sparse_list(strings, qubits)).simplify(0, 0)
        parts.append(part)
    total = SparsePauliOp.sum(parts)
    return total.simplify(atol=1e-14 * abs(total.coeffs).max(), rtol=0)
