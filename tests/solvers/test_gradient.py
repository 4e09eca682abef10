import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from paper_cost import block_problem, nearest_p, random_stack
from scipy.linalg import block_diag

from symparent.solvers.gradient import STEP_CAP, descend, stable_step

seeds = st.integers(0, 10**6)


def dense_history(stack, complement, step, adaptive, steps):
    """The paper's algorithm, word for word, on whole matrices."""
    stack = stack / np.linalg.norm(stack, axis=(1, 2), keepdims=True)
    projector = complement @ complement.T
    c, P, cap, history, last = np.zeros(len(stack)), projector, STEP_CAP * step, [], None
    for _ in range(steps + 1):
        difference = np.tensordot(c, stack, 1) - P
        history.append(np.linalg.norm(difference) ** 2)
        along_c = 2 * np.einsum("aij,ji->a", stack, difference).real
        along_P = -2 * projector @ difference @ projector
        X, G = np.r_[c, P.ravel()], np.r_[along_c, along_P.ravel()]
        if adaptive and last:
            dX, dG = X - last[0], G - last[1]
            step = min(cap, np.vdot(dX, dX).real / np.vdot(dX, dG).real)
        c, P, last = c - step * along_c, nearest_p(P - step * along_P, complement), (X, G)
    return history


@given(seeds, st.booleans(), st.booleans())
def test_the_descent_in_blocks_takes_the_steps_of_the_dense_one(seed, is_complex, adaptive):
    rng = np.random.default_rng(seed)
    first, second = random_stack(rng, 5, 4, is_complex), random_stack(rng, 5, 2, False)
    matrices = block_problem([first, second], [1, 0], [1, 2])
    whole = np.array([block_diag(a, b, b) for a, b in zip(first, second, strict=True)])
    history = descend(matrices, adaptive=adaptive, max_steps=6).history
    expected = dense_history(whole, np.eye(8)[:, 1:], stable_step(matrices), adaptive, 6)
    assert history[0] == pytest.approx(7)
    assert history == pytest.approx(expected, rel=1e-8)


@given(seeds)
def test_the_constant_step_never_raises_the_cost_however_alike_the_operators_are(seed):
    rng = np.random.default_rng(seed)
    stack = random_stack(rng, 3, 4, False)
    alike = np.concatenate([stack, *[1e3 * stack[:1]] * 20, 0 * stack[:1]])
    history = descend(block_problem([alike], [1]), adaptive=False, max_steps=40).history
    assert (np.diff(history) <= 1e-12).all()


def test_a_planted_term_is_reached_and_a_cut_off_descent_says_that_it_was_cut_off():
    stack = random_stack(np.random.default_rng(0), 4, 5, True)
    stack[1] = np.diag([0, 1, 2, 3, 4]) - stack[2]
    matrices = block_problem([stack], [1])
    descent = descend(matrices)
    assert descent.converged
    assert descent.history[-1] < 1e-12
    assert descent.coefficients / descent.coefficients[1] == pytest.approx([0, 1, 1, 0], abs=1e-6)
    cut = descend(matrices, max_steps=3)
    assert not cut.converged
    assert cut.history == descent.history[:4]


def test_the_descent_goes_on_when_numpys_eigensolver_gives_up(monkeypatch):
    def failing(_):
        raise np.linalg.LinAlgError("Eigenvalues did not converge")

    matrices = block_problem([random_stack(np.random.default_rng(0), 4, 5, True)], [1])
    expected = descend(matrices, max_steps=5).history
    monkeypatch.setattr(np.linalg, "eigh", failing)
    assert descend(matrices, max_steps=5).history == pytest.approx(expected)


def test_a_descent_that_runs_away_stops_unconverged(monkeypatch):
    monkeypatch.setattr("symparent.solvers.gradient.stable_step", lambda _: 50.0)
    matrices = block_problem([random_stack(np.random.default_rng(0), 4, 5, False)], [1])
    descent = descend(matrices, adaptive=False)
    assert not descent.converged
    assert np.isfinite(descent.history).all()
