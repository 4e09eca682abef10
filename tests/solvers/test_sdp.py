import numpy as np
import pytest
from paper_cost import block_problem, random_stack, space_of

from symparent.errors import LimitError
from symparent.solvers import sdp
from symparent.solvers.fit import best_fit

cp = pytest.importorskip("cvxpy")


@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize(("limit", "solver"), [(500, "CLARABEL"), (0, "SCS")])
def test_the_frobenius_form_agrees_with_the_fit(is_complex, limit, solver, monkeypatch):
    monkeypatch.setattr(sdp, "_CLARABEL_UP_TO", limit)
    rng = np.random.default_rng(1)
    stacks = [random_stack(rng, 5, size, is_complex) for size in (4, 3, 1, 2)]
    space = space_of(block_problem(stacks, [1, 0, 0, 2], [2, 3, 1, 1]))
    optimum = sdp.least_norm(space.span, "frobenius")
    assert (optimum.solver, optimum.accurate) == (solver, True)
    assert optimum.value**2 == pytest.approx(best_fit(space).infimum, rel=1e-4)


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
@pytest.mark.parametrize("is_complex", [False, True])
def test_the_operator_form_agrees_with_the_program_on_whole_matrices(is_complex):
    stack = random_stack(np.random.default_rng(2), 4, 4, is_complex)
    c, P, complement = cp.Variable(4), cp.Variable((3, 3), hermitian=True), np.eye(4)[:, 1:]
    difference = sum(c[a] * stack[a] for a in range(4)) - complement @ P @ complement.T
    expected = cp.Problem(cp.Minimize(cp.sigma_max(difference)), [P >> np.eye(3)]).solve("CLARABEL")
    span = space_of(block_problem([stack], [1], [3])).span
    assert 0.01 < expected < 0.5
    assert sdp.least_norm(span, "operator").value == pytest.approx(expected, abs=1e-6)


def test_a_program_that_would_not_fit_is_refused(monkeypatch):
    span = space_of(block_problem([random_stack(np.random.default_rng(0), 3, 4, False)], [1])).span
    monkeypatch.setenv("SYMPARENT_MEMORY_GB", "1e-6")
    with pytest.raises(LimitError, match="default method"):
        sdp.least_norm(span, "frobenius")
