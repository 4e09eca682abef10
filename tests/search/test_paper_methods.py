import sys
from dataclasses import replace

import numpy as np
import pytest
from paper_cost import block_problem, dense_cost, space_of
from scipy.linalg import null_space

import symparent as sp
from symparent.networks.contraction import patch_image
from symparent.search.paper_methods import without_leftovers

AKLT = sp.load_problem("aklt")
LINEAR = replace(AKLT, bases=(replace(AKLT.bases[0], max_power=1),))
METHODS = ("auto", "gradient", "sdp-frobenius", "sdp-operator")
# These come from a separate NumPy calculation that shares no code with the package.
KAGOME_INFIMA = {
    "r <= 1": (187.0835, 5e-5, True),
    "r <= 2": (95.7, 0.05, False),
    "r <= 3": (7.72, 0.005, False),
    "0 tips": (248.896, 5e-4, True),
    "1 tip": (130.4, 0.05, False),
    "2 tips": (52.6, 0.05, False),
    "3 tips": (7.84, 0.005, False),
}


def solve(problem, method, **options):
    if method.startswith("sdp"):
        pytest.importorskip("cvxpy")
    return sp.find_parent(problem, method=method, **options)


def written_cost(solution):
    complement = null_space(patch_image(solution.problem.patches[0]).basis().conj().T)
    return dense_cost(solution.hamiltonian.matrix().toarray(), complement)


@pytest.mark.parametrize("symmetries", [None, ()])
@pytest.mark.parametrize("method", METHODS)
def test_every_method_finds_the_aklt_hamiltonian(method, symmetries):
    solution = solve(AKLT, method, objective="fit", symmetries=symmetries)
    assert solution.status == "exact"
    assert solution.report["cost"] < 1e-20
    assert "1/2 (S0.S1) + 1/6 (S0.S1)^2 + 1/3" in str(solution)


@pytest.mark.parametrize("symmetries", [None, ()])
@pytest.mark.parametrize("method", METHODS)
def test_the_cost_of_a_fit_is_that_of_its_written_terms(method, symmetries):
    solution = solve(LINEAR, method, objective="fit", symmetries=symmetries)
    least, cost = sp.find_parent(LINEAR, objective="fit").report["cost"], solution.report["cost"]
    assert solution.status == solution.hamiltonian.status == "fit"
    assert cost == pytest.approx(written_cost(solution), rel=1e-9)
    assert cost > 1.1 * least if method == "sdp-operator" else cost == pytest.approx(least)


@pytest.mark.parametrize("method", METHODS[:3])
def test_a_complex_state_is_fitted_the_same_by_every_method(method):
    rng = np.random.default_rng(0)
    tensor = rng.standard_normal((2, 2, 2)) + 1j * rng.standard_normal((2, 2, 2))
    patch = sp.Network.mps(tensor, legs="plr", space=sp.Qubit()).patch(cells=3)
    problem = sp.Problem((patch,), (sp.bases.pauli(patch, max_weight=1),))
    solution, best = (solve(problem, m, objective="fit") for m in (method, "blocks"))
    assert written_cost(solution) == pytest.approx(best.report["cost_infimum"], rel=1e-6)


@pytest.mark.parametrize("method", METHODS[1:])
def test_the_papers_methods_never_claim_that_there_is_no_term(method):
    solution = solve(LINEAR, method)
    assert (solution.status, solution.certificate) == ("undecided", None)
    assert "default method" in solution.advice
    assert solution.report["cost"] > 0.5


@pytest.mark.parametrize("objective", ["feasible", "fit"])
def test_a_descent_that_is_cut_off_is_undecided_and_keeps_its_history(objective):
    solution = sp.find_parent(AKLT, method="gradient", objective=objective, max_steps=5)
    assert solution.status == "undecided"
    assert len(solution.history) == 1 + solution.report["steps"] == 6
    assert solution.history[0] == pytest.approx(23)


def test_the_adaptive_step_beats_the_constant_one():
    adaptive = sp.find_parent(AKLT, method="gradient")
    constant = sp.find_parent(AKLT, method="gradient", step="constant", max_steps=400)
    assert adaptive.status == "exact"
    assert adaptive.report["steps"] < 400
    assert constant.history[-1] > 1e-6


@pytest.mark.parametrize(("leak", "expected"), [(0, [1, 0]), (1e-8, [1, 1e-8])])
def test_a_tiny_term_is_dropped_unless_h_needs_it(leak, expected):
    stack = [np.diag([leak, 1, 2]), np.diag([-1 if leak else 0, 0, 1])]
    result = without_leftovers(space_of(block_problem([stack], [1])), np.array([1, 1e-8]))
    assert result == pytest.approx(expected, abs=1e-12)


def test_a_missing_cvxpy_is_bad_input(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "cvxpy", None)
    run = cli("solve", "aklt", "--method", "sdp-frobenius")
    assert run.code == 2
    assert "'cvxpy' extra" in run.err


def check_kagome_fits(names):
    problem = sp.load_problem("kagome-rvb-ladder")
    ladder = [basis for basis in problem.ladder if basis.name in names]
    rungs = sp.scan(problem, ladder=ladder, objective="fit").rungs
    assert len(rungs) == len(names)
    for rung in rungs:
        infimum, within, attained = KAGOME_INFIMA[rung.name]
        report = rung.solution.report
        assert rung.status == "fit"
        assert report["cost"] == pytest.approx(infimum, abs=within)
        assert report["cost"] == pytest.approx(report["cost_infimum"], rel=2e-5)
        assert report["attained"] == attained == ("not attained" not in rung.solution.advice)
    return rungs


@pytest.mark.parametrize(
    "names", [["r <= 1"], pytest.param(["0 tips", "1 tip"], marks=pytest.mark.slow)]
)
def test_the_small_kagome_bases_have_the_known_infima(names):
    check_kagome_fits(names)


@pytest.mark.slow
def test_the_large_kagome_bases_have_the_known_infima():
    last = check_kagome_fits(["r <= 2", "r <= 3", "2 tips", "3 tips"])[-1].solution
    assert written_cost(last) == pytest.approx(last.report["cost"], rel=1e-5)


@pytest.mark.slow
def test_the_descent_finds_the_toric_code():
    solution = sp.find_parent(sp.load_problem("toric-code"), method="gradient")
    assert solution.status == "exact"
    kinds = {"".join(f.kind for f in term.products[0]) for term in solution.hamiltonian.terms}
    assert kinds == {"", "XXXX", "ZZZZ"}
