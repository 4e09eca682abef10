from dataclasses import replace

import numpy as np
import plain
import pytest
import scipy.linalg
from hypothesis import given, settings
from hypothesis import strategies as st

import symparent as sp
from symparent.bases.orbits import basis_orbits
from symparent.hamiltonians.terms import per_cell
from symparent.operators.local_sum import LocalSum
from symparent.operators.products import format_product
from symparent.readers.problem_file import parse_problem
from symparent.search.parent_term import AnyParent
from symparent.search.workspace import Workspace
from symparent.solvers.outcome import Outcome

BOTH_PATHS = pytest.mark.parametrize("method", ["blocks", "matrix-free"])

CASES = {
    "aklt": (lambda: plain.chain("aklt", 4), sp.Basis("heisenberg", range=1), "exact"),
    "aklt, bilinear": (
        lambda: plain.chain("aklt", 3),
        sp.Basis("heisenberg", max_power=1),
        "infeasible",
    ),
    "aklt, general": (lambda: plain.chain("aklt", 3), sp.Basis("general", range=1), "exact"),
    "aklt, one bond": (
        lambda: plain.chain("aklt", 3),
        sp.Basis("heisenberg", ((0, 1),), images=False),
        "infeasible",
    ),
    "dimers": (lambda: plain.chain("majumdar-ghosh", 5), sp.Basis("heisenberg", range=2), "exact"),
    "dimers, bonds": (
        lambda: plain.chain("majumdar-ghosh", 5),
        sp.Basis("heisenberg", range=1),
        "infeasible",
    ),
    "cluster": (lambda: plain.chain("cluster", 4), sp.Basis("pauli", range=2), "exact"),
    "cluster, pairs": (
        lambda: plain.chain("cluster", 4),
        sp.Basis("pauli", max_weight=2),
        "infeasible",
    ),
    "complex qudits": (
        lambda: plain.random_chain(1, 3, 2, 3),
        sp.Basis("general", range=1),
        "exact",
    ),
    "mixed": (
        lambda: parse_problem(plain.MIXED).patches[0],
        sp.Basis("heisenberg", range=1),
        "exact",
    ),
}


def case(name):
    patch, basis, status = CASES[name]
    return sp.Problem((patch(),), (basis,)), status


def merged(hamiltonian):
    return {format_product(p): c.real for p, c in per_cell(hamiltonian).terms.items()}


@pytest.mark.parametrize("cells", [3, 4])
@pytest.mark.parametrize("objective", ["feasible", "margin"])
def test_aklt_gives_the_known_hamiltonian(cells, objective):
    patch = plain.chain("aklt", cells)
    basis = sp.bases.heisenberg(patch, supports=patch.nearest_pairs())
    hamiltonian = sp.find_parent(patch, basis, objective=objective).hamiltonian
    terms = merged(hamiltonian)
    ratios = {product: value / terms["1"] / 3 for product, value in terms.items()}
    assert ratios == pytest.approx({"(S0.S1)": 1 / 2, "(S0.S1)^2": 1 / 6, "1": 1 / 3})
    assert terms["1"] > 0
    assert "1/2 (S0.S1) + 1/6 (S0.S1)^2 + 1/3" in str(hamiltonian)


def test_the_toric_code_gives_crosses_and_the_plaquette(solved, tmp_path):
    solution = solved("toric-code")
    terms = [sorted(map(format_product, term.products)) for term in solution.hamiltonian.terms]
    crosses = ["Z0 Z1 Z6 Z7", "Z0 Z3 Z4 Z5", "Z1 Z2 Z8 Z9", "Z2 Z3 Z10 Z11"]
    assert terms == [["1"], ["X0 X1 X2 X3"], crosses]
    solution.save(tmp_path / "h.json")
    h = plain.dense_from_file(tmp_path / "h.json", (2,) * 12)
    plain.assert_parent_term(h, plain.dense_image(solution.problem.patches[0]))


def test_the_toric_code_in_another_gauge_and_order():
    problem = plain.reordered(plain.regauged(sp.load_problem("toric-code"), 0, 1e-8), 0)
    assert sp.find_parent(problem).report["terms"] == 3


@BOTH_PATHS
@pytest.mark.parametrize("name", CASES)
def test_results_stand_up_to_dense_matrices(name, method, tmp_path):
    problem, status = case(name)
    (patch,), (basis,) = problem.patches, problem.bases
    solution, image = sp.find_parent(problem, method=method), plain.dense_image(patch)
    assert solution.status == status
    if status == "exact":
        solution.save(tmp_path / "h.json")
        h = plain.dense_from_file(tmp_path / "h.json", patch.dimensions)
        plain.assert_parent_term(h, image)
        levels = np.linalg.eigvalsh(h)[image.shape[1] :]
        assert solution.margin == pytest.approx(levels[0] / levels.mean())
        assert solution.report["greatest_eigenvalue"] == pytest.approx(levels[-1])
        return
    vectors = solution.certificate.vectors.toarray()
    assert abs(image.conj().T @ vectors).max() < 1e-10
    orbits = basis_orbits(patch, basis, Workspace(problem).setup().symmetries)
    stack = np.array([LocalSum.of(o.weighted(), patch.dimensions).dense() for o in orbits])
    action = (stack @ image).reshape(len(stack), -1)
    null = np.tensordot(
        scipy.linalg.null_space(np.hstack([action.real, action.imag]).T, 1e-10).T, stack, 1
    )
    overlaps = np.einsum("ik,aij,jk->a", vectors.conj(), null, vectors).real
    traces = np.trace(null, axis1=1, axis2=2).real
    ratio = overlaps @ traces / (traces @ traces + 1e-18)
    assert ratio < 1e-9
    assert np.allclose(overlaps, ratio * traces, atol=1e-8)


@pytest.mark.parametrize("name", CASES)
def test_the_verdict_and_best_margin_are_invariant(name):
    problem, status = case(name)
    margin = sp.find_parent(problem, objective="margin").margin
    for other in (
        replace(problem, symmetries=()),
        plain.regauged(problem, 1, 1e-8),
        plain.regauged(problem, 2, 1e8),
        plain.reordered(problem, 3),
    ):
        solution = sp.find_parent(other, objective="margin")
        assert solution.status == status
        assert solution.margin == pytest.approx(margin, abs=1e-6)


@pytest.mark.parametrize("name", ["aklt", "dimers", "cluster", "mixed"])
def test_cutting_planes_reach_the_best_margin(name):
    problem, _ = case(name)
    blocks, free = (
        sp.find_parent(problem, objective="margin", method=m) for m in ("blocks", "matrix-free")
    )
    assert free.margin == pytest.approx(blocks.margin, abs=1e-6)


@settings(max_examples=8)
@given(st.integers(0, 10**6))
def test_every_operator_on_the_patch_gives_the_projector(seed):
    patch = plain.random_chain(seed, 3, 2, 2)
    h = sp.find_parent(patch, sp.bases.general(patch)).hamiltonian.matrix().toarray()
    image = plain.dense_image(patch)
    assert np.allclose(h, np.eye(9) - image @ image.conj().T)


def test_a_large_patch_goes_matrix_free():
    patch = plain.chain("aklt", 10)
    solution = sp.find_parent(patch, sp.bases.heisenberg(patch, range=1))
    assert solution.report["path"] == "matrix-free"
    assert "1/2 (S0.S1) + 1/6 (S0.S1)^2 + 1/3" in str(solution.hamiltonian)


def test_several_patches_are_solved_each_in_its_basis():
    network = sp.load_problem("aklt").network
    patches = network.patch(cells=2), network.patch(cells=3)
    good, bad = sp.Basis("heisenberg", range=1), sp.Basis("heisenberg", max_power=1)
    solution = sp.find_parent(sp.Problem(patches, (good, good)))
    assert (solution.report["complement_dimension"], solution.report["terms"]) == (5 + 23, 6)
    assert merged(solution.hamiltonian)["(S0.S1)"] == pytest.approx(1 / 2 + 2)
    assert sp.find_parent(sp.Problem(patches, (good, bad))).certificate.patch == 1


@BOTH_PATHS
def test_noisy_tensors_need_a_tolerance(method):
    problem = sp.load_problem("aklt")
    noise = 1e-7 * np.random.default_rng(0).normal(size=(3, 2, 2))
    noisy = plain.with_arrays(problem, {"s": problem.network.array("s") + noise})
    solution = sp.find_parent(noisy, method=method)
    assert solution.status == "undecided"
    with pytest.raises(sp.UndecidedError, match="tolerance"):
        _ = solution.hamiltonian
    solution = sp.find_parent(noisy, tolerance=1e-7, method=method)
    assert solution.status == "approximate"
    assert "1/2 (S0.S1) + 1/6 (S0.S1)^2 + 1/3" in str(solution)


def test_an_unclear_rank_is_undecided():
    tensor = np.pi * np.array([[[1, 0], [0, 1]], [[1e-11, 0], [0, 0]], [[0, 1e-10], [3e-12, 0]]])
    patch = sp.Network.mps(tensor, space=sp.Qudit(3)).patch(cells=2)
    solution = sp.find_parent(patch, sp.bases.general(patch))
    assert solution.status == "undecided"
    assert "no clear dimension" in solution.advice


@pytest.mark.parametrize("coefficients", [[1, 1, 1], [-4 / 3, -1, -1 / 3]])
def test_a_wrong_claim_is_caught(monkeypatch, coefficients):
    claim = Outcome("exact", np.array(coefficients, float))
    monkeypatch.setattr(AnyParent, "propose", lambda *_: claim)
    assert sp.find_parent(sp.load_problem("aklt")).status == "undecided"


def test_wrong_blocks_cannot_give_infeasible(monkeypatch):
    solver = AnyParent.propose

    def spoiled(search, setup, *rest):
        setup.matrices.rows[1, 0] += 0.1
        return solver(search, setup, *rest)

    monkeypatch.setattr(AnyParent, "propose", spoiled)
    solution = sp.find_parent(sp.load_problem("aklt"))
    assert solution.status == "undecided"
    assert "disagree" in solution.advice


def test_infeasible_says_what_to_enlarge():
    with pytest.raises(sp.InfeasibleError, match="raise max_power to 2"):
        _ = sp.find_parent(case("aklt, bilinear")[0]).hamiltonian


def test_the_smallest_kernel_is_never_called_exact():
    one_bond = sp.find_parent(case("aklt, one bond")[0], objective="semidefinite")
    assert (one_bond.status, one_bond.report["kernel_dimension"]) == ("semidefinite", 4 * 3)
    enough = sp.find_parent(sp.load_problem("aklt"), objective="semidefinite")
    assert (enough.status, enough.report["kernel_dimension"]) == ("semidefinite", 4)
    assert (
        sp.find_parent(case("aklt, bilinear")[0], objective="semidefinite").status == "infeasible"
    )
