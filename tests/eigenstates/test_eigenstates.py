"""The Hamiltonians of an eigenstate, against published counts and the covariance on a ring."""

import itertools
import subprocess
import sys
from functools import cache, reduce
from pathlib import Path

import numpy as np
import plain
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import symparent as sp
from symparent.operators.sums import parse_expression

CASES = Path(__file__).parents[1] / "cases" / "states"
PAULI = [plain.dense_product(word, (2,)) for word in ("1", "X0", "Y0", "Z0")]


@cache
def scar(name, **options):
    return sp.solve(
        "pxp-scar" if name == "pxp" else CASES / f"{name}.toml", objective="eigenstate", **options
    )


def solved(network, cells, family="pauli"):
    return sp.find_parent(network.patch(cells), sp.Basis(family), objective="eigenstate")


def ring_variances(tensor, length, reach):
    """The eigenvalues of the covariance per site of all Pauli strings, on a ring."""
    state = reduce(
        lambda a, b: np.einsum("sab,tbc->stac", a, b).reshape(-1, *a.shape[1:]), [tensor] * length
    )
    state = np.trace(state, axis1=1, axis2=2)
    if np.linalg.norm(state) < 1e-9:
        return None
    state, rows = state / np.linalg.norm(state), []
    for word in itertools.product(PAULI[1:], *[PAULI] * (reach - 1)):
        once = reduce(np.kron, word) @ state.reshape(2**reach, -1)
        total = sum(once.reshape(2**k, -1).T.ravel() for k in range(length))
        rows.append(total - np.vdot(state, total) * state)
    return np.linalg.eigvalsh((np.conj(rows) @ np.transpose(rows)).real) / length


def test_the_published_counts():
    aklt = solved(sp.load_problem("aklt").network, 2, "general")
    wolf = sp.solve("wolf", parameters={"g": 0.37}, objective="eigenstate")
    reports = [own.report for own in (scar("pxp"), aklt, wolf)]
    counts = [(r["independent_operators"], r["solutions"]["lattice_parameters"]) for r in reports]
    assert counts == [(96, 24), (72, 33), (48, 21)]
    assert all(r["status"] == "eigenstate" and r["solutions"]["complete"] for r in reports)
    assert reports[0]["solutions"]["uniform"] == 9
    # The annihilators of a bond are the Hermitian matrices on its quintet.
    assert reports[1]["solutions"]["annihilators"] == 25


def test_pxp_is_among_the_first_and_is_no_sum_of_annihilators():
    first = scar("pxp").report["solutions"]["generators"][:4]
    (pxp,) = (own for own in first if own["per_site"] == "X0 + X0 Z1 + Z0 X1 + Z0 X1 Z2")
    assert (pxp["energy"], pxp["annihilator"]) == (0, False)


def test_every_generator_has_its_energy_on_a_ring():
    problem = scar("pxp").problem
    for generator in scar("pxp").report["solutions"]["generators"][::3]:
        found = sp.verify(problem, 4, term=generator["per_cell"], expect="eigenstate")
        assert found.verified
        assert found.state_energy == pytest.approx(4 * generator["energy"], abs=1e-9)


def test_the_xy_scar_has_the_xy_model_and_the_anisotropy():
    report = scar("xy-scar").report
    assert report["couplings"] == {"J": 1, "Jz": 0, "D": 1}
    assert sorted(own["energy"] for own in report["solutions"]["generators"]) == pytest.approx(
        [0, 2]
    )


@settings(max_examples=20)
@given(
    st.integers(0, 10**6), st.sampled_from([1, 2, 2, 2, 3]), st.sampled_from([2, 3]), st.booleans()
)
def test_random_small_chains_agree_with_the_covariance_of_rings(seed, bond, reach, is_complex):
    rng = np.random.default_rng(seed)
    tensor = rng.choice([0, 0, 0, 1, -1, 1j if is_complex else 2], (2, bond, bond))
    rings = [v for n in (11, 12) if (v := ring_variances(tensor, n, reach)) is not None]
    if not rings:
        with pytest.raises(sp.InputError):
            solved(sp.Network.mps(tensor, space="qubit"), reach)
        return
    report = solved(sp.Network.mps(tensor, space="qubit"), reach).report
    count = min(int(np.sum(values < 1e-13)) for values in rings)
    assert report["solutions"]["lattice_parameters"] == count
    assert report["status"] == ("eigenstate" if count else "infeasible")


@given(st.integers(0, 10**6), st.booleans())
@settings(max_examples=6)
def test_variances_from_transfer_matrices_are_those_of_a_long_ring(seed, is_complex):
    rng = np.random.default_rng(seed)
    tensor = 0.15 * (rng.standard_normal((2, 3, 3, 2)) @ [1, 1j * is_complex])
    tensor[0, 0, 0] += 1
    report = solved(sp.Network.mps(tensor, space="qubit"), 2).report
    np.testing.assert_allclose(
        report["variances"], ring_variances(tensor, 14, 2), rtol=0.01, atol=1e-7
    )


def test_a_gauge_a_larger_cell_and_floats_change_no_count():
    problem = sp.load_problem("wolf")
    gauged = plain.regauged(problem, 1)
    assert sp.solve(gauged, objective="eigenstate").report["solutions"]["parameters"] == 21
    doubled = sp.Network.mps([gauged.network.array("s")] * 2, space="qubit")
    report = sp.solve(doubled, objective="eigenstate").report
    assert (report["independent_operators"], report["solutions"]["uniform"]) == (96, 21)


def test_the_route_for_large_bonds_finds_the_same_space(monkeypatch):
    known = scar("pxp").report["solutions"]
    monkeypatch.setattr("symparent.assess.variance._MAX_BONDS", 0)
    found = scar.__wrapped__("pxp").report["solutions"]
    assert [g["per_cell"] for g in found["generators"]] == [
        g["per_cell"] for g in known["generators"]
    ]


def test_a_constraint_below_rounding_is_not_taken_for_none():
    solution = sp.solve("wolf", parameters={"g": "1 + 1/10^14"}, objective="eigenstate")
    assert solution.status == "undecided"


def test_in_the_plane_the_answer_is_complete_only_if_a_torus_shows_it():
    # Every diagonal operator on a product state, and the stabilisers of the toric code.
    product = sp.Network.peps(np.reshape([1, 0], (2, 1, 1, 1, 1)), space="qubit")
    solutions = sp.solve(product, objective="eigenstate").report["solutions"]
    assert (solutions["parameters"], solutions["complete"]) == (15, True)
    aklt = sp.solve("square-aklt", objective="eigenstate")
    assert aklt.report["solutions"]["parameters"] == 2
    assert sp.verify(aklt.hamiltonian, "2,1;-1,2").verified


def test_only_the_constant_is_infeasible_for_exact_entries_and_a_fit_for_floats(cli, tmp_path):
    tensor = np.random.default_rng(0).integers(-3, 4, (2, 3, 3, 2)) @ [1, 1j]
    for scale, flags, status, code in (
        (1, [], "infeasible", 3),
        (np.pi, [], "fit", 0),
        (np.pi, ["--tolerance", "1e-6"], "fit", 0),
    ):
        np.save(path := tmp_path / "A.npy", scale * tensor)
        run = cli(
            "solve",
            path,
            "--objective",
            "eigenstate",
            "--shape",
            "2 sites",
            *flags,
            "--json",
            "-o",
            tmp_path / "H.json",
        )
        assert (run.json["status"], run.code) == (status, code)
        assert run.json["variance"] > 1e-6


def test_closest_to_picks_pxp_and_verify_passes_it(cli, tmp_path):
    target = "(1 + Z0) X1 (1 + Z2) + (1 + Z1) X2 (1 + Z3)"
    solution = scar("pxp", closest_to=f"{target} + 0.1 X0")
    assert 0 < solution.report["distance"] < 0.1
    solution = scar("pxp", closest_to=target)
    assert solution.report["distance"] < 1e-12
    assert len(parse_expression(target)) == len(solution.hamiltonian.terms)
    solution.save(path := tmp_path / "H.json")
    run = cli("verify", path, "--torus", 4)
    assert run.code == 0
    assert "FAILED" not in run.out
    assert cli("verify", path, "--torus", 4, "--expect", "ground-state").code == 3
    sp.export(solution.hamiltonian, "script", tmp_path / "check.py", torus=4)
    assert subprocess.run([sys.executable, tmp_path / "check.py"]).returncode == 0
    assert len(sp.plot_solution(solution).axes) == 1


def test_a_state_that_is_no_eigenstate_fails(cli):
    assert (
        cli("verify", "wolf", "--hamiltonian", "g X0", "--torus", 6, "--expect", "eigenstate").code
        == 3
    )


def test_too_many_operators_are_refused(cli):
    run = cli("solve", "kagome-rvb", "--objective", "eigenstate")
    assert run.code == 2
    assert "limit for eigenstates" in run.err


def test_a_nilpotent_tensor_in_floats_has_no_state():
    gauge = np.eye(3) + 0.4 * np.random.default_rng(0).standard_normal((3, 3))
    tensor = (
        gauge @ np.triu([np.ones((3, 3)), np.arange(9).reshape(3, 3)], 1) @ np.linalg.inv(gauge)
    )
    with pytest.raises(sp.InputError, match="vanishes"):
        solved(sp.Network.mps(tensor, space="qubit"), 2)


@pytest.mark.parametrize("name", ["inner", "long"])
def test_inner_nodes_and_long_bonds_are_a_row_like_any_other(name):
    tensor, lattice = sp.load_problem("wolf").network.tensors["A"], sp.Lattice([[1]])
    if name == "inner":
        nodes = {
            "w": sp.Node("W", ["c", "b@1"]),
            "s": sp.Node("A", ["*", "b", "c"], at=[0], space="qubit"),
        }
        patch = sp.Network(lattice, {"A": tensor, "W": np.eye(2)}, nodes).patch(3)
    else:  # two chains that are woven into each other have what each has alone
        nodes = {"s": sp.Node("A", ["*", "b", "b@2"], at=[0], space="qubit")}
        patch = sp.Network(lattice, {"A": tensor}, nodes).patch(sites=["s@0", "s@2", "s@4"])
    report = sp.find_parent(patch, sp.Basis("pauli"), objective="eigenstate").report
    assert report["solutions"]["parameters"] == 21


@pytest.mark.parametrize("name, cells", [("anisotropic-aklt", 2), ("z3-cluster", 2)])
def test_roots_and_phases_give_the_count_that_their_floats_give(name, cells):
    problem = sp.load_problem(name)
    patch, basis = problem.network.patch(cells), problem.bases[0]
    exact = sp.find_parent(patch, basis, objective="eigenstate")
    floats = sp.solve(plain.regauged(exact.problem, 0), objective="eigenstate")
    counts = [own.report["solutions"]["parameters"] for own in (exact, floats)]
    assert counts[0] == counts[1] > 0


def test_noisy_tensors_keep_their_count_within_the_tolerance():
    tensor = sp.load_problem("aklt").network.array("s")
    noisy = tensor + 1e-7 * np.random.default_rng(0).standard_normal(tensor.shape)
    loose, strict = (sp.solve(noisy, objective="eigenstate", tolerance=t) for t in (1e-6, None))
    assert (loose.status, loose.report["solutions"]["parameters"]) == ("fit", 33)
    assert strict.status == "eigenstate"
    assert 25 <= strict.report["solutions"]["parameters"] < 33
