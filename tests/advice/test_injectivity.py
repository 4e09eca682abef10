import numpy as np
import pytest
from tensor_cases import random_complex, tensor_of

import symparent as sp
from symparent.advice.injectivity import is_surely_everything, sampled_dimension


@pytest.mark.parametrize(
    "name, shape",
    [("aklt", "9 sites"), ("ghz", "12 sites"), ("square-rvb", "2x1"), ("toric-code", "star")],
)
def test_random_states_of_the_sites_give_the_dimension_of_the_image(name, shape):
    patch = sp.load_problem(name).network.patches(shape)[0]
    assert sampled_dimension(patch) == patch.image().dimension


def test_wide_bonds_fill_a_patch_only_if_they_are_all_used():
    copies = np.array([np.kron(matrix, np.eye(10)) for matrix in tensor_of("aklt")])
    assert not is_surely_everything(sp.Network.mps(copies).patch(2))
    assert is_surely_everything(sp.Network.mps(random_complex((3, 20, 20))).patch(2))


def test_a_report_does_without_a_basis_that_is_too_large():
    report = sp.inspect(random_complex((4, 2, 2)), shape="6 sites").report
    assert (report["image_dimension"], report["operators"]) == (4, 0)
