import pytest
from campaign.run import campaign

pytest.importorskip("cvxpy")


def assert_sound(seeds):
    undecided, failures = campaign(seeds)
    assert failures == []
    assert undecided.total() <= 0.05 * len(seeds)


@pytest.mark.parametrize("first", [0, 105])
def test_a_slice_of_the_campaign(first):
    assert_sound(range(first, first + 105))


@pytest.mark.slow
def test_the_whole_campaign():
    assert_sound(range(10_000, 15_600))
