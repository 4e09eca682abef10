"""The quick look at the lattice, judged by dense spectra, and the patches that it leads to."""

import tomllib
from pathlib import Path

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from lattice_cases import lattice_matrix, regauged

import symparent as sp

STATES = Path(__file__).parents[1] / "cases" / "states"


def dense_zero_modes(solution):
    cluster = solution.report["on_lattice"]["cluster"]
    levels = np.linalg.eigvalsh(lattice_matrix(solution.hamiltonian, cluster))
    return int(np.sum(levels < 1e-9))


@pytest.mark.parametrize(
    "name, count", [("aklt", 1), ("ghz", 2), ("majumdar-ghosh", 2), ("z3-toric-code", 9)]
)
def test_the_network_explains_the_known_ground_states(name, count):
    look = sp.solve(name).report["on_lattice"]
    assert (look["ground_states"], look["counted"], look["network_states"]) == (count, True, count)


@settings(max_examples=5)
@given(st.lists(st.integers(-1, 1), min_size=24, max_size=24), st.booleans())
def test_the_count_is_that_of_the_dense_ring(entries, in_floats):
    tensor = np.triu(np.reshape(entries, (6, 2, 2)))  # further ground states are then common
    assume(np.einsum("paa->p", tensor).any())
    network = sp.Network.mps(tensor)
    patch = (regauged(network) if in_floats else network).patch(2)
    solution = sp.solve(sp.Problem((patch,), (sp.Basis("general"),)))
    assume(look := solution.report["on_lattice"])
    count = dense_zero_modes(solution)
    assert look["ground_states"] == count or (look["ground_states"] < count and not look["counted"])


def test_a_semidefinite_term_is_looked_at_as_it_is():
    patch = sp.load_problem("ghz").network.patch(3)
    problem = sp.Problem((patch,), (sp.bases.custom(patch, ["Z0 Z2"]),))
    solution = sp.solve(problem, objective="semidefinite")
    look = solution.report["on_lattice"]
    assert (look["ground_states"], look["network_states"]) == (4, 2)
    assert "does not explain" in str(solution)


def test_levels_that_rounding_hides_are_not_counted():
    solution = sp.solve("wolf", parameters={"g": "1/10000000"})
    look = solution.report["on_lattice"]
    assert solution.status == "exact" and (look is None or look["ground_states"] == 1)


def test_no_look_is_said_in_words():
    solution = sp.solve("su3-aklt")
    assert solution.report["on_lattice"] is None and "No cluster was cheap" in str(solution)


def test_the_patch_that_is_advised_gives_the_colour_code(cli, tmp_path):
    source = STATES / "colour-code-parity.toml"
    solution = sp.solve(source)
    look = {"cluster": "3,0;0,3", "ground_states": 2048, "counted": True, "network_states": 16}
    assert solution.report["on_lattice"] == look
    advised = "[patch]" + str(solution).split("[patch]")[1]
    assert "inner" in tomllib.loads(advised)["patch"]
    head = source.read_text().split("[patch]")[0]
    (tmp_path / "p.toml").write_text(f'{head}{advised}\n[basis]\nfamily = "pauli"\n')
    better = sp.solve(tmp_path / "p.toml").report
    assert better["on_lattice"]["ground_states"] == 16 and "X0 X1 X2 X3 X4 X5" in better["formula"]


def test_a_group_of_the_image_alone_is_not_the_network_s():
    assert sp.inspect(STATES / "colour-code-parity.toml").report["on_site_group"] == "Z2 x Z2"


def test_a_bare_tensor_gets_a_patch_without_further_ground_states():
    solution = sp.solve(STATES / "su3-trimer.npy")
    assert len(solution.problem.patches[0].sites) == 4
    assert sp.verify(solution.hamiltonian, 9).degeneracy == 3


@pytest.mark.parametrize(
    "name, legs",
    [("czx.npy", "puldr"), pytest.param("czx-four-legs.npy", "ppppuldr", marks=pytest.mark.slow)],
)
def test_a_plaquette_is_found_among_the_corners_of_four_cells(name, legs):
    solution = sp.solve(STATES / name, legs=legs)
    ghz = np.eye(16)[0] + np.eye(16)[15]
    h = solution.hamiltonian.matrix().toarray()
    assert h == pytest.approx(np.eye(16) - np.outer(ghz, ghz) / 2)
    assert solution.report["on_lattice"]["ground_states"] == 1


@pytest.mark.slow
def test_the_colour_code_is_found_on_two_legs(cli, tmp_path):
    source = STATES / "colour-code-two-legs.npy"
    assert cli("init", source, "--legs", "ppuldr", "-o", tmp_path / "p.toml").code == 0
    solution = sp.solve(tmp_path / "p.toml")
    assert "X0 X1 X2 X3 X4 X5" in solution.report["formula"]
    assert sp.verify(solution.hamiltonian, "3x3").degeneracy == 16
