import numpy as np
import plain
import pytest
from hypothesis import given
from hypothesis import strategies as st

import symparent as sp
from symparent.networks.contraction import patch_image


def assert_same_space(image, basis):
    assert image.dimension == basis.shape[1]
    assert abs(image.project(basis) - basis).max() < 1e-9
    assert np.allclose(image.coefficients(image.basis()), np.eye(image.dimension))


@given(st.integers(0, 999), st.integers(2, 3), st.integers(1, 3), st.integers(1, 4))
def test_random_chains(seed, d, bond, cells):
    patch = plain.random_chain(seed, d, bond, cells)
    assert_same_space(patch_image(patch), plain.dense_image(patch))


@pytest.mark.parametrize("scale", [1e-200, 1e-8, 1e8, 1e200])
def test_gauge_scale_and_order_change_nothing(scale):
    problem = plain.reordered(sp.load_problem("toric-code"), 1)
    image = patch_image(plain.regauged(problem, 2, scale).patches[0])
    assert not image.doubt
    assert_same_space(image, plain.dense_image(problem.patches[0]))


def test_a_badly_scaled_bond_changes_nothing():
    problem, gauge = sp.load_problem("aklt"), np.array([1, 1e12])
    skewed = plain.with_arrays(
        problem, {"s": problem.network.array("s") * np.outer(gauge, 1 / gauge)}
    )
    assert_same_space(patch_image(skewed.patches[0]), plain.dense_image(problem.patches[0]))


def test_a_patch_that_contracts_to_zero():
    nilpotent = sp.Network.mps([[[0, 1], [0, 0]], [[0, 0], [0, 0]]], space=sp.Qubit())
    with pytest.raises(sp.InputError, match="contracts to zero"):
        patch_image(nilpotent.patch(cells=2))


@pytest.mark.parametrize("tolerance", [None, 1e-7])
def test_a_nilpotent_tensor_has_no_balanced_gauge_and_yet_the_right_image(tolerance):
    rng, decided = np.random.default_rng(0), 0
    for size in rng.integers(2, 6, 60):
        tensor = np.triu(
            rng.integers(-3, 4, (2, size, size)) * (rng.random((2, size, size)) < 0.6), 1
        )
        rank = np.linalg.matrix_rank(np.einsum("pab,qbc->pqac", tensor, tensor).reshape(4, -1))
        if rank:
            image = sp.Network.mps(tensor).patch(2).image(tolerance)
            assert image.dimension == rank or (tolerance and image.doubt)
            decided += not image.doubt
    assert tolerance or decided > 20
