"""The user's own Hamiltonian: verified, regrouped, proved and exported."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pasting import lattice_matrix, pasted

import symparent as sp
from symparent.exports import TARGETS
from symparent.search.given import given_hamiltonian

AKLT = "(S0.S1) + (S0.S1)^2/3"
J1_J2 = [
    {"on": "bond", "operator": "(S0.S1)"},
    {"sites": ["s@0", "s@2"], "operator": "(S0.S1)/2"},
]


def differs_by_a_constant(first, second):
    difference = (first - second).toarray()
    return np.allclose(difference, difference[0, 0] * np.eye(len(difference)), atol=1e-12)


def test_the_aklt_chain_gets_its_theorem(cli):
    run = cli("prove", "aklt", "--hamiltonian", AKLT, "--on", "bond", "--lattice", "--window", 4)
    assert run.code == 0
    assert "constant 2/3 per cell" in run.out
    assert "exactly 1 zero mode" in run.out


@pytest.mark.parametrize("command", [["prove"], ["export", "--to", "text"]])
def test_the_heisenberg_chain_is_refused_with_its_variance(cli, command):
    run = cli(*command, "aklt", "--hamiltonian", "(S0.S1)", "--on", "bond")
    assert run.code == 3
    assert "variance of 0.222222 per cell" in run.err


def test_a_field_that_splits_two_blocks_is_refused():
    with pytest.raises(sp.InfeasibleError, match="no eigenstate"):
        sp.prove(sp.load_problem("ghz"), term="Z0 - Z0 Z1", on="bond")


def test_majumdar_ghosh_is_proved_from_its_two_couplings(cli, tmp_path):
    sp.save_problem(pasted("majumdar-ghosh", J1_J2), path := tmp_path / "j1j2.toml")
    assert "[patch]" not in path.read_text()
    assert (
        cli("prove", path, "--lattice", "--window", 0, "--json").json["lattice"]["ground_states"]
        == 2
    )
    assert cli("verify", path, "--torus", 8, "--json").json["ground_energy"] == pytest.approx(-3)
    assert cli("solve", path).code == 0


@settings(max_examples=6)
@given(st.integers(-3, 3), st.integers(-3, 3))
def test_a_planted_telescoping_field_is_undone(a, b):
    """The term of a chain, with its field moved to one end, is no longer semidefinite."""
    problem = sp.load_problem("q-deformed-aklt")
    (table,) = sp.solve(problem, objective="projectors").report["sums"]
    table["operator"] += f" + {a} (Sz0 - Sz1) + {b}/7"
    typed = pasted(problem, [table])
    proved = sp.prove(typed).hamiltonian
    assert differs_by_a_constant(lattice_matrix(proved, 4), lattice_matrix(typed, 4))


def test_unequal_shares_are_found():
    wolf = sp.load_problem("wolf")
    sums = [
        {"on": "site", "operator": "-(1 + g)^2 X0"},
        {"on": "bond", "operator": "2 (g^2 - 1) Z0 Z1"},
        {"on": "3 sites", "operator": "(g - 1)^2 Z0 X1 Z2"},
    ]
    proved = sp.prove(typed := pasted(wolf, sums)).hamiltonian
    assert proved.status == "exact"
    assert differs_by_a_constant(lattice_matrix(proved, 6), lattice_matrix(typed, 6))
    with pytest.raises(sp.InfeasibleError):
        sp.prove(pasted(wolf, sums[:2]))


def test_an_excited_eigenstate_is_exported_but_not_proved():
    problem = pasted("aklt", [{"on": "bond", "operator": f"-({AKLT})"}])
    assert given_hamiltonian(problem).status == "eigenstate"
    assert "not known to be a ground state" in sp.export(problem, "text")
    with pytest.raises(sp.UndecidedError, match="is an eigenstate"):
        sp.prove(problem)


def test_an_export_keeps_the_constant_that_was_typed():
    typed = pasted("majumdar-ghosh", J1_J2)
    difference = lattice_matrix(given_hamiltonian(typed), 6) - lattice_matrix(typed, 6)
    assert abs(difference).max() < 1e-14


@pytest.mark.parametrize("target", [t for t in TARGETS if t not in ("qiskit", "openfermion")])
def test_every_export_takes_it(cli, tmp_path, target):
    path = tmp_path / "out"
    run = cli("export", "aklt", "--hamiltonian", AKLT, "--on", "bond", "--to", target, "-o", path)
    assert run.code == 0, run.err
    assert path.stat().st_size


def test_images_are_counted_once():
    along_x = {"sites": ["s@0,0", "s@1,0"], "images": True}
    for operator, on_bonds in (("Z0 Z1", "Z0 Z1"), ("Z0 X1", "Z0 X1 + X0 Z1")):
        first = pasted("ising-peps", [{**along_x, "operator": operator}])
        second = pasted("ising-peps", [{"on": "bond", "operator": on_bonds}])
        assert abs(lattice_matrix(first, "3x3") - lattice_matrix(second, "3x3")).max() == 0


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ({"operator": "Z0"}, "exactly one of"),
        ({"on": "bond", "images": True, "operator": "Z0"}, "goes with 'sites'"),
        ({"on": "bond", "operator": "Z2"}, "names site 2"),
        ({"on": "bond", "operator": "K Z0"}, "'K' is not a number"),
        ({"on": "bnod", "operator": "Z0"}, "bond"),
        ({"sites": ["t@0"], "operator": "Z0"}, "not a node"),
        ({"on": "bond", "operator": "3"}, "is a constant"),
        ({"on": "bond", "operator": "Sp0"}, "not Hermitian"),
    ],
)
def test_a_bad_sum_names_its_cause(table, cause):
    with pytest.raises(sp.InputError, match=cause):
        sp.prove(pasted("ghz", [table]))


def test_the_proof_file_is_checked_again(cli, tmp_path):
    path = tmp_path / "proof.json"
    cli("prove", "star-aklt", "--hamiltonian", "Proj[3](0,1)", "--on", "bond", "-o", path)
    assert cli("check", path).code == 0
    assert "sum" not in json.loads(path.read_text())["problem"]
