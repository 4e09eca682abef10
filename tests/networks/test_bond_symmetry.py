import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lattice_cases import regauged

import symparent as sp
from symparent.advice.proposals import Explorer
from symparent.diagonalisation.cluster import Cluster
from symparent.diagonalisation.torus_states import torus_states
from symparent.networks.bond_symmetry import find_bond_symmetry


def span(network, size):
    symmetry = find_bond_symmetry(network)
    states = torus_states(Cluster(network, network.torus(size)), symmetry)
    left, values, _ = np.linalg.svd(np.array(list(states)).T, False)
    return symmetry.name, left[:, values > 1e-7]


@pytest.mark.parametrize(
    ("name", "size", "group", "rank"),
    [
        ("kagome-rvb", "2x2", "Z2", 4),
        ("toric-code", "2,1;-1,2", "Z2", 4),
        ("majumdar-ghosh", 6, "Z2", 2),
        ("ghz", 5, "Z2", 2),
        ("aklt", 5, "", 1),
    ],
)
@settings(max_examples=3)
@given(seed=st.integers(0, 100), dtype=st.sampled_from([float, complex]))
def test_the_twisted_states_are_the_same_in_any_gauge(name, size, group, rank, seed, dtype):
    network = sp.load_problem(name).network
    (found, plain), (again, moved) = span(network, size), span(regauged(network, seed, dtype), size)
    assert (found, again, plain.shape[1], moved.shape[1]) == (group, group, rank, rank)
    assert np.linalg.svd(plain.conj().T @ moved)[1] == pytest.approx(np.ones(rank))


def test_a_z3_gauge_theory_has_nine_states():
    """Each site shows the flux on two of its bonds, and flux is conserved modulo 3."""
    tensor = np.zeros((9, 3, 3, 3, 3))
    for up, left, right in np.ndindex(3, 3, 3):
        tensor[3 * up + right, up, left, (up + right - left) % 3, right] = 1
    name, states = span(sp.Network.peps(tensor, space=sp.Qudit(9)), "2x2")
    assert (name, states.shape[1]) == ("Z3", 9)


def test_a_random_tensor_has_none():
    tensor = np.random.default_rng(0).standard_normal((2, 2, 2, 2, 2))
    assert not find_bond_symmetry(sp.Network.peps(tensor, space=sp.Qubit())).generators


@pytest.mark.parametrize(("orders", "name"), [((4,), "Z4"), ((2, 2), "Z2 x Z2"), ((6,), "Z6")])
def test_a_gauge_theory_has_its_whole_group(orders, name):
    """Each site shows the flux on three of its bonds, and flux is conserved in the group."""
    n = np.prod(orders)
    tensor = np.zeros((n**3, n, n, n, n), int)
    for up, left, right in np.ndindex(n, n, n):
        a, b, c = (np.array(np.unravel_index(k, orders)) for k in (up, left, right))
        down = np.ravel_multi_index((a + c - b) % orders, orders)
        tensor[(up * n + left) * n + right, up, left, down, right] = 1
    network = sp.Network.peps(tensor, space=sp.Qudit(int(n**3)))
    assert find_bond_symmetry(network).name == name
    assert Explorer(network).injectivity.kind == f"{name}-injective"
