import pytest

import symparent as sp
from symparent.advice.injectivity import sampled_dimension


@pytest.mark.parametrize(
    "name, shape",
    [("aklt", "9 sites"), ("ghz", "12 sites"), ("square-rvb", "2x1"), ("toric-code", "star")],
)
def test_random_states_of_the_sites_give_the_dimension_of_the_image(name, shape):
    patch = sp.load_problem(name).network.patches(shape)[0]
    assert sampled_dimension(patch) == patch.image().dimension
