"""The bounds on floating-point errors, against exact arithmetic."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from symparent.exact.linear import inverse_matrix
from symparent.exact.numbers import Exact, join
from symparent.proofs.kernel import balls
from symparent.proofs.kernel.balls import Ball, isometry_near, stacked
from symparent.proofs.kernel.subspaces import Frame, kronecker_sum


def random_pair(rng, rows, columns, noise):
    """An exact matrix, and a ball whose centre lies as far from it as the radius allows."""
    exact = Exact(
        {d: rng.integers(-99, 99, (rows, columns)).astype(object) for d in (1, 3, -1)}, 70
    )
    ball, error = Ball.of(exact), rng.normal(size=(rows, columns))
    error *= noise / np.linalg.norm(error, 2)
    return exact, Ball(ball.centre + error, ball.radius * 2 + noise * 1.001)


def assert_holds(ball, exact):
    to_exact = np.vectorize(lambda x: int(Fraction(x) * 2**1100), otypes=[object])
    centre = ball.dense().centre
    difference = exact - Exact({1: to_exact(centre.real), -1: to_exact(centre.imag)}, 2**1100)
    distance = np.linalg.norm(
        np.vectorize(lambda i, j: difference[i, j].rounded())(*np.indices(centre.shape)), 2
    )
    assert distance <= ball.radius and np.linalg.norm(exact.floats(), 2) <= ball.norm


@given(st.integers(0, 10**6), st.sampled_from([0, 1e-9, 1e-3]))
def test_each_operation_encloses_the_true_result(seed, noise):
    rng = np.random.default_rng(seed)
    (x, a), (y, b), (z, c) = (random_pair(rng, *shape, noise) for shape in ((3, 2), (2, 3), (3, 3)))
    assert_holds(a @ b - c * Fraction(1, 3), x @ y - z * Exact.of(Fraction(1, 3)))
    assert_holds(a.tightened().kron(b.adjoint()), x.times(y.adjoint(), np.kron))
    assert_holds(stacked([a, c], 1).thinned(0.5), join([x, z], 1))
    positive = z @ z.adjoint() + Exact({1: np.eye(3, dtype=object)})
    solved = (c @ c.adjoint() + Ball.identity(3)).solved(a)
    assert_holds(solved, inverse_matrix(positive) @ x)


@pytest.mark.parametrize("kind", [float, complex])
def test_a_matrix_is_positive_only_with_room_for_its_radius(kind, monkeypatch):
    monkeypatch.setattr(balls, "_TILE", 16)
    rng = np.random.default_rng(0)
    unitary = np.linalg.qr(rng.normal(size=(50, 50, 2)) @ [1, 1j if kind is complex else 0])[0]
    matrix = unitary * np.linspace(1, 3, 50) @ unitary.conj().T
    assert Ball(matrix).exceeds(1 - 1e-9) and not Ball(matrix).exceeds(1 - 1e-15)
    assert Ball(matrix, 0.01).exceeds(0.98) and not Ball(matrix, 0.01).exceeds(0.995)
    lopsided = matrix.copy()
    lopsided[0, -1] += 5  # in the half that LAPACK does not read
    assert not Ball(lopsided).exceeds(0)


def test_a_wrong_factor_from_lapack_proves_nothing(monkeypatch):
    monkeypatch.setattr("scipy.linalg.cholesky", lambda matrix, **_: np.eye(len(matrix)))
    assert not Ball(np.diag([1.0, -1.0])).exceeds(0)


def test_vectors_beside_a_kernel_are_given_their_distance():
    operator, tilted = Ball(np.diag([0.0, 0.5])), np.array([[1.001], [0.01]])
    assert np.linalg.norm(tilted - [[1], [0]]) <= isometry_near(tilted, operator, 0.5).radius < 0.02


@given(st.integers(0, 10**6))
def test_a_sum_of_kronecker_products_in_one_sector(seed):
    rng = np.random.default_rng(seed)
    frames = [Frame(rng.integers(0, 3, size), None) for size in (3, 4, 5, 2)]
    firsts, seconds = rng.normal(size=(2, 3, 5)), rng.normal(size=(2, 4, 2))
    whole = sum(map(np.kron, firsts, seconds))
    wanted = whole[np.ix_((frames[0] * frames[1]).rows(2), (frames[2] * frames[3]).rows(2))]
    factors = Ball(np.hstack(firsts)), Ball(np.vstack(seconds))
    assert np.allclose(kronecker_sum(*factors, frames[:2], frames[2:], 2).centre, wanted)
