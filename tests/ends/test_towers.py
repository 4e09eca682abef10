"""Towers of states, against the known models and dense vectors."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import sympy

import symparent as sp

STATES = Path(__file__).parents[1] / "cases" / "states"


def tower(source, **options):
    return sp.solve(source, objective="eigenstate", tower="z", **options)


def test_the_dicke_states_have_24_sums_and_each_has_its_spacing():
    solution = tower(STATES / "dicke-tower.toml")
    table = solution.report["solutions"]
    assert (table["lattice_parameters"], table["complete"]) == (24, True)
    for generator in table["generators"][::5]:
        energies = [
            6 * sp.expectation(solution.problem.at(z=z), generator["h"], 6) for z in (0, 10**6)
        ]
        assert energies[0] == pytest.approx(6 * generator["energy"], abs=1e-4)
        assert energies[1] - energies[0] == pytest.approx(6 * generator["spacing"], abs=1e-4)


def test_the_bimagnons_have_37_sums_that_are_the_same_on_every_site():
    table = tower(STATES / "bimagnon-tower.toml").report["solutions"]
    assert (table["lattice_parameters"], table["uniform"], table["complete"]) == (74, 37, True)


def test_the_aklt_tower_has_the_spacing_2_in_units_of_the_projector(tmp_path):
    problem = sp.load_problem("aklt-tower")
    basis = sp.Basis("custom", operators=("Proj[2](0,1)", "Proj[1](0,1)"), names=("J", "K"))
    solution = tower(problem, basis=basis)
    generator, half = solution.report["solutions"]["generators"]
    assert half["spacing"] == pytest.approx(1)  # every second bond keeps the tower too
    assert generator["couplings"] == pytest.approx({"J": 1, "K": 0})
    assert generator["spacing"] == pytest.approx(2)
    tower(problem, basis=basis, closest_to="Proj[2](0,1) + Proj[2](1,2)").save(tmp_path / "H.json")
    found = sp.verify(sp.load_hamiltonian(tmp_path / "H.json"), 3)
    assert found.verified
    assert [state.energy for state in found.tower] == pytest.approx([0, 2, 4], abs=1e-9)
    lines = sp.plot_spectra([found]).axes[0].lines
    assert sum(line.get_linestyle() == "--" for line in lines) == 3


def test_the_hubbard_chain_has_the_eta_pairs_with_the_spacing_u():
    hopping = "Cdagup0 Cup1 + Cdagdn0 Cdn1 + Cdagup1 Cup2 + Cdagdn1 Cdn2 + h.c."
    solution = tower("eta-pairing", closest_to=f"-({hopping}) + 4 (Nup0 Ndn0 + Nup1 Ndn1)")
    assert solution.report["distance"] == pytest.approx(0, abs=1e-9)
    assert "Nup0 Ndn0 + Nup1 Ndn1" in solution.report["formula"]  # U = 1
    assert solution.report["spacing"] == pytest.approx(1)


def test_eigenstates_that_are_not_equally_spaced_are_no_tower(tmp_path):
    # On a ring of 4, this sum is the square of the magnetisation, but for a constant.
    path = tmp_path / "H.json"
    tower(STATES / "dicke-tower.toml").save(path)
    document = json.loads(path.read_text())
    document["terms"] = [
        {"coefficient": c, "products": [p]} for c, p in [(2, "Z0 Z1"), (1, "Z0 Z2")]
    ]
    path.write_text(json.dumps(document))
    hamiltonian = sp.load_hamiltonian(path)
    assert hamiltonian.status == "fit"
    assert "not equally spaced" in sp.verify(hamiltonian, 4).failures[0]
    assert "are not eigenstates" in sp.verify(hamiltonian, 6).failures[0]


def test_a_basis_without_a_sum_for_the_tower_is_infeasible():
    problem = sp.load_problem(STATES / "dicke-tower.toml")
    basis = sp.Basis("custom", operators=("X0", "Z0 Z1"))
    assert tower(replace(problem, bases=(basis,))).status == "infeasible"


def test_a_tower_in_the_plane_has_the_heisenberg_model():
    z = sympy.Symbol("z")
    array = np.array([1, z]).reshape(2, 1, 1, 1, 1)
    solution = tower(array, legs="puldr", parameters={"z": 1}, family="heisenberg", shape="bond")
    assert solution.report["solutions"]["lattice_parameters"] == 2
    assert len(sp.verify(solution, "3x3").tower) == 10


@pytest.mark.parametrize(
    "entry, name, message",
    [("z", "w", "is no parameter"), ("1/z", "z", "no polynomial"), ("0*z", "z", "does not change")],
)
def test_what_is_no_tower_is_refused(tmp_path, entry, name, message):
    text = (STATES / "dicke-tower.toml").read_text().replace('[["z"]]', f'[["{entry}"]]')
    (tmp_path / "p.toml").write_text(text)
    with pytest.raises(sp.InputError, match=message):
        sp.solve(tmp_path / "p.toml", objective="eigenstate", tower=name)
