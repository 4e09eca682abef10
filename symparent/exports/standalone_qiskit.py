"""The Hamiltonian as a sum of Qiskit's Pauli strings."""

from qiskit.quantum_info import SparsePauliOp

from symparent.exports.standalone_cluster import Size, make_cluster, placements, site_dimensions
from symparent.exports.standalone_data import COUPLINGS

PAULI = {"Sx": "X", "Sy": "Y", "Sz": "Z", "Id": "I"}


def build(size: Size, *, boundary: str = "periodic") -> SparsePauliOp:
    """Return the Hamiltonian, with equal strings merged."""
    cluster, strings = make_cluster(size, boundary), []
    for patch, sites in placements(cluster):
        for strength, names, support in COUPLINGS[patch]:
            label = "".join(PAULI[name] for name in names)
            weight = strength / 2 ** len(label.replace("I", ""))
            strings.append((label, [sites[i] for i in support], weight))
    total = SparsePauliOp.from_sparse_list(strings, len(site_dimensions(cluster)))
    return total.simplify(atol=1e-14 * abs(total.coeffs).max(), rtol=0)
