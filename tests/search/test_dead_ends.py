"""Problems that have an answer close to the one that was asked for."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import plain
import pytest
import sympy

import symparent as sp

STATES = Path(__file__).parents[1] / "cases" / "states"


def test_operators_are_tried_at_every_position(tmp_path):
    solution = sp.solve(STATES / "wolf-custom-x0.toml")
    assert solution.status == "exact" and "every position" in solution.advice
    assert "[ - X1 - 2/3 Z0 Z1 + 1/9 Z0 X1 Z2 + 10/9 ]" in solution.report["formula"]
    solution.save(tmp_path / "h.json")
    assert sp.check_proof(sp.prove(tmp_path / "h.json"))


def test_named_operators_keep_their_names_there(tmp_path):
    problem = sp.load_problem(STATES / "wolf-custom-x0.toml")
    solution = sp.find_parent(problem, replace(problem.bases[0], names=("J", "h", "K")))
    couplings = solution.report["couplings"]
    assert [couplings[x] / couplings["K"] for x in "Jh"] == pytest.approx([-6, -9])
    solution.save(tmp_path / "h.json")
    assert str(sp.load_hamiltonian(tmp_path / "h.json")) == str(solution.hamiltonian)
    assert sp.check_proof(sp.prove(solution))


def test_images_false_keeps_them_where_they_are():
    problem = sp.load_problem(STATES / "wolf-custom-x0.toml")
    assert sp.find_parent(problem, replace(problem.bases[0], images=False)).status == "infeasible"


def test_the_advice_after_a_refutation_was_tried():
    solution = sp.solve(STATES / "aklt-loops.toml")
    assert solution.status == "infeasible" and "general" not in solution.advice
    assert "--objective projectors" in solution.advice and "Proj[4](0,1,2,3)" in solution.advice


def test_a_formula_reaches_across_the_family():
    solution = sp.solve(STATES / "cluster-ising.toml", symbolic=True)
    assert sympy.sympify(solution.report["valid"]).subs("g", -1)
    cluster = solution.hamiltonian.at(g=-1)
    levels = np.linalg.eigvalsh(cluster.matrix().toarray())
    assert cluster.status == "exact" and np.sum(levels < 1e-9) == 4


@pytest.mark.parametrize("entry", ["(g^2-1)/(g-1)", "(g+1)*(g-1)/(g-1)", "(g^2-1)*(g-1)^(-1)"])
def test_a_pole_that_cancels_is_still_a_pole(entry, tmp_path):
    text = (STATES / "removable-pole.toml").read_text().replace("(g^2-1)/(g-1)", entry)
    (tmp_path / "p.toml").write_text(text)
    valid = sympy.sympify(sp.solve(tmp_path / "p.toml", symbolic=True).report["valid"])
    assert [bool(valid.subs("g", g)) for g in (-1, 0, 1, 2)] == [False, True, False, True]


def test_what_holds_for_the_bulk_is_not_said_of_the_chain():
    solution = sp.solve(STATES / "w-finite.npz", objective="eigenstate")
    assert solution.report["state"] == "bulk" and "ends of the chain" in solution.advice
    assert not solution.report.get("solutions", {}).get("complete")
    assert "holds no other" not in str(solution) and solution.problem.name.startswith("the bulk")


@pytest.mark.parametrize("gauge", [False, True])
def test_zeros_that_pad_the_bond_change_nothing(gauge):
    aklt = plain.chain("aklt", 1).network.array("s")
    network = sp.Network.mps(np.pad(aklt, ((0, 0), (0, 24), (0, 24))))
    if gauge:
        turn = np.linalg.qr(np.random.default_rng(0).standard_normal((26, 26)))[0]
        network = sp.Network.mps(turn @ network.array("s") @ turn.T)
    solution = sp.solve(network, objective="eigenstate")
    assert (solution.status, solution.report["solutions"]["parameters"]) == ("eigenstate", 33)
