"""Each built-in state gives its known Hamiltonian, and the ground space that goes with it."""

from functools import reduce
from itertools import permutations

import numpy as np
import pytest
import scipy.linalg
from tensor_cases import bond_projector, image_basis, same_span, spin_dot

import symparent as sp
from symparent.hamiltonians.terms import per_cell
from symparent.operators.sums import parse_expression
from symparent.runtime.files import builtin_files


def multiple_of(hamiltonian, expression):
    """Whether H per cell is a positive multiple of `expression`, in the patch's numbering."""
    found, known = per_cell(hamiltonian).terms, parse_expression(expression)
    scale = found[next(iter(known))] / next(iter(known.values()))
    scaled = {product: scale * weight for product, weight in known.items()}
    return scale.real > 0 and found == pytest.approx(scaled)


def bond_polynomials(hamiltonian):
    """For each pair of sites in H per cell, its coefficients of (S.S)^p by p."""
    bonds = {}
    for product, weight in per_cell(hamiltonian).terms.items():
        if product:
            (factor,) = product
            bonds.setdefault(factor.sites, {})[factor.power] = weight.real
    return list(bonds.values())


KNOWN = {
    "majumdar-ghosh": "(S0.S1) + 1/2 (S0.S2) + 3/8",
    "cluster": "-Z0 X1 Z2 + 1",
    "ghz": "-Z0 Z1 + 1",
    "shastry-sutherland": "(S0.S1) + (S2.S3) + 3/2",
}


@pytest.mark.parametrize("name", KNOWN)
def test_known_formula(solved, name):
    assert multiple_of(solved(name).hamiltonian, KNOWN[name])


def test_spin_2_chain_is_a_positive_sum_of_the_spin_3_and_4_projectors(solved):
    h = solved("spin-2-aklt").hamiltonian
    (bond,) = bond_polynomials(h)
    term = sum(c * np.linalg.matrix_power(spin_dot(5), p) for p, c in bond.items())
    term = term + per_cell(h).terms[()].real * np.eye(25)
    energies = [np.trace(term @ bond_projector(5, s)) / (2 * s + 1) for s in range(5)]
    assert energies[:3] == pytest.approx([0, 0, 0], abs=1e-9)
    assert min(energies[3:]) > 0.1


def test_q_deformed_chain_is_the_projector_on_q_spin_2(solved):
    # Lower |+1, +1> with the coproduct of U_q(su(2)).
    q, lower = 2.0, np.diag([1.0, 1.0], -1)
    weight = np.diag(q ** np.array([1.0, 0.0, -1.0]))
    step = np.kron(lower, weight) + np.kron(np.linalg.inv(weight), lower)
    quintet = np.array([np.linalg.matrix_power(step, n)[:, 0] for n in range(5)]).T
    quintet /= np.linalg.norm(quintet, axis=0)
    assert np.allclose(
        solved("q-deformed-aklt").hamiltonian.matrix().toarray(), quintet @ quintet.T
    )


@pytest.mark.parametrize(
    "name, bonds, known",
    [
        ("square-aklt", 2, [1 / 28, 1 / 40, 1 / 180, 1 / 2520]),
        pytest.param("honeycomb-aklt", 3, [1, 116 / 243, 16 / 243], marks=pytest.mark.slow),
    ],
)
def test_planar_aklt_has_the_highest_spin_projector_on_each_bond(solved, name, bonds, known):
    found = bond_polynomials(solved(name).hamiltonian)
    assert len(found) == bonds
    for bond in found:
        assert bond[1] > 0
        assert {p: c / bond[1] * known[0] for p, c in bond.items()} == pytest.approx(
            dict(enumerate(known, 1))
        )


def test_kagome_dimers_have_two_constraints_and_the_hexagon_flip(solved):
    h = solved("kagome-dimer").hamiltonian
    signs = {
        ("".join(factor.kind for factor in product), np.sign(weight.real))
        for product, weight in per_cell(h).terms.items()
    }
    assert signs == {("", 1), ("ZZZ", 1), ("ZZZ", -1), ("XXXXXX", -1)}


def permutation_matrix(order, dimension):
    size = dimension ** len(order)
    return (
        np.eye(size)
        .reshape(*[dimension] * len(order), size)
        .transpose(*order, -1)
        .reshape(size, -1)
    )


def test_square_rvb_gives_kleins_projector(solved):
    symmetric = sum(permutation_matrix(order, 2) for order in permutations(range(5))) / 120
    assert np.allclose(solved("square-rvb").hamiltonian.matrix().toarray(), symmetric)


def test_simplex_term_needs_the_singlet_too_for_the_right_kernel_on_a_bow_tie(solved):
    h = solved("su3-kagome-simplex").hamiltonian
    cyclic = sum(permutation_matrix(order, 3) for order in [(0, 1, 2), (1, 2, 0), (2, 0, 1)]) / 3
    assert np.allclose(h.matrix(0).toarray(), cyclic)
    assert np.allclose(h.matrix(1).toarray(), cyclic)
    sites = ["s1@0,0", "s2@0,0", "s0@0,0", "s1@-1,0", "s2@0,-1"]
    image = image_basis(h.problem.network.patch(sites=sites, inner=["up@0,0", "down@0,0"]))
    symmetric = sum(permutation_matrix(order, 3) for order in permutations(range(3))) / 6
    kernels = [
        scipy.linalg.null_space(np.kron(term, np.eye(9)) + np.kron(np.eye(9), term))
        for term in (symmetric, cyclic)
    ]
    assert [kernel.shape[1] for kernel in kernels] == [84, 66]
    assert same_span(image, kernels[1])


def test_shastry_sutherland_state_is_two_singlets():
    singlet = np.array([[0], [1], [-1], [0]])
    patch = sp.load_problem("shastry-sutherland").patches[0]
    assert same_span(image_basis(patch), reduce(np.kron, [singlet] * 2))


GROUND_SPACES = [
    ("aklt", 8, 1),
    pytest.param("toric-code", "2,2;-2,2", 4, marks=pytest.mark.slow),
    ("majumdar-ghosh", 8, 2),
    ("cluster", 8, 1),
    ("ghz", 8, 2),
    ("spin-2-aklt", 5, 1),
    ("q-deformed-aklt", 6, 1),
    ("square-aklt", "2,1;-1,2", 1),
    ("shastry-sutherland", "1,1;-1,1", 1),
    ("kagome-dimer", "2,0;0,2", 4),
    ("square-rvb", "3,1;-1,3", 205),
    ("su3-kagome-simplex", "1,1;-1,2", 2),
    pytest.param("honeycomb-aklt", "2,0;0,2", 1, marks=pytest.mark.slow),
]


@pytest.mark.parametrize("name, torus, degeneracy", GROUND_SPACES)
def test_ground_space(solved, name, torus, degeneracy):
    assert solved(name).status == "exact"
    found = sp.verify(solved(name).hamiltonian, torus, allow_wrap=name == "honeycomb-aklt")
    assert found.verified
    assert found.degeneracy == degeneracy
    assert found.overlap == pytest.approx(1)


@pytest.mark.parametrize("name", builtin_files(".toml"))
def test_entries_are_exact(name):
    for tensor in sp.load_problem(name).network.tensors.values():
        inexact = np.argwhere(tensor.values != tensor.values.round()).tolist()
        assert set(map(tuple, inexact)) <= set(tensor.literals)
