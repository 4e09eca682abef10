import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from paper_cost import block_problem, dense_cost, random_stack, space_of
from scipy.linalg import block_diag
from scipy.optimize import minimize

from symparent.solvers.cost import Cost, _curvature
from symparent.solvers.fit import SLACK, best_fit

seeds = st.integers(0, 10**6)


def unit(size, *pairs):
    matrix = np.zeros((size, size))
    for i, j in pairs:
        matrix[i, j] = matrix[j, i] = 1
    return matrix


def fitted(stack):
    """The fit for one block with an image of 1, and its cost from dense matrices."""
    space = space_of(block_problem([stack], [1]))
    fit = best_fit(space)
    h = np.tensordot(space.span.coefficients(fit.point), stack, 1)
    return fit, dense_cost(h, np.eye(len(h))[:, 1:])


@given(seeds, st.booleans())
def test_the_fit_is_the_minimum_that_a_general_optimiser_finds(seed, is_complex):
    rng = np.random.default_rng(seed)
    first, second = random_stack(rng, 3, 4, is_complex), random_stack(rng, 3, 3, False)
    space = space_of(block_problem([first, second], [1, 0], [1, 2]))
    whole = np.array([block_diag(a, b, b) for a, b in zip(first, second, strict=True)])

    def cost(c):
        return dense_cost(np.tensordot(c, whole, 1), np.eye(10)[:, 1:])

    fit = best_fit(space)
    assert fit.attained
    assert cost(space.span.coefficients(fit.point)) == pytest.approx(fit.infimum, rel=1e-10)
    assert minimize(cost, np.zeros(3)).fun == pytest.approx(fit.infimum, rel=1e-6)


@given(seeds, st.booleans())
def test_the_curvature_is_the_derivative_of_the_gradient(seed, is_complex):
    rng = np.random.default_rng(seed)
    cost = Cost.of(block_problem([random_stack(rng, 4, 6, is_complex)], [1], [3]))
    B, point = cost.complement_part, rng.standard_normal(4)
    slopes = [
        B @ (cost.shortfall((point - step) @ B) - cost.shortfall((point + step) @ B)) / 2e-6
        for step in 1e-6 * np.eye(4)
    ]
    assert np.allclose(_curvature(cost, point @ B), slopes, atol=1e-5)


@given(seeds, st.booleans())
def test_an_infimum_that_is_not_attained_is_found_in_any_frame(seed, is_complex):
    # As the weight of the first grows, F tends to a^2 + (1 - a)^2 in the weight a of the second.
    stack = np.array([unit(3, (1, 1)), unit(3, (0, 0), (1, 2), (2, 2))])
    rng = np.random.default_rng(seed)
    frame = block_diag(1, np.linalg.eigh(random_stack(rng, 2, 2, is_complex)[1])[1])
    mixing = np.linalg.qr(rng.standard_normal((2, 2)))[0]
    fit, cost = fitted(np.tensordot(mixing, frame @ stack @ frame.conj().T, 1))
    assert not fit.attained
    assert fit.infimum == pytest.approx(0.5, rel=1e-9)
    assert 0.5 < cost <= 0.5 * (1 + SLACK)


def test_a_semidefinite_direction_alone_does_not_keep_the_infimum_from_being_attained():
    fit, cost = fitted([unit(3, (1, 1)), unit(3, (0, 0), (2, 2))])
    assert fit.attained
    assert cost == pytest.approx(0.5, rel=1e-10)


def test_a_finite_weight_that_cancels_the_coupling_attains_the_infimum():
    fit, cost = fitted([unit(3, (1, 1)), unit(3, (1, 2)), unit(3, (0, 0), (1, 2), (2, 2))])
    assert fit.attained
    assert cost == pytest.approx(0.5, rel=1e-10)


def test_a_direction_that_is_semidefinite_only_on_the_first_kernel_is_taken_out_too():
    stack = [unit(4, (1, 1)), unit(4, (2, 2), (1, 3)), unit(4, (0, 0), (2, 3), (3, 3))]
    fit, cost = fitted(stack)
    assert not fit.attained
    assert fit.infimum == pytest.approx(0.5, rel=1e-8)
    assert 0.5 < cost < 0.51
