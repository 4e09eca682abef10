import numpy as np
import pytest

from symparent.solvers.cone import Cone
from symparent.solvers.penalised import Quadratic, WeightedL1, penalised_path

CONE = Cone((3, 2, 0, 1), (1, 2, 1, 3), (False, True, False, False))


def last(path):
    for y, gap in path:
        if gap < 1e-9:
            return y
    raise AssertionError("the path stalled")


@pytest.mark.parametrize("seed", range(3))
def test_least_squares_over_the_whole_cone_clips_the_eigenvalues(seed):
    target = np.random.default_rng(seed).standard_normal(CONE.length)
    unit = np.eye(CONE.length)
    y = last(penalised_path(CONE, unit, 0 * target, Quadratic(unit, target), CONE.identity))
    assert y == pytest.approx(CONE.clipped(target, 0.0)[0], abs=1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_l1_with_diagonal_matrices_is_a_linear_program(seed):
    from scipy.optimize import linprog

    rng = np.random.default_rng(seed)
    cone = Cone((1,) * 9, (1,) * 9, (False,) * 9)
    A, forms = rng.standard_normal((4, 9)), rng.standard_normal((7, 4))
    weights, start = rng.uniform(0.5, 2, 7), rng.standard_normal(4)
    C = 0.5 - start @ A
    y = last(penalised_path(cone, A, C, WeightedL1(forms, weights), start))
    reference = linprog(
        np.r_[np.zeros(4), weights],
        np.block([[forms, -np.eye(7)], [-forms, -np.eye(7)], [-A.T, np.zeros((9, 7))]]),
        np.r_[np.zeros(14), C],
        bounds=(None, None),
    )
    assert (C + y @ A).min() > 0
    assert weights @ abs(forms @ y) == pytest.approx(reference.fun, abs=1e-7)


def test_l1_over_complex_blocks_agrees_with_cvxpy():
    cp = pytest.importorskip("cvxpy")
    rng = np.random.default_rng(0)
    A, start = rng.standard_normal((5, CONE.length)), rng.standard_normal(5)
    C = CONE.identity - start @ A
    y = last(penalised_path(CONE, A, C, WeightedL1(np.eye(5), np.ones(5)), start))
    x = cp.Variable(5)
    blocks = [
        CONE.block(C, b) + sum(x[a] * CONE.block(A[a], b) for a in range(5)) >> 0 for b in (0, 1, 3)
    ]
    assert abs(y).sum() == pytest.approx(cp.Problem(cp.Minimize(cp.norm1(x)), blocks).solve(), 1e-3)
