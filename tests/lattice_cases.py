"""Hamiltonians written by hand, and their dense matrices on a torus by the plainest route."""

from dataclasses import replace

import numpy as np
import scipy.sparse as sparse

import symparent as sp
from symparent.diagonalisation.cluster import Cluster
from symparent.geometry.lattice import Lattice, Site
from symparent.hamiltonians.terms import Term
from symparent.networks.tensor import Tensor
from symparent.networks.unit_cell import Node
from symparent.operators.sums import parse_expression

AKLT = "1/3 + (S0.S1)/2 + (S0.S1)^2/6"
MAJUMDAR_GHOSH = "1/2 + 2/3 ((S0.S1) + (S1.S2) + (S0.S2))"
TORIC_CODE = "1 - X0 X1 X2 X3 / 2 - Z0 Z3 Z4 Z5 / 2"


def written(problem, *expressions):
    """A Hamiltonian with one expression for each patch of a problem, or of a built-in one."""
    problem = sp.load_problem(problem) if isinstance(problem, str) else problem
    terms = [
        Term(abs(weight), (product,), (weight / abs(weight),), patch)
        for patch, text in enumerate(expressions)
        for product, weight in parse_expression(text).items()
    ]
    return sp.ParentHamiltonian(problem, tuple(terms))


def on_cells(network, cells):
    network = sp.load_problem(network).network if isinstance(network, str) else network
    return sp.Problem((network.patch(cells=cells),), (sp.Basis("general"),))


def product_chain(*spaces):
    """Every site in its state 0."""
    nodes = {
        f"s{k}": Node(f"A{k}", (None,), (k / len(spaces),), space) for k, space in enumerate(spaces)
    }
    tensors = {f"A{k}": Tensor.of(np.eye(space.dimension)[0]) for k, space in enumerate(spaces)}
    return sp.Network(Lattice(((1.0,),)), tensors, nodes)


def regauged(network, seed=0, dtype=float):
    """The same state with a random invertible matrix on every bond."""
    rng = np.random.default_rng(seed)
    arrays = {name: network.array(name) for name in network.nodes}
    for ends in network.bonds.values():
        size = arrays[ends[0][0]].shape[ends[0][1]]
        gauge = np.eye(size) + 0.4 * rng.standard_normal((size, size, 2)) @ [
            1,
            1j * (dtype is complex),
        ]
        for (name, axis), matrix in zip(ends, (gauge, np.linalg.inv(gauge).T), strict=True):
            arrays[name] = np.moveaxis(np.tensordot(matrix, arrays[name], (1, axis)), 0, axis)
    nodes = {name: replace(node, tensor=name) for name, node in network.nodes.items()}
    return sp.Network(network.lattice, {n: Tensor.of(a) for n, a in arrays.items()}, nodes)


def cluster_of(hamiltonian, size):
    network = hamiltonian.problem.network
    return Cluster(network, network.torus(size))


def lattice_matrix(hamiltonian, size):
    """The sum of all translates: a Kronecker product each, with its sites put in place."""
    cluster = cluster_of(hamiltonian, size)
    digits = np.arange(cluster.size).reshape(cluster.dimensions)
    total = sparse.csr_matrix((cluster.size,) * 2)
    for k, patch in enumerate(hamiltonian.problem.patches):
        term = sparse.kron(
            hamiltonian.matrix(k), sparse.identity(cluster.size // patch.size), "csr"
        )
        for cell in cluster.torus.cells:
            moved = [Site(s.name, cluster.torus.reduce(s.shifted(cell).cell)) for s in patch.sites]
            sites = [cluster.sites.index(site) for site in moved]
            order = np.argsort(np.moveaxis(digits, sites, range(len(sites))).ravel())
            total = total + term[order][:, order]
    return total.toarray()


def ring_state(tensor, length):
    """The trace of a product of matrices, for a tensor with legs (physical, left, right)."""
    state = tensor
    for _ in range(length - 1):
        state = np.einsum("pab,qbc->pqac", state, tensor).reshape(-1, *tensor.shape[1:])
    state = np.einsum("paa->p", state)
    return state / np.linalg.norm(state)
