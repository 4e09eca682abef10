import pytest
from campaign.run import campaign

pytest.importorskip("cvxpy")


def assert_sound(seeds):
    undecided, failures = campaign(seeds)
    assert failures == []
    assert undecided.total() <= 0.05 * len(seeds)


@pytest.mark.parametrize("first", [0, pytest.param(105, marks=pytest.mark.slow)])
def test_a_slice_of_the_campaign(first):
    assert_sound(range(first, first + 105))


@pytest.mark.parametrize(
    "seed", [333, 3567, 12170, 14088, 20927, 23342, 27507, 32742, 37377, 50543]
)
def test_cases_at_the_edge_of_rounding_get_no_wrong_verdict(seed):
    assert campaign([seed])[1] == []


@pytest.mark.slow
def test_the_whole_campaign():
    assert_sound(range(50_000, 55_600))
