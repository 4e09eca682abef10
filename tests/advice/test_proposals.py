from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from tensor_cases import gauged, random_complex, tensor_of

import symparent as sp
from symparent.advice.proposals import Explorer
from symparent.networks.tensor import Tensor


def explored(name):
    return Explorer(sp.load_problem(name).network)


def chain(tensor):
    return sp.Network.mps(tensor, space=sp.Qudit(len(tensor)))


@pytest.mark.parametrize(
    "name, region, group, canonical",
    [
        ("aklt", "2 sites", (), ["3 sites", "4 sites"]),
        ("cluster", "2 sites", (), ["3 sites", "4 sites"]),
        ("honeycomb-aklt", "plaquette", (), ["two-plaquettes"]),
        ("toric-code", "simplex", (2,), ["star"]),
        ("kagome-rvb", "star", (2,), ["two-stars"]),
        ("shastry-sutherland", "site", (), ["bond"]),
    ],
)
def test_injective_regions_and_their_canonical_patches(name, region, group, canonical):
    explorer = explored(name)
    assert (str(explorer.injectivity.region), explorer.injectivity.group) == (region, group)
    assert list(map(str, explorer.canonical)) == canonical


@pytest.mark.parametrize(
    "name, smallest",
    [
        ("ghz", "2 sites"),
        ("majumdar-ghosh", "3 sites"),
        ("square-aklt", "2x1 and 1x2"),
        ("square-rvb", "cross"),
    ],
)
def test_without_an_injective_region_the_smallest_patch_is_proposed(name, smallest):
    explorer = explored(name)
    assert "no injective region" in str(explorer.injectivity)
    assert not explorer.canonical
    assert str(explorer.choice()) == smallest


@given(st.integers(2, 4), st.integers(1, 4), st.integers(0, 100))
def test_a_generic_chain_is_injective_as_soon_as_counting_allows(d, bond, seed):
    length = next(n for n in range(1, 9) if d**n >= bond**2)
    explorer = Explorer(chain(random_complex((d, bond, bond), seed)))
    assert explorer.injectivity.region.sites == length
    assert explorer.choice().sites == length + 1


def test_unused_bond_states_do_not_hide_injectivity():
    padded = np.pad(tensor_of("aklt"), [(0, 0), (0, 2), (0, 2)])
    assert Explorer(chain(gauged(padded))).injectivity.region.sites == 2


def test_an_injective_square_tensor_gets_the_two_rectangles():
    network = sp.Network.peps(random_complex((16, 2, 2, 2, 2)), space=sp.Qudit(16))
    assert str(Explorer(network).injectivity.region) == "1x1"
    assert str(Explorer(network).canonical[0]) == "2x1 and 1x2"


@pytest.mark.parametrize("order", [2, 3])
def test_the_group_of_a_quantum_double_is_found_in_any_gauge(order):
    tensor = np.zeros((order**3, *[order] * 4))
    for k, (u, left, d) in enumerate(product(range(order), repeat=3)):
        tensor[k, u, left, d, (u + left - d) % order] = 1
    x, y = (random_complex((order, order), seed) + 3 * np.eye(order) for seed in (1, 2))
    tensor = np.einsum("puldr,Uu,Ll,dD,rR->pULDR", tensor, y, x, *map(np.linalg.inv, (y, x)))
    explorer = Explorer(sp.Network.peps(tensor, space=sp.Qudit(order**3)))
    assert explorer.injectivity.kind == f"Z{order}-injective"
    assert list(map(str, explorer.canonical)) == ["2x2"]


def test_half_the_boundary_is_not_enough_for_a_group():
    network = sp.load_problem("toric-code").network
    vertex = network.tensors["vertex"].values.copy()
    vertex[0, 0, 1, 1], vertex[0, 0, 0, 1] = 0, 1
    broken = replace(network, tensors={**network.tensors, "vertex": Tensor.of(vertex)})
    assert Explorer(broken).injectivity.group == ()


def test_a_tolerance_that_cuts_through_the_spectrum_is_named():
    noisy = tensor_of("majumdar-ghosh") + 1e-2 * random_complex((2, 3, 3))
    with pytest.raises(sp.InputError, match="no clear gap"):
        Explorer(chain(noisy), 1e-3).choice()


def test_a_generic_planar_state_has_no_affordable_patch():
    network = sp.Network.peps(random_complex((2, 4, 4, 4, 4)), space=sp.Qubit())
    with pytest.raises(sp.LimitError, match="image is everything"):
        Explorer(network).choice()


@pytest.mark.parametrize("has_patch", [True, False])
def test_inspect_looks_at_clusters_only_to_choose_a_patch(has_patch, monkeypatch):
    looked = []
    monkeypatch.setattr(Explorer, "look", lambda _, proposal: looked.append(proposal))
    problem = sp.load_problem("majumdar-ghosh")
    assert sp.inspect(problem if has_patch else problem.network).report["proposed_patches"]
    assert bool(looked) != has_patch
