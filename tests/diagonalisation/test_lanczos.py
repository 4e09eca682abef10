import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from symparent.diagonalisation.lanczos import lowest_level


def run(levels, ceiling, seed=0):
    calls = []

    def operator(vector):
        calls.append(1)
        return levels * vector

    start = np.random.default_rng(seed).standard_normal(len(levels))
    return lowest_level(operator, np.zeros((len(levels), 0)), start, ceiling, 1e-8), len(calls)


@given(st.integers(0, 10**6), st.floats(1e-4, 0.5))
def test_a_level_just_below_the_ceiling_is_never_ruled_out(seed, depth):
    levels = np.append(1 - depth, np.linspace(1.05, 10, 2000))
    vector, _ = run(levels, 1, seed)
    assert abs(vector[0]) == pytest.approx(1)


def test_ruling_out_is_cheaper_than_converging():
    levels = np.linspace(2, 10, 2000)
    (vector, quick), (lowest, slow) = run(levels, 1), run(levels, np.inf)
    assert vector is None
    assert abs(lowest[0]) == pytest.approx(1)
    assert 3 * quick < slow
