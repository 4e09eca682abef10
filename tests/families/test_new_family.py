"""A family that is written in this file alone goes through the whole pipeline."""

import numpy as np
import pytest

import symparent as sp
from symparent.families.family import FAMILIES, OperatorFamily, basis_supports, subsets
from symparent.operators.products import Factor


@pytest.fixture
def problem(tmp_path, cli):
    class Ising(OperatorFamily):
        name = "ising"

        def operators(self, patch, basis):
            for size in range(1, len(patch.sites) + 1):
                for sites in subsets(basis_supports(patch, basis), size):
                    yield {tuple(Factor((site,), "Z") for site in sites): 1}

    ghz = sp.load_problem("ghz").network
    sp.save_problem(sp.Problem((ghz.patch(3),), (sp.Basis("ising"),)), tmp_path / "ising.toml")
    yield tmp_path / "ising.toml"
    del FAMILIES["ising"]


def test_it_solves_scans_verifies_and_exports(problem, cli, tmp_path):
    saved = tmp_path / "H.json"
    assert cli("solve", problem, "-o", saved, "--json").json["status"] == "exact"
    h = sp.load_hamiltonian(saved).matrix().toarray()
    assert np.array_equal(h, np.diag(h.diagonal()))
    assert np.flatnonzero(abs(h.diagonal()) < 1e-12).tolist() == [0, 7]

    rungs = cli("scan", problem, "--json").json["rungs"]
    assert [(rung["name"], rung["status"]) for rung in rungs] == [("range 1", "exact")]
    assert cli("verify", saved, "--torus", 6, "--json").json["degeneracy"] == 2
    assert "Z0 Z1" in cli("export", saved, "--to", "text").out
    assert "Z_{" in cli("export", saved, "--to", "latex").out
    assert cli("inspect", problem).code == 0


def test_it_can_be_infeasible_with_advice(problem):
    patch = sp.load_problem("cluster").patches[0]
    solution = sp.find_parent(patch, sp.Basis("ising", range=1))
    assert solution.status == "infeasible"
    assert "raise range to 2" in solution.advice


def test_the_checker_proves_nothing_of_a_family_that_it_does_not_know(problem):
    with pytest.raises(sp.InputError, match="family"):
        sp.prove(sp.solve(problem))
